package controller

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"entrain/internal/kernel"
)

// feedbackLaw asks for u_i = μ_i + K·sin(ψ_k + φ_i − θ_i), where φ_i is the region's
// offset and ψ_k the mean of θ − φ over its cluster, weighted by trust.
type feedbackLaw struct {
	aligned *kernel.Phases // θ − φ
}

func newFeedbackLaw(regions int) *feedbackLaw {
	return &feedbackLaw{aligned: kernel.NewPhases(regions, false)}
}

func (l *feedbackLaw) Demand(dst *Demand, in *Inputs) {
	copy(dst.ShiftRadS, in.MuRadS)
	cos, sin := l.align(in)
	feedback := dst.FeedbackRadS
	cos, sin = cos[:len(feedback)], sin[:len(feedback)]
	for _, members := range in.Pattern.Clusters {
		x, y := trustedSum(members, cos, sin, in.Trust)
		length := math.Sqrt(x*x + y*y)
		if length < 1e-9 {
			continue
		}
		x = in.FeedbackRadS * x / length
		y = in.FeedbackRadS * y / length
		for _, i := range members {
			feedback[i] = y*cos[i] - x*sin[i]
		}
	}
}

// trustedSum adds up some regions' phasors, each as far as it is trusted.
func trustedSum(members []int, cos, sin, trust []float64) (x, y float64) {
	cos, sin = cos[:len(trust)], sin[:len(trust)]
	for _, i := range members {
		x += trust[i] * cos[i]
		y += trust[i] * sin[i]
	}
	return x, y
}

// align returns the cosine and sine of each phase less its offset.
func (l *feedbackLaw) align(in *Inputs) (cos, sin []float64) {
	if in.Pattern.Offsets == nil {
		return in.Cos, in.Sin
	}
	floats.SubTo(l.aligned.Theta[:len(in.Phase)], in.Phase, in.Pattern.Offsets)
	l.aligned.Refresh()
	return l.aligned.Cos, l.aligned.Sin
}
