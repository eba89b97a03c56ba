package controller

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"entrain/controller/pattern"
)

const (
	// Desynchronising feedback is in full from an order parameter of fullOrder, and in proportion below it.
	fullOrder = 0.3
	// Suppression is in full from fullAmplitude of the amplitude at rest, and in proportion below it.
	fullAmplitude = 0.5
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
	switch {
	case cfg.Goal.OfAmplitude():
		return amplitudeLaw{ma: cmp.Or(cfg.GoalMA, defaultShare*cfg.Peak)}
	case cfg.Goal == pattern.Desynchronise:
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

// amplitudeLaw sends a current in phase with each rhythm to enhance it, or opposed to it to suppress it.
type amplitudeLaw struct{ ma float64 }

func (l amplitudeLaw) Demand(dst *Demand, in *Inputs) {
	for _, members := range in.Pattern.Clusters {
		for _, i := range members {
			t := tone{ma: l.ma * in.crossfade * in.Trust[i], phase: in.Phase[i], radS: in.Estimate.Rate[i]}
			if in.Pattern.Goal == pattern.Suppress {
				t.ma *= between(in.Estimate.Amplitude[i], 0, fullAmplitude*math.Sqrt(in.restPower[i]))
				t.phase += math.Pi
			}
			dst.tones[i] = t
		}
	}
}
