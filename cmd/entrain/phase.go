package main

import (
	"time"

	"github.com/spf13/cobra"

	"entrain/internal/command/phase"
)

func phaseCommand() *cobra.Command {
	var o phase.Options
	var calibration time.Duration
	cmd := &cobra.Command{
		Use:   "phase RECORDING[:VARIABLE]",
		Short: "Estimate phase causally and score it",
		Long: `Estimate a rhythm's phase in a recording from past samples alone, as the live
controller does, and score it against the offline phase, which also sees the future.

--out holds radians, with a row per input sample and a column per channel. Phase
is 0 at a positive peak, and NaN until calibrated.`,
		Example: `  entrain phase eyes-closed.edf --channels O1,Oz --report phase.html
  entrain phase lfp.npy --rate 1000 --band 13:30 --calibrate 5s --out phase.npy
  entrain phase eyes-closed.edf --channels Pz --reference average --method echt`,
		Args: cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			if cmd.Flags().Changed("calibrate") {
				o.Calibration = &calibration
			}
			result, err := phase.Run(cmd.Context(), args[0], o, cmd.ErrOrStderr())
			if err != nil {
				return err
			}
			return show(cmd, result)
		},
	}
	recordingFlags(cmd, &o.Recording)
	f := cmd.Flags()
	f.StringVar(&o.Band, "band", "8:13", "the rhythm's band in Hz, as `LO:HI`")
	f.StringVar(&o.Method, "method", "auto", "`METHOD`: auto, tracker, echt or fitted")
	f.DurationVar(&calibration, "calibrate", 0, "`TIME` at the start that calibrates (default 20s, or half of a short recording)")
	f.StringSliceVar(&o.Reference, "reference", nil, "subtract the mean of channels `A,B`, or of all with 'average'")
	f.StringArrayVar(&o.Laplacian, "laplacian", nil, "take from a channel the mean of its neighbours, as `C3=FC1,FC5,CP1,CP5`; may be repeated")
	f.Float64Var(&o.DBSHz, "dbs", 0, "filter out continuous stimulation at about this rate in `HZ`")
	f.StringVar(&o.Out, "out", "", "write the phases to `FILE.npy`")
	f.StringVar(&o.Report, "report", "", "write traces, spectra and rose plots to `FILE.html`")
	return cmd
}
