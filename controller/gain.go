package controller

import "entrain/controller/pattern"

const (
	// The gain is chosen anew every gainUnits. It rises by the factor gainRise, or falls by gainFall.
	gainUnits          = 10
	gainRise, gainFall = 1.25, 0.97
	// unknownDelayS is allowed for beside the known delay, in the bound on a chosen gain.
	unknownDelayS = 0.03
)

// gainChoice raises the feedback gain while the goal is missed, and lowers it again while there is some to spare.
type gainChoice struct {
	factor float64 // on the target's gain
	missed float64 // summed over blocks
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

// chooseGain follows each block of full stimulation.
func (c *Controller) chooseGain() {
	// How far the worst cluster's R may be from its ideal before the gain rises, and below which it falls.
	ideal, tooFar, nearEnough := 1.0, 0.01, 0.004
	if c.cfg.Goal == pattern.Desynchronise {
		ideal, tooFar, nearEnough = 0, 0.18, 0.12
	}
	g := &c.gainChoice
	g.order = c.Synchrony(g.order)
	var worst float64
	for k, r := range g.order {
		if len(c.target.Clusters[k]) > 1 {
			worst = max(worst, r-ideal, ideal-r)
		}
	}
	g.missed += worst
	g.blocks++
	if g.blocks < gainUnits*c.unitBlocks {
		return
	}
	switch missed := g.missed / float64(g.blocks); {
	case missed > tooFar:
		g.factor *= gainRise
	case missed < nearEnough:
		g.factor *= gainFall
	}
	g.factor = max(1, min(g.factor, c.largestChosenGain()/max(c.target.FeedbackRadS, 1e-9)))
	g.missed = 0
	g.blocks = 0
}
