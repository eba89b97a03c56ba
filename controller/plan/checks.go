package plan

import (
	"math"
	"slices"

	"entrain/controller/stability"
)

// Standing says how much a check's verdict is worth.
type Standing string

// The standings, from weakest to strongest.
const (
	// NotApplicable marks a check that says nothing about this kind of plan. It never passes.
	NotApplicable Standing = "not_applicable"
	// Heuristic verdicts may be wrong either way.
	Heuristic Standing = "heuristic"
	// Numerical verdicts are measured on the linearised dynamics.
	Numerical Standing = "numerical"
	// Proof means that a pass is certain, and that a failure says nothing.
	Proof Standing = "proof"
)

// Verdict is the outcome of one check.
type Verdict struct {
	Passes   bool     `json:"passes"`
	Standing Standing `json:"standing"`
}

// Checks is the evidence for a plan, on the network with Δ applied, unless the
// options say AsIs, or with the virtual coupling that it delivers. It ignores delay. Every number in it is finite.
type Checks struct {
	Invariance Invariance `json:"invariance"`
	// SmallGain judges the plan's spectral radius. It is nil without frequencies.
	SmallGain *Verdict `json:"small_gain,omitempty"`
	// MMatrix and PublishedMMatrix hold for any cluster frequencies.
	MMatrix          MMatrix `json:"m_matrix"`
	PublishedMMatrix Verdict `json:"published_m_matrix"`
	// Lyapunov is nil without frequencies, or when the effort allowed is too small.
	Lyapunov   *Lyapunov  `json:"lyapunov,omitempty"`
	Robustness Robustness `json:"robustness"`
}

// Invariance passes if the pattern, once reached, is kept exactly. The stability
// tests assume that; without it, only Robustness speaks for the whole network.
type Invariance struct {
	Verdict
	// ImbalanceRadS is the largest difference between the total weights that two
	// regions of a cluster receive from another cluster.
	ImbalanceRadS float64 `json:"imbalance_rad_s"`
	// DetuningRadS is the largest distance of a shifted frequency from its cluster's.
	DetuningRadS float64 `json:"detuning_rad_s"`
	// DisturbanceRadS bounds the Euclidean norm of the push that regions get from
	// imbalance, and from regions that are unassigned or not actuated.
	DisturbanceRadS float64 `json:"disturbance_rad_s"`
}

// MMatrix is the tight M-matrix test. It passes when its margin is positive.
type MMatrix struct {
	Verdict
	MarginPerS float64 `json:"margin_per_s"`
}

// Lyapunov is the transverse exponent. It passes when it is negative and settled.
type Lyapunov struct {
	Verdict
	stability.Exponent
}

// Robustness passes if it proves that no two phases of a cluster come to differ
// by more than SpreadRad, provided that the phases start within StartRad of their
// clusters' means, in Euclidean norm, and that the regions' frequency errors have
// a root mean square of at most ToleranceHz.
type Robustness struct {
	Verdict
	SpreadRad   float64 `json:"spread_rad"`
	StartRad    float64 `json:"start_rad"`
	ToleranceHz float64 `json:"tolerance_hz"`
	// BudgetRadS is the norm of the whole disturbance that is tolerated.
	// ToleranceHz is what Invariance's disturbance leaves of it, per region.
	BudgetRadS float64 `json:"budget_rad_s"`
}

// check runs the checks. w is nil without frequencies.
func (p *Planner) check(plan *Plan, freqHz, w []float64) Checks {
	c := Checks{Invariance: p.invariance(plan, freqHz)}
	c.PublishedMMatrix = Verdict{p.model.PublishedMMatrix(), Proof}
	if p.net.offsets != nil {
		c.PublishedMMatrix.Standing = NotApplicable
	}
	margin, passes := p.model.MMatrix()
	c.MMatrix = MMatrix{Verdict{passes, Proof}, margin}

	bound := p.model.Tolerance(p.opts.SpreadRad)
	spare := max(0, bound.DisturbanceRadS-c.Invariance.DisturbanceRadS)
	c.Robustness = Robustness{
		Verdict: Verdict{spare > 0, Proof}, SpreadRad: p.opts.SpreadRad, StartRad: bound.StartRad, BudgetRadS: bound.DisturbanceRadS,
		ToleranceHz: spare / math.Sqrt(float64(len(slices.Concat(p.driven...)))) / radPerCycle,
	}
	if w == nil {
		return c
	}
	c.SmallGain = &Verdict{plan.SpectralRadius < 1, Heuristic}
	if e, ok := p.model.Lyapunov(w, p.opts.LyapunovWork); ok {
		c.Lyapunov = &Lyapunov{Verdict{e.Settled && e.PerS < 0, Numerical}, e}
	}
	return c
}

func (p *Planner) invariance(plan *Plan, freqHz []float64) Invariance {
	v := Invariance{ImbalanceRadS: p.model.Imbalance(), DisturbanceRadS: p.model.Disturbance()}
	var scale float64
	if !p.opts.AsIs {
		scale = plan.DeltaNorm
	}
	for k, c := range p.driven {
		for l := range p.driven {
			scale = max(scale, p.model.Coupling(k, l))
		}
		if freqHz == nil {
			continue
		}
		for _, i := range c {
			v.DetuningRadS = max(v.DetuningRadS, radPerCycle*math.Abs(freqHz[i]+plan.MuHz[i]-plan.ClusterHz[p.original[k]]))
		}
	}
	// This leaves room for the residual at which the projections stop.
	v.Verdict = Verdict{v.DisturbanceRadS <= 1e-5*scale, Proof}
	return v
}
