package main

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"entrain/internal/command/progress"
	"entrain/internal/run/export"
	"entrain/internal/run/recorded"
	"entrain/internal/run/replay"
	"entrain/internal/run/report"
)

// withRun shows the result of work on a recorded run. Damage fails the command, after all before it was used.
func withRun[R fmt.Stringer](cmd *cobra.Command, path string, work func(*recorded.Run) (R, error)) (R, error) {
	var result R
	run, err := recorded.Open(path)
	if err != nil {
		return result, err
	}
	defer run.Close()
	meter := progress.New(cmd.ErrOrStderr(), "reading")
	run.Progress = meter.Set
	result, err = work(run)
	meter.Done()
	if err != nil {
		return result, err
	}
	return result, cmp.Or(show(cmd, result), run.Damage)
}

func replayCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "replay RUN [CONFIG]",
		Short: "Recompute a recorded run's commands, and compare them",
		Long: `Run the controller again on a recording, and compare its commands with the recorded
ones, bit for bit. The exit status is 1 if they differ. Nothing is sent to a rig.

With CONFIG or flags, those keys replace the recorded ones, and the result says how
the commands change. The samples and the delivered stimulation stay as recorded.`,
		Example: `  entrain replay runs/first
  entrain replay runs/first --set control.feedback_rad_s=2`,
		Args: cobra.RangeArgs(1, 2),
	}
	flags := addSettings(cmd, "control band")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		result, err := withRun(cmd, args[0], func(run *recorded.Run) (*replay.Result, error) {
			cfg, err := replay.Configuration(run.Setup.Config, strings.Join(args[1:], ""))
			if err == nil {
				err = flags.apply(cmd, cfg)
			}
			if err != nil {
				return nil, err
			}
			return replay.Run(cmd.Context(), run, cfg)
		})
		if err != nil {
			return err
		}
		return result.Err()
	}
	return cmd
}

func reportCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "report RUN",
		Short: "Write a recorded run's report, as one HTML file",
		Long: `Say what was asked, what happened, at what dose, with what faults, and how to repeat
it. The page needs no other file, and each figure can be saved as SVG or PNG.`,
		Example: "  entrain report runs/first\n  entrain report runs/first --out first.html",
		Args:    cobra.ExactArgs(1),
	}
	out := cmd.Flags().String("out", "", "`FILE` or folder for the report (default: the run's folder)")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		_, err := withRun(cmd, args[0], func(run *recorded.Run) (*report.Summary, error) { return report.Write(cmd.Context(), run, *out) })
		return err
	}
	return cmd
}

func exportCommand() *cobra.Command {
	var o export.Options
	cmd := &cobra.Command{
		Use:   "export RUN",
		Short: "Write a recorded run as EDF+, npy, CSV and BIDS",
		Long: `Write the signal, the delivered and the commanded stimulation and the estimates, each
as a table of time by channel, with the events, plans, configuration and network.
Lost samples stay as gaps: NaN, and in EDF+ an annotation. A run with a trigger also
gets pulses.csv, and a BIDS-EEG folder with all of the rig's channels.`,
		Example: "  entrain export runs/first\n  entrain export runs/first --format edf --data signal,delivered --out for-mne",
		Args:    cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			_, err := withRun(cmd, args[0], func(run *recorded.Run) (*export.Result, error) {
				if !cmd.Flags().Changed("format") && run.Setup.Config.HasTrigger() {
					o.Formats = append(o.Formats, export.BIDS)
				}
				return export.Run(cmd.Context(), run, o)
			})
			return err
		},
	}
	f := cmd.Flags()
	f.StringVar(&o.Dir, "out", "", "`DIR` for the files (default: export, in the run's folder)")
	f.StringSliceVar(&o.Formats, "format", export.Formats(), "`LIST` of formats; bids is one more, which a run with a trigger gets by default")
	f.StringSliceVar(&o.Tables, "data", export.Tables(), "`LIST` of tables")
	f.StringVar(&o.Subject, "subject", "01", "the participant's `LABEL` in BIDS")
	f.StringVar(&o.Task, "task", "entrain", "the task's `LABEL` in BIDS")
	f.StringVar(&o.SampleUnit, "unit", "", "`UNIT` of the samples in BIDS, where the rig gave none: V, mV, uV or nV")
	f.BoolVar(&o.Force, "force", false, "replace files that exist")
	return cmd
}
