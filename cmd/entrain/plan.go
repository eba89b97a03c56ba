package main

import (
	"errors"
	"strconv"

	"github.com/spf13/cobra"

	"entrain/internal/base/usage"
	"entrain/internal/command/planning"
)

func planCommand() *cobra.Command {
	r := planning.DefaultRequest()
	var sites int
	var scalp *headFlags
	cmd := &cobra.Command{
		Use:   "plan [CONFIG]",
		Short: "Compute Δ, μ and the stability checks for a network, or choose scalp electrodes",
		Long: `Find the smallest change of weights (Δ) and of frequencies (μ) that makes a
partition of the regions, with any phase offsets, a stable pattern. Check it, and
say what current it needs.

With --leadfield, or a configuration that has a head, plan scalp electrodes
instead: which to use, their currents, the fields, and what is out of reach.

The exit status is 3 if no plan meets the limits. The message then says which binds.`,
		Example: `  entrain plan
  entrain plan --weights net.csv --partition clusters.csv --freq hz.csv --out plan
  entrain plan --weights net.csv --target-fc fc.csv --clusters 4 --freq hz.csv --feedback 4
  entrain plan --weights net.csv --partition clusters.csv --freq hz.csv --sites 9
  entrain plan --weights net.csv --partition sites.csv --leadfield head.csv --electrodes 8 --total-ma 8`,
		Args: cobra.MaximumNArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			if len(args) > 0 || scalp.asked() {
				return scalp.plan(cmd, args, r.Network, r.Out)
			}
			if cmd.Flags().Changed("sites") {
				r.Sites = &sites
			}
			report, err := planning.Plan(r)
			if err != nil {
				return err
			}
			return show(cmd, report)
		},
	}
	networkFlags(cmd, &r.Network)
	f, o := cmd.Flags(), &r.Options
	f.StringVar(&r.Freq, "freq", "", "`FILE` with each region's natural frequency in Hz; without it, Δ only")
	f.StringVar(&r.TargetFC, "target-fc", "", "`FILE` with the desired FC matrix, in place of --partition")
	f.StringVar(&r.FCScale, "fc-scale", "", "whether --target-fc holds correlations or Fisher z: `r|z` (default: tell from the values)")
	f.IntVar(&r.Clusters, "clusters", 0, "number `M` of clusters to find in --target-fc")
	f.StringVar((*string)(&o.Structure), "structure", string(o.Structure), "solver for Δ: `exact|dykstra`")
	f.StringVar((*string)(&o.Tuning), "tuning", string(o.Tuning), "method for μ: `optimal|ladder`")
	f.BoolVar(&o.Symmetric, "symmetric", false, "change both directions of an edge alike")
	f.BoolVar(&o.AsIs, "as-is", false, "treat Δ as advice: tune and check the network without it")
	f.BoolVar(&o.VirtualCoupling, "virtual-coupling", false, "plan for stimulation that delivers the change of weights, at the least effort")
	f.IntVar(&sites, "sites", 0, "choose the `N` regions that are most worth stimulating, by simulation")
	f.Float64Var(&r.CurrentGain, "current-gain", r.CurrentGain, "assumed effect `G` of a current on phase, in rad/s per mA")
	f.Float64Var(&o.Margin, "margin", o.Margin, "keep the spectral radius below 1 − `X`")
	f.Var(gapFlag{&o.MinGapHz}, "min-gap", "least difference between clusters' frequencies; auto keeps them from locking")
	f.Var(clusterBandFlag{&o.BandHz}, "band", "range in Hz for the clusters' frequencies")
	f.Float64Var(&o.MaxShiftHz, "max-shift", 0, "the actuator's range in `HZ` (default: no limit)")
	f.Float64Var(&o.Feedback, "feedback", 0, "gain `K` of mean-phase feedback, in rad/s")
	f.StringSliceVar(&r.Passive, "passive", nil, "regions that cannot be stimulated, as `A,B`: labels, or numbers from 1")
	f.Float64Var(&o.SpreadRad, "spread", o.SpreadRad, "phase spread in `RAD` for which to state the tolerated frequency error")
	f.Float64Var(&r.Effort, "lyapunov-effort", r.Effort, "factor `X` on the work spent on the Lyapunov exponent; 0 skips it")
	f.StringVar(&r.Out, "out", "", "`DIR` for delta.csv, mu_hz.csv, plan.json and report.html")
	scalp = addHeadFlags(cmd)
	return cmd
}

type gapFlag struct{ hz *float64 }

func (gapFlag) String() string { return "auto" }
func (gapFlag) Type() string   { return "HZ" }

func (g gapFlag) Set(text string) error {
	if text == "auto" {
		*g.hz = -1
		return nil
	}
	hz, err := strconv.ParseFloat(text, 64)
	if err != nil || hz < 0 {
		return errors.New("give a number of Hz, 0 for no gap, or auto")
	}
	*g.hz = hz
	return nil
}

type clusterBandFlag struct{ hz *[2]float64 }

func (clusterBandFlag) String() string { return "" }
func (clusterBandFlag) Type() string   { return "LO:HI" }

func (b clusterBandFlag) Set(text string) error {
	band, err := usage.ParseBand(text)
	*b.hz = band
	return err
}
