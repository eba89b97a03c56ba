package main

import (
	"context"
	"errors"
	"os"

	"github.com/spf13/cobra"
	"golang.org/x/term"

	"entrain/internal/config"
	"entrain/internal/live/daemon"
	"entrain/internal/loop"
	"entrain/internal/rig"
)

func runCommand() *cobra.Command {
	var o daemon.Options
	var devices bool
	cmd := &cobra.Command{
		Use:   "run [CONFIG]",
		Short: "Run the controller in real time",
		Long: `Run the controller. It embeds a NATS server on loopback unless --nats is given, waits
for a rig's samples, and records the run. It stimulates only once armed, by --arm or
by 'entrain ctl arm'. An interrupt zeroes the output and ends the run.`,
		Example: `  entrain run --devices --arm --duration 1m    # on a simulated brain, with no separate rig
  entrain run study.toml --nats nats://127.0.0.1:4222 --out runs/first`,
		Args: cobra.MaximumNArgs(1),
	}
	flags := addSettings(cmd, busFlags+" listen http rate band actuator encoding arm sham control emulate recording")
	outFlag(cmd, &o.Dir)
	cmd.Flags().DurationVar(&o.Duration, "duration", 0, "ramp down and end after this `TIME` (default: never)")
	cmd.Flags().BoolVar(&devices, "devices", false, "open the configured devices in this process, in place of 'entrain rig'")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		cfg, err := flags.load(cmd, args)
		if err != nil {
			return err
		}
		if cmd.Flags().Changed("rate") && cfg.Rig.Sensor == "recording" {
			cfg.Rig.Recording.RateHz = cfg.Signal.RateHz
		}
		return control(cmd, cfg, o, devices || cmd.Flags().Changed("recording"))
	}
	return cmd
}

// control runs a daemon, with a rig in the same process if devices is set.
func control(cmd *cobra.Command, cfg *config.Config, o daemon.Options, devices bool) error {
	ctx := cmd.Context()
	setup, err := loop.Load(cfg, daemon.NewRunName())
	if err != nil {
		return err
	}
	o.Dir = outDir(o.Dir, "run")
	if o.Log == nil {
		o.Log = logger(cmd, setup.Network)
	}
	if o.Announce == nil && !term.IsTerminal(int(os.Stderr.Fd())) {
		var remove func()
		o.Announce, remove = daemon.AddressFile(o.Dir, o.Log)
		defer remove()
	}
	var r *rig.Rig
	if devices {
		if r, err = rig.Open(ctx, cfg, setup.Network, false); err != nil {
			return err
		}
		defer r.Close()
		cfg.Signal.RateHz = r.RateHz()
	}
	o.InProcess = devices
	d, err := daemon.Start(ctx, setup, o)
	if err != nil {
		return err
	}
	var beside []func(context.Context) error
	if devices {
		beside = append(beside, func(ctx context.Context) error { return r.ServeDirectly(ctx, d, o.Log) })
	}
	status, err := d.Run(ctx, beside...)
	return errors.Join(err, show(cmd, status))
}
