package main

import (
	"cmp"
	"errors"

	"github.com/spf13/cobra"

	"entrain/internal/command/progress"
	"entrain/internal/config"
	"entrain/sim"
)

const simFlags = "control seed duration"

func simCommand() *cobra.Command {
	var o sim.Options
	cmd := &cobra.Command{
		Use:   "sim SCENARIO",
		Short: "Simulate the closed loop, as fast as it goes",
		Long: `Run the controller against a simulated brain, in lockstep, and say whether it achieved
its target. This writes report.html, summary.json and the data behind them. A recording
can take the brain's place. SCENARIO is a TOML file or one of:

` + config.DescribeScenarios(),
		Example: `  entrain sim alpha --seed 3 --control replan
  entrain sim tremor --set control.goal=enhance
  entrain sim tms --recording eyes-closed.edf
  entrain sim alpha --weights connectivity_66.zip --partition examples/hagmann66.txt --out results`,
		Args:      cobra.ExactArgs(1),
		ValidArgs: config.Scenarios(),
	}
	flags := addSettings(cmd, simFlags+" recording")
	outFlag(cmd, &o.Dir)
	cmd.Flags().BoolVar(&o.Record, "record", false, "also record the run, for replay, report and export")
	cmd.RunE = func(cmd *cobra.Command, args []string) error { return simulate(cmd, args[0], flags, o) }
	return cmd
}

func outFlag(cmd *cobra.Command, dir *string) {
	cmd.Flags().StringVar(dir, "out", "", "`DIR` for the results (default: a new folder in entrain-runs)")
}

func simulate(cmd *cobra.Command, name string, flags *settings, o sim.Options) error {
	cfg, err := flags.load(cmd, []string{name})
	if err != nil {
		return err
	}
	if err := cfg.Validate(); err != nil {
		return err
	}
	scenario, err := sim.Parse(cfg.TOML())
	if err != nil {
		return err
	}
	meter := progress.New(cmd.ErrOrStderr(), "simulating")
	o.Dir = outDir(o.Dir, cmp.Or(cfg.Scenario, "sim"))
	o.Progress = meter.Set
	summary, err := sim.Run(cmd.Context(), scenario, o)
	meter.Done()
	if summary == nil {
		return err
	}
	return errors.Join(err, show(cmd, summary))
}
