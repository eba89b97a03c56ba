package controller

import (
	"entrain/controller/pattern"
	"entrain/estimator"
)

// A Law decides how each region's rhythm should change. The controller turns that
// into output, ramps it, fades it where the estimate is poor, and keeps it in range.
type Law interface {
	// Demand fills dst, which arrives zeroed, for one output. It must be
	// deterministic, must not block, and must not keep or change in.
	Demand(dst *Demand, in *Inputs)
}

// Inputs is what a [Law] may know. Each slice has a value per region.
type Inputs struct {
	// Pattern is the target in force.
	Pattern pattern.Pattern
	// Phase is predicted for when the output acts, in radians, with 0 at a positive
	// peak. It is 0 for a region that has none.
	Phase, Cos, Sin []float64
	// Estimate is as of the latest sample.
	Estimate *estimator.Estimate
	// Trust says how far each phase can be believed, from 0 to 1.
	Trust []float64
	// MuRadS is the plan's frequency correction μ.
	MuRadS []float64
	// FeedbackRadS is the gain K, lowered to what the loop's delay allows.
	FeedbackRadS float64

	setting   *setting
	timeS     float64 // of the latest sample, since the baseline began
	crossfade float64 // 1, but for a dip to 0 at which a new pattern takes over
	aheadS    float64 // from the latest sample until the output acts
	rest      *rest
	observers []observer
}

// Demand is what a [Law] asks of each region.
type Demand struct {
	// The frequency should shift by ShiftRadS + FeedbackRadS. The second is the part
	// that answers errors, and its effort is reported apart.
	ShiftRadS, FeedbackRadS []float64

	tones    []tone
	hasTones bool
}

func newDemand(regions int) Demand {
	return Demand{ShiftRadS: make([]float64, regions), FeedbackRadS: make([]float64, regions), tones: make([]tone, regions)}
}

func (d *Demand) clear() {
	clear(d.ShiftRadS)
	clear(d.FeedbackRadS)
	if d.hasTones {
		clear(d.tones)
		d.hasTones = false
	}
}

func (d *Demand) setTone(region int, t tone) {
	d.tones[region] = t
	d.hasTones = true
}

// newLaw returns the law that a configuration selects.
func newLaw(cfg *Config, scalp *scalp, regions int) Law {
	if scalp != nil {
		return scalp
	}
	if cfg.Mode == Tone {
		return newToneLaw(regions)
	}
	law := cfg.Law
	if law == nil {
		law = goalLaw(cfg, regions)
	}
	if cfg.VirtualCoupling {
		return virtualLaw{law}
	}
	return law
}
