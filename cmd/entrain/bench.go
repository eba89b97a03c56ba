package main

import (
	"fmt"
	"time"

	"github.com/spf13/cobra"

	"entrain/internal/command/bench"
)

func benchCommand() *cobra.Command {
	var o bench.Options
	cmd := &cobra.Command{
		Use:   "bench",
		Short: "Measure this machine's latency and simulation speed",
		Long: `Time the control step, the whole loop over NATS beside a bare echo of the same
messages, the loop inside one process as in 'entrain run --devices', and each model
of the brain beside a plain loop over its edges. Latency counts from when a sample
was due. Run it on a machine that is otherwise idle.`,
		Example: `  entrain bench
  entrain bench --channels 64 --rate 30000 --duration 1m --json`,
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			o.Stage = func(stage string) { fmt.Fprintln(cmd.ErrOrStderr(), "timing", stage) }
			result, err := bench.Run(cmd.Context(), o)
			if err != nil {
				return err
			}
			return show(cmd, result)
		},
	}
	cmd.Flags().IntVar(&o.Channels, "channels", 66, "`NUMBER` of channels, and of regions")
	cmd.Flags().Float64Var(&o.RateHz, "rate", 1000, "sampling rate in `HZ`")
	cmd.Flags().DurationVar(&o.Duration, "duration", 10*time.Second, "`TIME` over which latency is measured")
	return cmd
}
