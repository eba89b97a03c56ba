package controller

import (
	"errors"
	"fmt"
	"time"

	"gonum.org/v1/gonum/mat"

	"entrain/controller/pattern"
	"entrain/estimator"
	"entrain/internal/base/words"
)

// State is where a controller stands: Baseline → Ready → Armed → Ready. The
// output ramps up in Armed and down in Ready. Fault zeroes it at once, and stays until Reset.
type State string

// The states.
const (
	Baseline State = "baseline"
	Ready    State = "ready"
	Armed    State = "armed"
	Fault    State = "fault"
)

// Controller is the closed loop. It is not safe for concurrent use, but a [Job] may run beside it.
type Controller struct {
	cfg     Config
	regions int
	armed   bool
	level   float64 // the ramp, from 0 to 1
	fault   error

	target  Target
	meter   *pattern.Meter // of the target
	pending *Target        // asked for, and not yet handed to the slow loop
	busy    bool           // a job is out
	delta   *mat.Dense     // confirmed, and not yet handed to the slow loop

	stages
	*episode
}

// episode is everything learnt since the baseline last began.
type episode struct {
	samples    int64
	stream     *estimator.Stream
	delay      delayLine
	effect     []float64 // what the delivered output should have added, rad/s
	blocks     blockLog
	transition transition
	prober     prober
	trust      trust
	mixing     *mixingLog
	adaptation
	job        Job
	jobDue     int64 // sample count from which the next job may go out
	calibrated bool
	planned    bool
	broken     bool // the slow loop failed, so only a new baseline can help
}

// New returns a controller at the start of its baseline. If no region of the
// target can be stimulated, the error wraps plan.ErrInfeasible.
func New(cfg Config) (*Controller, error) {
	if err := cfg.validate(); err != nil {
		return nil, err
	}
	if err := cfg.checkHead(); err != nil {
		return nil, err
	}
	cfg.Signal.Calibration = time.Duration(calibrationShare * float64(cfg.Baseline))
	c := &Controller{cfg: cfg, target: Target{Clusters: cfg.Network.Clusters, Names: cfg.Network.ClusterNames, FeedbackRadS: cfg.FeedbackRadS}}
	c.target.Offsets = cfg.Network.Offsets
	c.regions, _ = cfg.Network.Weights.Dims()
	if err := checkResponses(cfg.Responses, cfg.Goal, c.regions); err != nil {
		return nil, err
	}
	c.stages = newStages(&c.cfg, c.regions)
	if err := c.begin(); err != nil {
		return nil, err
	}
	if got := len(c.stream.Estimate().Phase); got != c.regions {
		return nil, fmt.Errorf("controller: the signal gives %s but the network has %d", words.Count(got, "region"), c.regions)
	}
	if err := c.Check(c.target); err != nil {
		return nil, err
	}
	c.meter = pattern.NewMeter(c.target.Pattern())
	return c, nil
}

// begin starts an episode.
func (c *Controller) begin() error {
	stream, err := estimator.New(c.cfg.Signal)
	if err != nil {
		return err
	}
	slow, err := newSlowLoop(&c.cfg)
	if err != nil {
		return err
	}
	prober, err := newProber(&c.cfg, c.Outputs())
	if err != nil {
		return err
	}
	if c.scalp != nil {
		if err := c.scalp.begin(c.target.Pattern()); err != nil {
			return err
		}
	}
	c.episode = &episode{
		stream: stream, prober: prober, trust: newTrust(&c.cfg, c.regions),
		effect: make([]float64, c.regions), transition: newTransition(c.regions, c.target.Pattern()),
		blocks: newBlockLog(&c.cfg, c.regions), job: Job{slow: slow, blocks: newBlocks(&c.cfg, c.regions)},
	}
	c.mixing = newMixingLog(&c.cfg, c.regions)
	c.beginAdaptation()
	c.SetSensorDelay(0)
	return nil
}

// Step advances one sample period. sample has a value per channel, and is nil or
// holds NaN for what was lost. delivered is the output during the period that
// has just ended, a value per output in mA or Hz, or nil for none.
func (c *Controller) Step(sample, delivered []float64) {
	acting := c.delay.exchange(c.allocation.received(delivered))
	c.response.effect(c.effect, acting, c.stream.Estimate())
	cleaned := c.prober.clean(sample, delivered, c.armed)
	if c.scalp != nil {
		cleaned = c.hear(cleaned, delivered)
	}
	c.stream.Step(cleaned, c.effect)
	c.samples++
	if c.calibrated {
		c.adaptToSample(acting)
		c.observe()
		c.watchMixing(delivered)
	}
	c.ramp()
}

// observe takes in the latest estimate.
func (c *Controller) observe() {
	e := c.stream.Estimate()
	if c.samples%c.trust.every == 0 {
		c.trust.update(e.Confidence, c.prober.stage != probeIdle)
	}
	if c.broken {
		return
	}
	before := len(c.blocks.blocks)
	stored := c.blocks.add(e, c.effect)
	if len(c.blocks.blocks) > before {
		c.adaptToBlock(&c.blocks.blocks[before])
	}
	if !stored && c.Active() {
		c.Abort(errors.New("the slow loop has stalled; replan less often, or use a faster machine"))
	}
}

// ramp moves the level on by one sample.
func (c *Controller) ramp() {
	rise := 1 / (c.cfg.Ramp.Seconds() * c.cfg.Signal.RateHz)
	if c.armed && c.prober.stage == probeIdle {
		c.level = min(1, c.level+rise)
	} else {
		c.level = max(0, c.level-rise)
	}
}

// SetSensorDelay adds a sensor's own delay to the configured one. It allocates when the total changes.
func (c *Controller) SetSensorDelay(d time.Duration) {
	c.delay.resize(int(c.cfg.samples(c.cfg.Delay+d)), c.regions)
	c.delay.seconds = (c.cfg.Delay + d).Seconds()
}

// State returns the state.
func (c *Controller) State() State {
	switch {
	case c.fault != nil:
		return Fault
	case c.armed:
		return Armed
	case c.planned && c.samples >= c.cfg.samples(c.cfg.Baseline):
		return Ready
	}
	return Baseline
}

// Err returns the cause of the fault, or nil.
func (c *Controller) Err() error { return c.fault }

// Level returns how far the ramp has got, from 0 to 1.
func (c *Controller) Level() float64 { return c.level }

// Active reports whether there is output: while armed, and while ramping down.
func (c *Controller) Active() bool { return c.armed || c.level > 0 }

// Calibrated reports whether there are estimates.
func (c *Controller) Calibrated() bool { return c.calibrated }

// Estimate returns the latest estimate, which Step overwrites.
func (c *Controller) Estimate() *estimator.Estimate { return c.stream.Estimate() }

// Arm starts the ramp up, after the probe if there is one. It works in the states Ready and Armed.
func (c *Controller) Arm() error {
	switch c.State() {
	case Fault:
		return fmt.Errorf("cannot arm after a fault (%w); reset first", c.fault)
	case Baseline:
		return errors.New("cannot arm during the baseline; wait until the state is ready")
	}
	if !c.Active() {
		c.prober.start()
	}
	c.armed = true
	return nil
}

// Stop starts the ramp down.
func (c *Controller) Stop() { c.armed = false }

// Abort zeroes the output and enters Fault. The first cause is kept, and must not be nil.
func (c *Controller) Abort(cause error) {
	c.armed = false
	c.level = 0
	if c.fault == nil {
		c.fault = cause
	}
}

// Reset leaves Fault, for Ready if what was learnt still stands and else for a new baseline. It never arms.
// While there is no output, it also lets the outputs that were faded for doing harm try again.
func (c *Controller) Reset() {
	c.fault = nil
	if !c.Active() {
		c.forgive()
	}
	if c.broken {
		c.Restart()
	}
}

// Restart zeroes the output, forgets the signal and begins a new baseline. A fault stays.
func (c *Controller) Restart() {
	c.armed = false
	c.level = 0
	if err := c.begin(); err != nil {
		c.Abort(err)
	}
}
