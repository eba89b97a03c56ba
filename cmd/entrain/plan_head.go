package main

import (
	"cmp"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"entrain/internal/base/usage"
	"entrain/internal/command/planning"
	"entrain/internal/config"
	"entrain/internal/files/network"
)

// headFlags are those of plan that ask for scalp electrodes.
type headFlags struct {
	set                    *pflag.FlagSet
	leadField              string
	stimulate, sense, also []string
	electrodes             int
	peakMA, totalMA, gain  float64
}

func addHeadFlags(cmd *cobra.Command) *headFlags {
	defaults := config.Default()
	h := &headFlags{set: pflag.NewFlagSet("head", pflag.ContinueOnError)}
	f := h.set
	f.StringVar(&h.leadField, "leadfield", "", "plan scalp electrodes, with a `FILE` of electrodes × regions in V/(A·m), or sphere")
	f.IntVar(&h.electrodes, "electrodes", 0, "with a head: choose the best `N` stimulating electrodes (default 8)")
	f.StringSliceVar(&h.stimulate, "stimulate", nil, "with a head: judge the stimulating electrodes `A,B` instead")
	f.StringSliceVar(&h.sense, "sense", nil, "with a head: the sensed electrodes `A,B` (default: all)")
	f.StringArrayVar(&h.also, "also", nil, "with a head: `FILE` with another target for the same electrodes; may be repeated")
	f.Float64Var(&h.peakMA, "peak-ma", defaults.Limits.PeakMA, "with a head: limit in `MA` on one electrode's current")
	f.Float64Var(&h.totalMA, "total-ma", defaults.Envelope().TotalMA, "with a head: limit in `MA` on the sum of the currents' magnitudes")
	f.Float64Var(&h.gain, "field-gain", defaults.Head.FieldGain, "with a head: assumed effect `G` of a field on a rhythm, in rad/s per V/m")
	cmd.Flags().AddFlagSet(f)
	return h
}

// asked reports whether any of them was given.
func (h *headFlags) asked() (asked bool) {
	h.set.VisitAll(func(f *pflag.Flag) { asked = asked || f.Changed })
	return asked
}

// plan plans for the head of the configuration that args names, if any, with the flags over it.
func (h *headFlags) plan(cmd *cobra.Command, args []string, spec network.Spec, out string) error {
	cfg, err := config.Load(strings.Join(args, ""))
	if err != nil {
		return err
	}
	overrideNetwork(cmd, &cfg.Network, spec)
	h.override(cfg)
	if err := cmp.Or(h.check(cmd, cfg), cfg.CheckRanges()); err != nil {
		return err
	}
	r := planning.HeadRequest{Config: &cfg.View, Also: h.also, Out: out}
	if h.set.Changed("electrodes") {
		r.Electrodes = &h.electrodes
	}
	report, err := planning.PlanHead(r)
	if err != nil {
		return err
	}
	return show(cmd, report)
}

func (h *headFlags) override(cfg *config.Config) {
	for name, override := range map[string]func(){
		"leadfield":  func() { cfg.Head.LeadField = h.leadField },
		"stimulate":  func() { cfg.Head.Stimulate = h.stimulate },
		"sense":      func() { cfg.Head.Sense = h.sense },
		"peak-ma":    func() { cfg.Limits.PeakMA = h.peakMA },
		"total-ma":   func() { cfg.Limits.TotalMA = &h.totalMA },
		"field-gain": func() { cfg.Head.FieldGain = h.gain },
	} {
		if h.set.Changed(name) {
			override()
		}
	}
	if h.leadField == "sphere" {
		cfg.Head.LeadField = ""
	}
}

func (h *headFlags) check(cmd *cobra.Command, cfg *config.Config) (err error) {
	switch {
	case h.leadField == "" && cfg.Head.LeadField == "" && !cfg.HasHead():
		return usage.Errorf("there is no head to plan for; give --leadfield FILE or --leadfield sphere, or a configuration with a [head] table. To plan Δ and μ, give --weights and --partition, and no configuration")
	case h.set.Changed("electrodes") && h.set.Changed("stimulate"):
		return usage.Errorf("--electrodes chooses electrodes, and --stimulate names them; keep one")
	}
	shared := new(cobra.Command)
	networkFlags(shared, new(network.Spec))
	cmd.Flags().Visit(func(f *pflag.Flag) {
		if h.set.Lookup(f.Name) == nil && shared.Flags().Lookup(f.Name) == nil && !slices.Contains([]string{"out", "json"}, f.Name) {
			err = usage.Errorf("--%s belongs to the plan of weights and frequencies, which a head does not have; leave it out", f.Name)
		}
	})
	return err
}
