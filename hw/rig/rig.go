// Package rig serves a program's own devices to a controller, as 'entrain rig'
// serves the built-in ones. examples/extend/device is a whole program.
package rig

import (
	"cmp"
	"context"
	"log/slog"

	"entrain/bus"
	"entrain/hw"
	"entrain/internal/config"
	"entrain/internal/live/service"
	internal "entrain/internal/rig"
)

// Options say how to serve.
type Options struct {
	// Config names a configuration file or a scenario. Empty is the defaults.
	Config string
	// Set overrides its keys, each as "key=value".
	Set []string
	// Log may be nil, for [slog.Default].
	Log *slog.Logger
}

// Serve publishes a sensor's samples, and delivers a controller's commands through
// the envelope, until ctx or the sensor ends. It returns the rig's last status.
// The limits for tissue and the dose file always apply.
//
// It calls open once it holds the dose file, so that a second rig never touches the
// devices of the first. The sensor's Read sets the pace. The stimulator gets a
// value for each entry of rig.stimulated, or else for each region. Both are halted
// before Serve returns, so end ctx on an interrupt, as [os/signal.NotifyContext] does.
func Serve(ctx context.Context, open func() (hw.Sensor, hw.Stimulator, error), o Options) (bus.RigStatus, error) {
	cfg, err := config.LoadWith(o.Config, o.Set)
	if err != nil {
		return bus.RigStatus{}, err
	}
	net, err := cfg.LoadNetwork()
	if err != nil {
		return bus.RigStatus{}, err
	}
	r, err := internal.OpenOwn(ctx, cfg, net, open)
	if err != nil {
		return bus.RigStatus{}, err
	}
	defer r.Close()
	conn, disconnect, err := internal.Connect(ctx, cfg)
	if err != nil {
		return r.Status(), err
	}
	defer disconnect()
	log := cmp.Or(o.Log, slog.Default())
	service.LogNetwork(log, net)
	summary, err := r.Serve(ctx, conn, log)
	return summary.RigStatus, err
}
