package controller

import (
	"errors"
	"fmt"
	"time"

	"gonum.org/v1/gonum/mat"

	"entrain/controller/internal/artefact"
	"entrain/controller/internal/drive"
	"entrain/controller/pattern"
	"entrain/controller/plan"
	"entrain/estimator"
	"entrain/estimator/identify"
)

// transitionTime is how long the output takes to move from one plan to the next.
const transitionTime = 200 * time.Millisecond

// Learnt has a value per region. SD is a standard deviation.
type Learnt struct {
	// FreqSDHz is at most the width of the band.
	FreqSDHz []float64 `json:"freq_sd_hz"`
	// Gain is the actuator's true gain over the assumed one, or over the measured one if there is that.
	Gain   []float64 `json:"gain"`
	GainSD []float64 `json:"gain_sd"`
	// WeightRadS is the total weight into the region, and WeightSDRadS the root mean square SD of the edges in that total.
	WeightRadS   []float64 `json:"weight_rad_s"`
	WeightSDRadS []float64 `json:"weight_sd_rad_s"`
}

// Job is one turn of the slow loop. Its results are valid from the end of Run
// until the controller hands out the next job.
type Job struct {
	// Plan is the new plan, or nil if the job made none. Its MuHz is what the controller applies.
	Plan *plan.Plan
	// Target is what Plan is for.
	Target Target
	// FreqHz has the natural frequencies that Plan starts from.
	FreqHz []float64
	// Learnt is how sure the slow loop is of those, and what else it has found.
	Learnt Learnt
	// Model is the result of calibration, in the job that did that.
	Model *estimator.Model
	// Refused says why a new target could not be planned. The old one stands.
	Refused error
	// Artefact says what a probe found, in the job that fitted one.
	Artefact string
	// Unchecked may be set before Run, by a caller that shows the plan to nobody. The plan
	// is then as from [plan.Planner.PlanUnchecked], and Learnt lacks the weights. The controller does the same.
	Unchecked bool
	// Goroutines may be set before Run, by a caller whose cores the fast loop does not need. Calibration then uses so many.
	Goroutines int

	slow        *slowLoop
	stretch     *estimator.Stretch
	probe       *artefact.Probe
	leak        *artefact.Leak
	fit         *responseFit
	blocks      []identify.Block
	learntAhead int        // of those
	delta       *mat.Dense // a confirmed change of weights
	next        *Target
	tuner       *drive.Tuner // nil without a head
	tuning      *tuning
	stimulating bool
	setting     setting
	err         error
}

// Job returns work for the slow loop if some is due, and else nil. No other job
// follows until this one has been run and applied.
func (c *Controller) Job() *Job {
	if c.busy || c.broken {
		return nil
	}
	j := &c.job
	fresh := Job{slow: j.slow, blocks: j.blocks[:0], Target: c.target, stimulating: c.Active()}
	// A new target waits for the previous change to end.
	changing := c.pending != nil && c.planned && c.samples >= c.transition.changeEnd
	switch {
	case !c.calibrated:
		fresh.stretch = c.stream.Stretch()
		if fresh.stretch == nil {
			return nil
		}
	case c.prober.stage == probeLogged:
		fresh.probe = c.prober.probe
		c.prober.stage = probeFitting
	case c.fitDue():
		fresh.fit = c.newFit()
	case changing || c.samples >= c.jobDue && len(c.blocks.blocks) > 0:
		fresh.blocks, c.blocks.blocks = c.blocks.blocks, fresh.blocks
		fresh.learntAhead = c.blocks.learntAhead
		c.blocks.learntAhead = 0
		fresh.delta = c.delta
		c.delta = nil
		if c.scalp != nil {
			fresh.tuner = c.scalp.tuner
			c.scalp.drive.HandOver(fresh.tuner)
		}
		if changing {
			fresh.next = c.pending
			c.pending = nil
		}
	default:
		return nil
	}
	*j = fresh
	c.busy = true
	c.jobDue = c.samples + c.cfg.samples(c.cfg.Replan)
	// Plan just before the baseline ends, so that the first output uses all of it.
	if last := c.cfg.samples(c.cfg.Baseline - transitionTime); c.samples < last {
		c.jobDue = min(c.jobDue, last)
	}
	return j
}

// Run does the job's work. It may run on any goroutine, while the controller
// goes on stepping. A panic becomes a fault when the job is applied.
func (j *Job) Run() {
	defer keepPanic(&j.err)
	switch {
	case j.stretch != nil:
		j.Model, j.err = estimator.CalibrateOn(j.stretch, j.Goroutines)
	case j.probe != nil:
		j.leak, j.err = j.probe.Fit()
		if j.err == nil {
			j.Artefact = describeLeak(j.leak, j.slow.cfg.Signal.RateHz)
		}
	case j.fit != nil:
		j.fit.run()
	case j.tuner != nil:
		j.err = j.tune()
	default:
		j.err = j.slow.run(j)
	}
}

// keepPanic is deferred, to turn a panic into an error.
func keepPanic(err *error) {
	if cause := recover(); cause != nil {
		*err = fmt.Errorf("the slow loop panicked: %v", cause)
	}
}

// LearnAhead returns the part of the next job that can be done already, or nil. A caller who
// takes it must run it before that job, on any goroutine. The job is then quicker, and has the same results.
func (c *Controller) LearnAhead() func() {
	log := &c.blocks
	waiting := int64(len(log.blocks)-log.learntAhead) * log.length
	// Waking a goroutine for each block would cost the caller too much, so they gather while there is time.
	if c.busy || waiting == 0 || waiting < 2*(c.jobDue-c.samples-log.length) {
		return nil
	}
	slow, blocks := c.job.slow, log.blocks[log.learntAhead:]
	log.learntAhead = len(log.blocks)
	return func() {
		defer keepPanic(&slow.failure)
		slow.observe(blocks)
	}
}

// Apply puts a finished job into effect, from the next output on.
func (c *Controller) Apply(j *Job) {
	c.busy = false
	switch {
	case j != &c.job: // from before a restart
		if c.pending == nil {
			c.pending = j.next
		}
	case j.err == nil && j.Model != nil:
		c.stream.Apply(j.Model)
		c.calibrated = true
		c.mixing.aim(c.target.Pattern())
	case j.err == nil && j.probe != nil:
		c.prober.adopt(j.leak)
	case j.err == nil && j.fit != nil:
		c.adoptFit(j.fit)
	case j.err == nil:
		c.adopt(j)
	case errors.Is(j.err, plan.ErrInfeasible) && c.samples < c.cfg.samples(c.cfg.Baseline):
		c.planned = false // more of the baseline may mend it
	default:
		c.broken = true
		c.Abort(j.err)
	}
}

func (c *Controller) adopt(j *Job) {
	c.planned = true
	c.suspectGains(j.Learnt)
	changed := j.next != nil && j.Refused == nil
	duration := c.cfg.samples(transitionTime)
	if changed {
		duration = c.cfg.samples(c.cfg.Ramp)
	}
	if !c.Active() {
		duration = 0
	}
	if changed {
		if !c.target.Pattern().SameDynamics(j.Target.Pattern()) {
			c.transition.changePattern(j.Target.Pattern(), c.samples, duration)
		}
		c.target = j.Target
		c.meter = pattern.NewMeter(j.Target.Pattern())
		c.mixing.aim(j.Target.Pattern())
	}
	if j.tuning != nil {
		c.adoptTuning(j.tuning)
	}
	if j.setting.mu != nil && (!c.cfg.Mode.plansOnce() || !c.Active() || changed) {
		c.transition.moveTo(j.setting, c.samples, duration)
	}
}

// Confirm says that an actuator has added delta to the network's weights. The
// controller keeps the matrix, which must be as large as the weights.
func (c *Controller) Confirm(delta *mat.Dense) {
	if c.delta != nil {
		delta.Add(delta, c.delta)
	}
	c.delta = delta
}
