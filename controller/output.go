package controller

import (
	"math"
	"time"

	"gonum.org/v1/gonum/floats"

	"entrain/internal/kernel"
)

// Output is what the controller asks for, from the sample after the latest on. The caller
// supplies the slices that its actuator needs, with a place for each of [Controller.Outputs].
type Output struct {
	// ShiftHz is for a shift actuator.
	ShiftHz []float64
	// A current actuator should deliver AmplitudeMA·cos(Phase + k·Step) at the k-th sample, from 0.
	AmplitudeMA, Phase, Step []float64
	// EffortRadS is the root mean square over regions of the shift asked for, and
	// FeedbackRadS that of its feedback term.
	EffortRadS, FeedbackRadS float64
}

// stages lead from the estimates to the output: law, response and allocation, with what passes between them.
type stages struct {
	law        Law
	response   response
	allocation allocation
	scalp      *scalp            // the law, if there is a head
	budget     *budgetAllocation // the allocation, if it keeps a budget

	predicted *kernel.Phases
	inputs    Inputs
	demand    Demand
	shift     []float64 // rad/s
	stimulus  Output    // per region
}

func newStages(cfg *Config, regions int) stages {
	scalp := newScalp(cfg)
	s := stages{
		law: newLaw(cfg, scalp, regions), response: newResponse(cfg), allocation: newAllocation(cfg, scalp, regions), scalp: scalp,
		predicted: kernel.NewPhases(regions, false), demand: newDemand(regions), shift: make([]float64, regions),
	}
	s.budget, _ = s.allocation.(*budgetAllocation)
	if cfg.CurrentGain == 0 {
		s.stimulus.ShiftHz = make([]float64, regions)
		return s
	}
	s.stimulus.AmplitudeMA = make([]float64, regions)
	s.stimulus.Phase = make([]float64, regions)
	s.stimulus.Step = make([]float64, regions)
	return s
}

// Outputs returns the number of the stimulator's channels.
func (c *Controller) Outputs() int { return c.allocation.outputs() }

// Output fills dst for the latest sample. It is zero unless the controller is
// [Controller.Active]. lag is how many samples late commands reach the device, on average.
func (c *Controller) Output(dst *Output, lag float64) {
	if c.armed && c.prober.stage == probeRunning {
		c.probeOutput(dst)
		return
	}
	c.gatherInputs(lag)
	c.demand.clear()
	c.lawInForce().Demand(&c.demand, &c.inputs)
	if c.budget != nil {
		c.budget.prepare(&c.demand, c.transition.goal.leastPlanShare, c.level)
	}
	floats.AddTo(c.shift, c.demand.ShiftRadS, c.demand.FeedbackRadS)
	c.response.linearise(c.shift, c.inputs.Estimate)
	dst.EffortRadS, dst.FeedbackRadS = c.scaleShift()
	c.response.stimulus(&c.stimulus, c.shift, &c.inputs)
	c.sendTones(dst)
	c.allocation.allocate(dst, &c.stimulus)
}

// gatherInputs sets what the law is told.
func (c *Controller) gatherInputs(lag float64) {
	period := 1 / c.cfg.Signal.RateHz
	// The first output lasts from the next sample to the one after, and acts after the delay.
	ahead := 1.5*period + c.delay.seconds
	phase := c.predict(ahead)
	c.predicted.Refresh()

	t := &c.transition
	t.advance(c.samples)
	share := t.crossfade(c.samples)
	gain := min(c.chosenGain(t.now.feedback), maxFeedbackDelay/(ahead+lag*period))
	c.inputs = Inputs{
		Pattern: t.pattern, Estimate: c.stream.Estimate(), Trust: c.trust.share,
		Phase: phase, Cos: c.predicted.Cos[:c.regions], Sin: c.predicted.Sin[:c.regions],
		MuRadS: t.now.mu, FeedbackRadS: share * gain,
		setting: &t.now, timeS: float64(c.samples) * period, crossfade: share,
		aheadS: ahead, rest: &c.rest, observers: c.observers,
	}
	c.inputs.Pattern.Goal = c.cfg.Goal
}

// scaleShift corrects each shift for its actuator's gain, keeps it in range, and fades it
// by the ramp, the trust and its gate. It returns the root mean square of the result, and of its feedback term.
func (c *Controller) scaleShift() (effort, feedback float64) {
	limit := c.cfg.rangeRadS()
	level := c.level
	shift := c.shift
	trust := c.trust.share[:len(shift)]
	gate := c.gates.share[:len(shift)]
	pulls := c.demand.FeedbackRadS[:len(shift)]
	for i, inverseGain := range c.transition.now.inverseGain[:len(shift)] {
		share := level * trust[i] * gate[i]
		u := share * saturate(shift[i]*inverseGain, limit)
		pull := share * pulls[i] * inverseGain
		shift[i] = u
		effort += u * u
		feedback += saturate(pull*pull, math.MaxFloat32)
	}
	n := float64(c.regions)
	return math.Sqrt(effort / n), math.Sqrt(feedback / n)
}

// predict returns the phases some seconds ahead, with 0 for a region that has none.
func (c *Controller) predict(seconds float64) []float64 {
	phase := c.predicted.Theta[:c.regions]
	c.stream.Predict(phase, time.Duration(seconds*float64(time.Second)))
	if kernel.Finite(phase) {
		return phase
	}
	for i, p := range phase {
		if math.IsNaN(p) {
			phase[i] = 0
		}
	}
	return phase
}

// saturate keeps v within ±limit, and turns NaN into 0.
func saturate(v, limit float64) float64 {
	switch {
	case v >= -limit && v <= limit:
		return v
	case math.IsNaN(v):
		return 0
	}
	return math.Copysign(limit, v)
}
