package controller

import (
	"math"

	"entrain/controller/internal/experiment"
)

const (
	// An identified gain is held at 0.5, and its SD takes in how far the data lie below that. Beyond reversedGainSD they lie below zero.
	reversedGainSD = 0.6
	// Under an amplitude goal, a power that is worse than at rest by the factor suspectPower is suspect.
	suspectPower = 2
	// powerBlocks is the memory of that power.
	powerBlocks = 30
)

// newGuard returns nil for a configuration without one.
func newGuard(cfg *Config, regions, unitBlocks int) *experiment.Guard {
	if cfg.Unguarded {
		return nil
	}
	switched := 3 * unitBlocks
	if cfg.Goal.OfAmplitude() {
		// An amplitude takes longer to answer than a frequency.
		switched = max(12, 6*unitBlocks)
	}
	return experiment.NewGuard(regions, switched, switched+unitBlocks)
}

// keepGuard gives the guard a block's outcomes, and carries out its tests and verdicts.
func (c *Controller) keepGuard() {
	if c.cfg.Goal.OfAmplitude() {
		c.suspectPowers()
	}
	c.guard.Observe(c.outcomes, c.effects)
	var stimulated, helpful, harmful int
	for i, why := range c.gates.withheld {
		c.gates.switchOff(i, c.guard.Off(i))
		if why == "" && c.guard.Verdict(i) == experiment.Harmful {
			c.gates.withhold(i, WrongWay)
		}
		if c.stimulates(i) && why != NoResponse {
			stimulated++
		}
		if c.Withheld(i) == WrongWay {
			harmful++
		}
		if c.guard.Verdict(i) == experiment.Helpful {
			helpful++
		}
	}
	if 3*harmful > stimulated && harmful > helpful {
		c.withholdUnproven()
	}
}

// withholdUnproven is for a fault that most outputs share. Those that are asked for too little to show it probably have it too.
func (c *Controller) withholdUnproven() {
	for i, why := range c.gates.withheld {
		if why == "" && c.stimulates(i) && c.guard.Verdict(i) != experiment.Helpful {
			c.gates.withhold(i, Unproven)
		}
	}
}

func (c *Controller) suspectPowers() {
	for i, amplitude := range c.stream.Estimate().Amplitude {
		c.power[i] += (amplitude*amplitude - c.power[i]) / powerBlocks
		if c.effects[i] == 0 {
			c.power[i] = c.rest.power[i]
		}
		if c.cfg.Goal.Direction()*math.Log(c.power[i]/c.rest.power[i]) < -math.Log(suspectPower) {
			c.guard.Suspect(i)
		}
	}
}

// suspectGains has the outputs tested whose identified gain is negative. That allows for coupling, which may hide the harm from the guard.
func (c *Controller) suspectGains(l Learnt) {
	if c.guard == nil || !c.Active() {
		return
	}
	for i, gain := range l.Gain {
		if gain < 1 && l.GainSD[i] > reversedGainSD && c.guard.Verdict(i) == experiment.Unknown {
			c.guard.Suspect(i)
		}
	}
}

// forgive gives the outputs that the guard has faded another chance.
func (c *Controller) forgive() {
	if c.guard == nil {
		return
	}
	c.guard.Reset()
	for i, why := range c.gates.withheld {
		if why == WrongWay || why == Unproven {
			c.gates.withhold(i, "")
		}
	}
}
