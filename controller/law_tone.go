package controller

import (
	"fmt"
	"math"
	"math/cmplx"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"entrain/controller/plan"
	"entrain/internal/head"
)

// toneLaw is ordinary tACS: each cluster gets one sinusoid of fixed frequency and
// amplitude, which each region receives at its offset. It looks at no estimate.
type toneLaw struct {
	phase []float64 // of each cluster's tone
	timeS float64   // that the phases are for
}

func newToneLaw(regions int) *toneLaw { return &toneLaw{phase: make([]float64, regions)} }

func (l *toneLaw) Demand(dst *Demand, in *Inputs) {
	elapsed := in.timeS - l.timeS
	l.timeS = in.timeS
	for k, members := range in.Pattern.Clusters {
		rate := in.setting.clusterRadS[members[0]]
		l.phase[k] = math.Remainder(l.phase[k]+rate*elapsed, 2*math.Pi)
		for _, i := range members {
			dst.setTone(i, tone{ma: in.crossfade * in.setting.toneMA, phase: l.phase[k] + in.Pattern.Offset(i), radS: rate})
		}
	}
}

// tone is a current that a law sends whatever a region's phase, trust and gain. A measured response turns it.
type tone struct{ ma, phase, radS float64 }

// sendTones puts each tone that the law asked for in place of that region's stimulus, ramped
// and in range. Its effort is the shift that it would cause at the best phase.
func (c *Controller) sendTones(dst *Output) {
	if !c.demand.hasTones {
		return
	}
	var squares float64
	for i, t := range c.demand.tones {
		if t.ma == 0 || c.transition.goal.inverseGain[i] == 0 {
			continue
		}
		ma := c.level * c.gates.share[i] * saturate(t.ma, c.cfg.Peak)
		c.stimulus.AmplitudeMA[i] = ma
		c.stimulus.Phase[i] = t.phase + c.response.turn(i)
		c.stimulus.Step[i] = t.radS / c.cfg.Signal.RateHz
		squares += ma * ma
	}
	if squares > 0 {
		dst.EffortRadS = math.Hypot(dst.EffortRadS, c.cfg.CurrentGain/2*math.Sqrt(squares/float64(c.regions)))
	}
}

// planTones puts each tone at its cluster's mean frequency, as far as the band and the least gap
// allow. The weights play no part: tones set the frequencies, so they need no gap against locking.
func (s *slowLoop) planTones(j *Job) error {
	cfg := *s.cfg
	cfg.Mode = Feedback // any gain makes the planner accept clusters without edges
	n := len(j.FreqHz)
	cfg.Network.Weights = mat.NewDense(n, n, nil)
	cfg.Plan.Tuning = plan.Optimal
	cfg.VirtualCoupling = false
	cfg.HoldWeights = false
	inPhase := Target{Clusters: j.Target.Clusters, Names: j.Target.Names, FeedbackRadS: 1}
	planned, err := (&planners{cfg: &cfg}).plan(inPhase, nil, s.anchored(j), nil, false)
	if err != nil {
		return err
	}
	j.setting = s.settingFor(planned, j)
	j.setting.toneMA = s.cfg.toneMA(j.Target)
	j.Plan = tonePlan(planned, j.setting.toneMA)
	j.Plan.Effort = toneEffort(&j.setting, s.cfg.CurrentGain)
	return nil
}

// tonePlan keeps a plan's frequencies, and marks its checks as void.
func tonePlan(planned *plan.Plan, ma float64) *plan.Plan {
	void := plan.Verdict{Standing: plan.NotApplicable}
	return &plan.Plan{
		Delta: planned.Delta, ClusterHz: planned.ClusterHz, MuHz: make([]float64, len(planned.MuHz)),
		Checks: plan.Checks{
			Invariance: plan.Invariance{Verdict: void}, MMatrix: plan.MMatrix{Verdict: void},
			PublishedMMatrix: void, Robustness: plan.Robustness{Verdict: void},
		},
		Notes: []string{fmt.Sprintf("Each region gets a fixed tone of %.3g mA. There is no μ, feedback or virtual coupling, and no check applies.", ma)},
	}
}

// toneEffort counts each tone as the shift that it would cause at the best phase.
func toneEffort(set *setting, gain float64) plan.Effort {
	shift := gain * set.toneMA / 2
	count := float64(floats.Count(func(inverseGain float64) bool { return inverseGain != 0 }, set.inverseGain))
	rms := shift * math.Sqrt(count/float64(len(set.inverseGain)))
	return plan.Effort{RMSRadS: rms, LargestRadS: shift, TotalRadS: count * shift, MeanTotalRadS: count * shift}
}

// toneMA returns the tones' amplitude: as configured, or else the peak, and no more
// than the budget allows when the clusters' tones add up worst.
func (c *Config) toneMA(t Target) float64 {
	var total, signed float64
	for _, members := range t.Clusters {
		var tones []complex128
		var sum complex128
		for _, i := range members {
			if c.Plan.Actuated == nil || c.Plan.Actuated[i] {
				tones = append(tones, cmplx.Rect(1, t.Pattern().Offset(i)))
				sum += cmplx.Rect(1, t.Pattern().Offset(i))
			}
		}
		total += head.PeakTotal(tones)
		signed += cmplx.Abs(sum)
	}
	ma := c.Peak
	if c.ToneMA > 0 {
		ma = c.ToneMA
	}
	return ma * c.Budget.share(ma*total, ma*signed)
}
