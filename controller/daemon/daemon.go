// Package daemon runs the controller in real time inside another program, as
// 'entrain run' does. examples/extend/device is a whole program.
package daemon

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"time"

	"entrain/bus"
	"entrain/controller"
	"entrain/internal/config"
	internal "entrain/internal/live/daemon"
	"entrain/internal/live/service"
	"entrain/internal/loop"
)

// Options say how to run.
type Options struct {
	// Config names a configuration file or a scenario. Empty is the defaults.
	Config string
	// Set overrides its keys, each as "key=value".
	Set []string
	// Law takes the place of the built-in law, unless it is nil. 'entrain replay'
	// cannot repeat such a run, since the recording does not hold the law.
	Law controller.Law
	// Dir is the folder to record in. It must be named, and hold no recording yet.
	// The console's address is in its file console.url while the run lasts.
	Dir string
	// Duration is when to ramp down and end. Zero is never.
	Duration time.Duration
	// Log may be nil, for [slog.Default].
	Log *slog.Logger
}

// Run controls a rig until ctx ends or the duration is over, and returns the last
// status. It stimulates only once armed, by control.arm or by an operator. However
// it ends, the stimulator is released.
func Run(ctx context.Context, o Options) (bus.ControllerStatus, error) {
	if o.Dir == "" {
		return bus.ControllerStatus{}, errors.New("daemon: every run is recorded; name a folder in Options.Dir")
	}
	if o.Duration < 0 {
		return bus.ControllerStatus{}, fmt.Errorf("daemon: the duration is %v; it must not be negative", o.Duration)
	}
	cfg, err := config.LoadWith(o.Config, o.Set)
	if err != nil {
		return bus.ControllerStatus{}, err
	}
	setup, err := loop.Load(cfg, internal.NewRunName())
	if err != nil {
		return bus.ControllerStatus{}, err
	}
	setup.Law = o.Law
	log := cmp.Or(o.Log, slog.Default())
	service.LogNetwork(log, setup.Network)
	announce, remove := internal.AddressFile(o.Dir, log)
	defer remove()
	d, err := internal.Start(ctx, setup, internal.Options{Dir: o.Dir, Duration: o.Duration, Log: log, Announce: announce})
	if err != nil {
		return bus.ControllerStatus{}, err
	}
	return d.Run(ctx)
}
