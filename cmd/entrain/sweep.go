package main

import (
	"errors"
	"log/slog"
	"strings"

	"github.com/spf13/cobra"

	"entrain/internal/base/usage"
	"entrain/internal/command/progress"
	"entrain/internal/command/sweep"
	"entrain/internal/config"
)

// queueFlags are the busFlags that a queue needs. It belongs to no rig.
func queueFlags() string { return strings.Replace(busFlags, " rig", "", 1) }

func sweepCommand() *cobra.Command {
	var o sweep.Options
	var jobs uint16
	cmd := &cobra.Command{
		Use:   "sweep STUDY",
		Short: "Simulate a grid of settings times seeds",
		Long: `Run a study on all cores, or through NATS on any number of 'entrain worker'
processes, and write results.csv, summary.csv, figure.svg and report.html. The same
command resumes a sweep that was stopped. A study is a TOML file such as:

  scenario = "alpha"
  seeds = 5

  [set]
  sim.duration_s = 40

  [[vary]]
  key = "control.mode"
  values = ["replan", "feedback"]

  [[vary]]
  key = "plant.delay_ms"
  values = [3, 10, 20]`,
		Example: `  entrain sweep study.toml --out results
  entrain sweep study.toml --nats nats://127.0.0.1:4222
  entrain sweep study.toml --listen 0.0.0.0:4222 --token-file token --jobs 4`,
		Args:              cobra.ExactArgs(1),
		ValidArgsFunction: cobra.FixedCompletions([]string{"toml"}, cobra.ShellCompDirectiveFilterFileExt),
	}
	flags := addKeyFlags(cmd.Flags(), queueFlags()+" listen")
	cmd.Flag("nats").Usage = "`URL` of a NATS server with JetStream, for workers to take the runs from"
	cmd.Flag("listen").Usage = "embed such a server at `HOST:PORT`; any but loopback needs a token"
	cmd.Flags().StringVar(&o.Dir, "out", "", "`DIR` for the results (default: entrain-runs/sweep-STUDY)")
	cmd.Flags().Uint16Var(&jobs, "jobs", 0, "make `N` runs at once in this process (default: one per core, or with --nats or --listen none)")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		cfg := config.Default()
		if err := flags.apply(cmd, cfg); err != nil {
			return err
		}
		switch remote, embedded := cfg.Bus.URL != "", cmd.Flags().Changed("listen"); {
		case remote && embedded:
			return usage.Errorf("--nats names a running server, and --listen starts one; give only one of them")
		case !remote && cmd.Flags().Changed("nats"):
			return usage.Errorf("--nats is empty; give a URL, such as nats://127.0.0.1:4222")
		case remote || embedded:
			o.Bus = &cfg.Bus
		}
		study, err := sweep.Load(args[0])
		if err != nil {
			return err
		}
		meter := progress.New(cmd.ErrOrStderr(), "sweeping")
		o.Jobs = int(jobs)
		o.Progress = meter.Set
		o.Log = slog.New(slog.NewTextHandler(cmd.ErrOrStderr(), nil))
		summary, err := sweep.Run(cmd.Context(), study, o)
		meter.Done()
		if summary == nil {
			return err
		}
		return errors.Join(err, show(cmd, summary))
	}
	return cmd
}

func workerCommand() *cobra.Command {
	var jobs uint16
	cmd := &cobra.Command{
		Use:   "worker",
		Short: "Make runs for sweeps, through NATS",
		Long: `Take runs from the queue that 'entrain sweep --nats' or '--listen' fills, until
interrupted. A worker needs no files, and waits for a server that is not there yet.
It serves only sweeps of the same version of entrain.`,
		Example: "  entrain worker --nats nats://127.0.0.1:4222 --jobs 4",
		Args:    cobra.NoArgs,
	}
	flags := addKeyFlags(cmd.Flags(), queueFlags())
	cmd.Flags().Uint16Var(&jobs, "jobs", 0, "make `N` runs at once (default: one per core)")
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		cfg := config.Default()
		if err := flags.apply(cmd, cfg); err != nil {
			return err
		}
		shift, err := sweep.Work(cmd.Context(), &cfg.Bus, int(jobs), slog.New(slog.NewTextHandler(cmd.ErrOrStderr(), nil)))
		if err != nil {
			return err
		}
		return show(cmd, shift)
	}
	return cmd
}
