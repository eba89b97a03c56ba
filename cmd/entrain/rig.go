package main

import (
	"cmp"
	"context"
	"errors"
	"log/slog"
	"time"

	"github.com/spf13/cobra"

	"entrain/internal/base/usage"
	"entrain/internal/config"
	"entrain/internal/files/network"
	"entrain/internal/rig"
)

func rigCommand() *cobra.Command {
	var duration time.Duration
	var recording string
	var check, loopback bool
	cmd := &cobra.Command{
		Use:   "rig [CONFIG]",
		Short: "Run the device side in real time",
		Long: `Publish a sensor's samples, and deliver a controller's commands through the safety
envelope. The default device is the simulated brain; the [rig] table selects a
recording, a Lab Streaming Layer stream, or chips. The output starts at zero, and
returns there whenever commands stop.`,
		Example: `  entrain rig
  entrain rig --recording eyes-closed.edf --nats nats://127.0.0.1:4222
  entrain rig examples/raspberry-pi.toml --check --emulate`,
		Args: cobra.MaximumNArgs(1),
	}
	flags := addSettings(cmd, busFlags+" rate actuator encoding seed emulate")
	cmd.Flags().DurationVar(&duration, "duration", 0, "end after this `TIME` (default: never, or 2s for --check)")
	cmd.Flags().StringVar(&recording, "recording", "", "play this `FILE` as the sensor")
	cmd.Flags().BoolVar(&check, "check", false, "probe the devices and time the sensor, with the output disabled")
	cmd.Flags().BoolVar(&loopback, "loopback", false, "with --check, send 0.1 mA out of the first output and time its way to an input; connect a resistor, never a person")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		if loopback && !check {
			return usage.Errorf("--loopback is part of a check; add --check")
		}
		cfg, err := flags.load(cmd, args)
		if err != nil {
			return err
		}
		if recording != "" {
			cfg.Rig.Sensor = "recording"
			cfg.Rig.Recording.File = recording
		}
		if cmd.Flags().Changed("rate") {
			cfg.Rig.Recording.RateHz = cfg.Signal.RateHz
			cfg.Rig.LSL.RateHz = cfg.Signal.RateHz
		}
		if err := cfg.Validate(); err != nil {
			return err
		}
		net, err := cfg.LoadNetwork()
		if err != nil {
			return err
		}
		if !check {
			return serveRig(cmd, cfg, net, duration)
		}
		report := rig.Check(cmd.Context(), cfg, net, cmp.Or(duration, 2*time.Second), loopback)
		return errors.Join(show(cmd, report), report.Err())
	}
	return cmd
}

func serveRig(cmd *cobra.Command, cfg *config.Config, net *network.Network, duration time.Duration) error {
	ctx := cmd.Context()
	slog.SetDefault(slog.New(slog.NewTextHandler(cmd.ErrOrStderr(), nil))) // for the devices
	r, err := rig.Open(ctx, cfg, net, false)
	if err != nil {
		return err
	}
	defer r.Close()
	conn, disconnect, err := rig.Connect(ctx, cfg)
	if err != nil {
		return err
	}
	defer disconnect()
	if duration > 0 {
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeout(ctx, duration)
		defer cancel()
	}
	summary, err := r.Serve(ctx, conn, logger(cmd, net))
	return errors.Join(err, show(cmd, rig.Ending{Summary: summary, Board: r.Emulated()}))
}
