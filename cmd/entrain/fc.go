package main

import (
	"github.com/spf13/cobra"

	"entrain/internal/command/planning"
	"entrain/sim/fc"
)

func fcCommand() *cobra.Command {
	r := planning.FCRequest{Options: fc.DefaultOptions()}
	cmd := &cobra.Command{
		Use:   "fc FILE[:VARIABLE]",
		Short: "Compute functional connectivity from BOLD",
		Long: `Compute functional connectivity (FC) from BOLD time series, as the simulator does:
low-pass without delay, drop the start, regress out the global signal, correlate.`,
		Example: `  entrain fc bold.mat --tr 0.72 --out fc.csv
  entrain fc bold.csv --tr 2 --drop 0s --global-regression=false --partition clusters.csv`,
		Args: cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			r.Path = args[0]
			report, err := planning.FC(r)
			if err != nil {
				return err
			}
			return show(cmd, report)
		},
	}
	recordingFlags(cmd, &r.Recording)
	f, o := cmd.Flags(), &r.Options
	f.Float64Var(&r.TRSeconds, "tr", 0, "`SECONDS` between samples, in place of --rate")
	f.Float64Var(&o.LowPassHz, "low-pass", o.LowPassHz, "cut-off in `HZ`; 0 for none")
	f.DurationVar(&o.Drop, "drop", o.Drop, "`TIME` to leave out at the start")
	f.BoolVar(&o.GlobalRegression, "global-regression", o.GlobalRegression, "regress out the mean over regions")
	f.StringVar(&r.Partition, "partition", "", "`FILE` of clusters over which to summarise the FC")
	f.IntVar(&r.Clusters, "clusters", 0, "find `M` clusters in the FC, and summarise over those")
	f.StringVar(&r.Out, "out", "", "`PATH` for the matrix: a .csv file, or a folder for fc.csv")
	f.BoolVar(&r.Force, "force", false, "replace the output file if it exists")
	return cmd
}
