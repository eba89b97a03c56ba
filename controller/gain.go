package controller

import (
	"math"

	"entrain/controller/pattern"
)

const (
	// The gain is chosen anew every gainUnits. It rises by the factor gainRise, falls by gainFall, and retreats from too much by gainRetreat.
	gainUnits          = 10
	gainRise, gainFall = 1.25, 0.97
	gainRetreat        = 0.9
	// unknownDelayS is allowed for beside the known delay, in the bound on a chosen gain.
	unknownDelayS = 0.03
)

// gainChoice raises the feedback gain while the goal is missed, and lowers it again while there is some to spare.
type gainChoice struct {
	factor float64 // on the target's gain
	missed float64 // summed over blocks
	swung  bool
	blocks int
	order  []float64
}

// largestChosenGain keeps within the delay's bound, and asks for no more than the full current at an error of 90°.
func (c *Controller) largestChosenGain() float64 {
	largest := min(maxFeedbackDelay/(c.delay.seconds+unknownDelayS), c.cfg.rangeRadS())
	if c.cfg.Goal == pattern.Desynchronise {
		// Feedback acts on the mean field of a spread cluster with half its gain.
		return 2 * largest
	}
	return largest
}

// chosenGain returns the gain to use in place of a target's.
func (c *Controller) chosenGain(asked float64) float64 {
	return max(asked, min(asked*c.gainChoice.factor, c.largestChosenGain()))
}

// FeedbackRadS returns the gain K in force, which [Config.AutoFeedback] may have raised above the target's.
func (c *Controller) FeedbackRadS() float64 { return c.chosenGain(c.target.FeedbackRadS) }

// A tolerance says how far the worst cluster's R may be from its ideal.
type tolerance struct {
	ideal float64
	// The gain rises beyond a mean distance of tooFar, and falls within nearEnough.
	tooFar, nearEnough float64
	// A cluster that is too far on average, and yet comes within swingsTo, is rocked by its gain, if that is high.
	swingsTo float64
}

// chooseGain follows each block of full stimulation.
func (c *Controller) chooseGain() {
	t := tolerance{ideal: 1, tooFar: 0.01, nearEnough: 0.004}
	if c.cfg.Goal == pattern.Desynchronise {
		t = tolerance{tooFar: 0.18, nearEnough: 0.12, swingsTo: 0.15}
	}
	g := &c.gainChoice
	g.order = c.Synchrony(g.order)
	var worst float64
	for k, r := range g.order {
		if len(c.target.Clusters[k]) > 1 {
			worst = max(worst, math.Abs(r-t.ideal))
		}
	}
	g.missed += worst
	g.swung = g.swung || worst < t.swingsTo
	g.blocks++
	if g.blocks < gainUnits*c.unitBlocks {
		return
	}
	switch missed := g.missed / float64(g.blocks); {
	case missed > t.tooFar && g.swung && c.FeedbackRadS() > c.largestChosenGain()/2:
		g.factor *= gainRetreat
	case missed > t.tooFar:
		g.factor *= gainRise
	case missed < t.nearEnough:
		g.factor *= gainFall
	}
	g.factor = max(1, min(g.factor, c.largestChosenGain()/max(c.target.FeedbackRadS, 1e-9)))
	g.missed = 0
	g.swung = false
	g.blocks = 0
}
