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
	// A test shifts a frequency by the lesser of these shares of the band's low edge and of the actuator's range.
	testShareOfBand, testShareOfRange = 0.05, 0.5
)

// newGuard returns nil for a configuration without one.
func newGuard(cfg *Config, regions, unitBlocks int) *experiment.Guard {
	if cfg.Unguarded || cfg.Head != nil { // no phase can be followed under a head's artefact
		return nil
	}
	pushed := 3 * unitBlocks
	if cfg.Goal.OfAmplitude() {
		// An amplitude takes longer to answer than a frequency.
		pushed = max(12, 6*unitBlocks)
	}
	return experiment.NewGuard(regions, pushed, pushed+unitBlocks)
}

func (c *Config) testShiftRadS() float64 {
	return min(testShareOfBand*2*math.Pi*c.Signal.BandHz[0], testShareOfRange*c.rangeRadS())
}

// keepGuard gives the guard a block's outcomes, and carries out its tests and verdicts.
func (c *Controller) keepGuard() {
	ofAmplitude := c.cfg.Goal.OfAmplitude()
	if ofAmplitude {
		c.suspectPowers()
	}
	c.guard.Observe(c.outcomes, c.effects)
	tested := false
	for i, why := range c.gates.withheld {
		if why == "" && c.guard.Verdict(i) == experiment.Harmful {
			c.gates.withhold(i, WrongWay)
			c.suspectAll()
		}
		c.gates.switchOff(i, ofAmplitude && c.guard.Side(i) < 0)
		tested = tested || c.guard.Verdict(i) == experiment.Testing
	}
	// An amplitude is tested by switching the output off.
	c.testing.active = tested && !ofAmplitude
}

// suspectAll follows a finding of harm. Other outputs may share the fault, and be asked for too little to show it.
func (c *Controller) suspectAll() {
	for i, why := range c.gates.withheld {
		if why == "" && c.stimulates(i) {
			c.guard.Suspect(i)
		}
	}
}

// testingLaw gives each region under test a small shift, up or down, in place of what another law asks for.
type testingLaw struct {
	inner  Law
	guard  *experiment.Guard
	shift  float64 // rad/s
	active bool
}

func (l *testingLaw) Demand(dst *Demand, in *Inputs) {
	l.inner.Demand(dst, in)
	for i := range dst.ShiftRadS {
		if l.guard.Verdict(i) == experiment.Testing {
			dst.ShiftRadS[i] = l.guard.Side(i) * l.shift
			dst.FeedbackRadS[i] = 0
			dst.setTone(i, tone{})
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
	c.testing.active = false
	for i, why := range c.gates.withheld {
		if why == WrongWay {
			c.gates.withhold(i, "")
		}
	}
}
