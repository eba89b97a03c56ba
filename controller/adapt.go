package controller

import (
	"math"

	"entrain/controller/internal/experiment"
	"entrain/controller/pattern"
	"entrain/estimator/identify"
)

// unitCycleS is the longest cycle for which an experiment can count time in single blocks.
const unitCycleS = 0.125

// adaptation is how the fast loop fits itself to the brain in front of it.
type adaptation struct {
	rest        rest
	measurement *measurement      // nil unless one is pending
	measured    *measuredResponse // nil if the response is assumed
	guard       *experiment.Guard // may be nil
	testing     testingLaw
	gates       gates
	gainChoice  gainChoice
	observers   []observer // nil unless the goal is suppression
	unitBlocks  int        // in about a cycle, and at least 1

	// outcomes has what the goal would have each region raise, in the latest block, and effects what stimulation should have added to it.
	outcomes, effects []float64
	charge            []float64 // the magnitudes of the currents since the last block, summed
	power             []float64 // the recent mean square of the amplitude under stimulation
}

// beginAdaptation is part of the start of an episode.
func (c *Controller) beginAdaptation() {
	cfg, n := &c.cfg, c.regions
	unit := max(1, int(math.Round(cfg.middleCycleS()/unitCycleS)))
	c.adaptation = adaptation{
		rest: newRest(n), measurement: newMeasurement(cfg, n), measured: newMeasuredResponse(cfg, n, unit),
		guard: newGuard(cfg, n, unit), gates: newGates(n, cfg.Signal.RateHz), unitBlocks: unit,
		gainChoice: gainChoice{factor: 1, order: make([]float64, n)},
		outcomes:   make([]float64, n), effects: make([]float64, n), charge: make([]float64, n), power: make([]float64, n),
	}
	if cfg.Goal == pattern.Suppress {
		c.observers = make([]observer, n)
	}
	c.testing = testingLaw{inner: c.law, guard: c.guard, shift: cfg.testShiftRadS()}
	if c.measured != nil {
		c.response = c.measured
	}
	if cfg.Responses != nil {
		c.useResponses()
	}
}

// lawInForce is the measurement's while one is pending, and the guard's while it tests.
func (c *Controller) lawInForce() Law {
	switch {
	case c.measurement != nil:
		return c.measurement
	case c.testing.active:
		return &c.testing
	}
	return c.law
}

// adaptToSample follows each sample. acting is the output that acted on it.
func (c *Controller) adaptToSample(acting []float64) {
	c.measure(acting)
	c.gates.step()
	if c.observers != nil {
		c.observeRhythms(acting)
	}
	if c.cfg.Goal.OfAmplitude() {
		for i, ma := range acting {
			c.charge[i] += math.Abs(ma)
		}
	}
}

// adaptToBlock follows each block, once it is the last in the log.
func (c *Controller) adaptToBlock(b *identify.Block) {
	defer clear(c.charge)
	if c.prober.stage != probeIdle {
		return
	}
	amplitudes := c.stream.Estimate().Amplitude
	if !c.Active() {
		c.rest.add(b, amplitudes, nil)
	} else if c.measurement != nil {
		c.rest.add(b, amplitudes, c.measurement.trials)
		// To the slow loop, the bursts would pass for noise and coupling.
		c.blocks.blocks = c.blocks.blocks[:len(c.blocks.blocks)-1]
		return
	}
	c.tuneObservers()
	if c.cfg.Goal.OfAmplitude() {
		c.findPowers()
	} else {
		c.findRates(b)
	}
	if c.guard != nil {
		c.keepGuard()
	}
	if c.level < 1 || c.cfg.Mode == Tone {
		return
	}
	if c.cfg.AutoFeedback && c.cfg.Mode == Feedback && !c.cfg.Goal.OfAmplitude() {
		c.chooseGain()
	}
	if c.measured != nil && c.measured.inUse {
		c.refine()
	}
}

// findRates makes each frequency an outcome, and its intended shift the effect. The outcome is NaN where the phase is not trusted.
func (c *Controller) findRates(b *identify.Block) {
	for i, confidence := range b.Confidence {
		c.outcomes[i] = b.Advance[i] / b.Seconds
		c.effects[i] = b.Stimulus[i] / b.Seconds
		if fade(confidence) == 0 {
			c.outcomes[i] = math.NaN()
		}
	}
}

// findPowers makes the log of each power an outcome, signed by the goal. The effect says how far the output is on.
func (c *Controller) findPowers() {
	for i, amplitude := range c.stream.Estimate().Amplitude {
		c.outcomes[i] = math.NaN()
		if amplitude > 0 {
			c.outcomes[i] = 2 * c.cfg.Goal.Direction() * math.Log(amplitude)
		}
		c.effects[i] = 0
		if c.charge[i] > 0 {
			c.effects[i] = c.level * c.gates.share[i]
		}
	}
}

// refine gives the refiner what the outcomes did beyond the expected.
func (c *Controller) refine() {
	for i, effect := range c.effects {
		c.outcomes[i] -= effect
		if c.gates.share[i] < 1 || c.testing.active {
			c.outcomes[i] = math.NaN()
		}
	}
	c.measured.refiner.Observe(c.outcomes, c.effects)
	c.measured.updateEffect()
}
