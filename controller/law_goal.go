package controller

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"math/cmplx"
	"slices"

	"entrain/controller/pattern"
)

const (
	// Desynchronising feedback is in full from an order parameter of fullOrder, and in proportion below it.
	fullOrder = 0.3
	// Suppression is in full from fullAmplitude of the amplitude at rest, and in proportion below it.
	fullAmplitude = 0.4
	// The optimal regulator for a rhythm of ω rad/s lags by its gain over 4ω. This is a quarter of the gain that is usual here.
	regulatorLagPerS, largestLagRad = 8, 0.4
	// defaultShare of the peak is the largest current for a burst or an amplitude goal, unless one is given.
	defaultShare = 0.5
)

func (c *Config) checkGoal() error {
	goals := []pattern.Goal{"", pattern.Synchronise, pattern.Desynchronise, pattern.Suppress, pattern.Enhance}
	switch {
	case !slices.Contains(goals, c.Goal):
		return fmt.Errorf("controller: unknown goal %q; use synchronise, desynchronise, suppress or enhance", c.Goal)
	case !(c.GoalMA >= 0 && c.GoalMA <= c.Peak):
		return fmt.Errorf("controller: the goal's current is %v mA; it must be from 0 to the peak limit of %v mA", c.GoalMA, c.Peak)
	case c.GoalMA > 0 && !c.Goal.OfAmplitude():
		return errors.New("controller: only the goals suppress and enhance have a current of their own; leave it out")
	case c.Goal.Synchronises():
		return nil
	case c.Mode == Once || c.Mode == Replan:
		return fmt.Errorf("controller: the goal %s needs feedback, which the mode %s does not give; choose the mode feedback", c.Goal, c.Mode)
	case c.VirtualCoupling:
		return fmt.Errorf("controller: virtual coupling delivers a plan for synchrony, and the goal is %s; turn it off", c.Goal)
	case c.Goal.OfAmplitude() && c.CurrentGain == 0:
		return fmt.Errorf("controller: a shift actuator cannot %s a rhythm; choose the current actuator", c.Goal)
	}
	return nil
}

// goalLaw returns the built-in law for a configuration's goal.
func goalLaw(cfg *Config, regions int) Law {
	ma := cmp.Or(cfg.GoalMA, defaultShare*cfg.Peak)
	switch cfg.Goal {
	case pattern.Suppress:
		return suppressingLaw{ma}
	case pattern.Enhance:
		return enhancingLaw{ma}
	case pattern.Desynchronise:
		return spreadingLaw{newFeedbackLaw(regions)}
	}
	return newFeedbackLaw(regions)
}

// settingWithoutPlan is for a goal that needs no μ. It only says which regions to stimulate.
func (s *slowLoop) settingWithoutPlan(t Target) setting {
	set := newSetting(len(s.trust))
	set.feedback = s.cfg.feedback(t)
	for _, i := range slices.Concat(t.Clusters...) {
		if s.cfg.Plan.Actuated == nil || s.cfg.Plan.Actuated[i] {
			set.inverseGain[i] = 1
		}
	}
	return set
}

// spreadingLaw pushes each region away from its cluster's mean phase.
type spreadingLaw struct{ pull *feedbackLaw }

func (l spreadingLaw) Demand(dst *Demand, in *Inputs) {
	cos, sin := l.pull.align(in)
	for _, members := range in.Pattern.Clusters {
		x, y := trustedSum(members, cos, sin, in.Trust)
		gain := in.FeedbackRadS / max(math.Hypot(x, y), fullOrder*float64(len(members)))
		for _, i := range members {
			dst.FeedbackRadS[i] = gain * (x*sin[i] - y*cos[i])
		}
	}
}

// enhancingLaw sends a current in phase with each rhythm.
type enhancingLaw struct{ ma float64 }

func (l enhancingLaw) Demand(dst *Demand, in *Inputs) {
	for i, phase := range in.Phase {
		dst.setTone(i, tone{ma: l.ma * in.crossfade * in.Trust[i], phase: phase, radS: in.Estimate.Rate[i]})
	}
}

// suppressingLaw sends a current opposed to each rhythm.
type suppressingLaw struct{ ma float64 }

func (l suppressingLaw) Demand(dst *Demand, in *Inputs) {
	for i := range in.observers {
		o := &in.observers[i]
		amplitude, phase := cmplx.Polar(-o.z)
		// Below full, the current damps the rhythm at gain·ma/(2·full) per second, which the delay bounds.
		full := max(fullAmplitude*math.Sqrt(in.rest.power[i]), o.gain*l.ma*in.aheadS/(2*maxFeedbackDelay))
		share := in.crossfade * o.trust() * between(amplitude, 0, full)
		rate := max(in.rest.rate[i], 1e-9)
		dst.setTone(i, tone{ma: l.ma * share, phase: phase + rate*in.aheadS - min(regulatorLagPerS/rate, largestLagRad), radS: rate})
	}
}
