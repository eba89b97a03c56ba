package main

import (
	"fmt"
	"log/slog"
	"os"

	"github.com/spf13/cobra"

	"entrain/internal/base/usage"
	"entrain/internal/config"
	"entrain/internal/live/daemon"
	"entrain/sim"
)

func demoCommand() *cobra.Command {
	o := sim.Options{OverNATS: true}
	var live bool
	cmd := &cobra.Command{
		Use:   "demo",
		Short: "See what entrain does, with no set-up",
		Long: `Simulate a brain with and without control, and write a report. Every frame and
command goes through an embedded NATS server. No file or other server is needed.

With --live the brain runs in real time, for 15 minutes unless --duration is given,
and you operate the controller from a web page.`,
		Example: "  entrain demo\n  entrain demo --live",
		Args:    cobra.NoArgs,
	}
	flags := addSettings(cmd, simFlags+" http")
	outFlag(cmd, &o.Dir)
	cmd.Flags().BoolVar(&live, "live", false, "run in real time, and serve the console")
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		if live {
			return liveDemo(cmd, flags, o.Dir)
		}
		if cmd.Flags().Changed("http") {
			return usage.Errorf("--http is the console's address; add --live")
		}
		return simulate(cmd, "alpha", flags, o)
	}
	return cmd
}

func liveDemo(cmd *cobra.Command, flags *settings, dir string) error {
	// NATS opens no port. The demo shares its machine with a browser and records all the
	// while, so it has a modest rate, patient limits and an end. The user's settings win.
	flags.set = append([]string{
		`bus.listen=""`, "signal.rate_hz=250", "limits.hold_ms=200", "limits.watchdog_ms=3000", "sim.duration_s=900",
	}, flags.set...)
	cfg, err := flags.load(cmd, []string{"alpha"})
	if err != nil {
		return err
	}
	if cfg.Bus.HTTP == "" {
		return usage.Errorf("--live needs the console; give --http an address such as 127.0.0.1:8080")
	}
	// A server that the environment names may have a real rig on it.
	if err := os.Unsetenv("ENTRAIN_NATS_URL"); err != nil {
		return err
	}
	stderr := cmd.ErrOrStderr()
	return control(cmd, cfg, daemon.Options{
		Dir: outDir(dir, "demo"), Duration: config.Seconds(cfg.Sim.DurationS),
		Log: slog.New(slog.NewTextHandler(stderr, &slog.HandlerOptions{Level: slog.LevelWarn})),
		Announce: func(console string) {
			fmt.Fprintf(stderr, "A simulated brain is running. Open its console:\n\n    %s\n\n"+
				"Press Arm once the baseline is over, then try Kick and Target. Ctrl-C ends the demo.\n", console)
		},
	}, true)
}
