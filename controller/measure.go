package controller

import (
	"cmp"
	"errors"
	"fmt"
	"math"

	"entrain/controller/internal/experiment"
)

// interimTrials pass between the fits that show how a measurement is going.
const interimTrials = 8

func (c *Config) checkMeasure() error {
	trialS := experiment.TimingFor(1/c.Signal.BandHz[0]).Seconds() + c.Delay.Seconds()
	leastS := math.Ceil(1.1 * experiment.LeastTrials * trialS)
	switch {
	case !(c.MeasureMA >= 0 && c.MeasureMA <= c.Peak):
		return fmt.Errorf("controller: the measuring current is %v mA; it must be from 0 to the peak limit of %v mA", c.MeasureMA, c.Peak)
	case c.Measure == 0 && c.Responses == nil:
		return nil
	case c.CurrentGain == 0:
		return errors.New("controller: a shift actuator has no response curve to measure or load; choose the current actuator")
	case c.Measure != 0 && c.Responses != nil:
		return errors.New("controller: the response is both given and to be measured; set control.measure_s to 0, or leave out control.response")
	case c.Measure != 0 && c.Measure.Seconds() < leastS:
		return fmt.Errorf("controller: %g s is too short to measure a response in this band; give control.measure_s at least %g", c.Measure.Seconds(), leastS)
	}
	return nil
}

// measurement finds each output's response, once for each baseline. Until it has, it is the law.
type measurement struct {
	trials  *experiment.Trials
	running bool // the previous sample was part of it
	fitted  int  // trials, in the latest fit
	sample  experiment.Sample
}

// newMeasurement returns nil if there is nothing to measure.
func newMeasurement(cfg *Config, regions int) *measurement {
	if cfg.Measure == 0 || cfg.Mode == Off {
		return nil
	}
	ma := cmp.Or(cfg.MeasureMA, defaultShare*cfg.Peak)
	return &measurement{
		trials: experiment.NewTrials(regions, cfg.Signal.RateHz, cfg.Measure.Seconds(), ma),
		sample: experiment.Sample{Share: make([]float64, regions)},
	}
}

func (m *measurement) Demand(dst *Demand, _ *Inputs) {
	if !m.running {
		return
	}
	for i := range dst.tones {
		ma, phase := m.trials.Burst(i)
		dst.setTone(i, tone{ma: ma, phase: phase, radS: m.trials.Rate(i)})
	}
}

// Measuring reports whether the response is still to be measured, and the share of that which is done.
func (c *Controller) Measuring() (done float64, pending bool) {
	m := c.measurement
	switch {
	case m == nil:
		return 0, false
	case m.trials.Full():
		return 1, true
	}
	return min(1, m.trials.Seconds()/c.cfg.Measure.Seconds()), true
}

// measure takes in a sample, with the current that acted on it.
func (c *Controller) measure(acting []float64) {
	m := c.measurement
	if m == nil {
		return
	}
	done, _ := c.Measuring()
	wasRunning := m.running
	m.running = c.Active() && c.prober.stage == probeIdle && done < 1
	if !m.running {
		return
	}
	if !wasRunning {
		m.trials.Cancelled = c.prober.probe != nil
		m.trials.Start(experiment.TimingFor(c.slowestCycleS()), c.rest.rate, c.rest.diffusion)
	}
	period := 1 / c.cfg.Signal.RateHz
	s := &m.sample
	s.Signal = c.stream.Signal()
	s.Current = acting
	s.Rate = c.rest.rate
	s.DelayS = c.delay.seconds
	// The delay line holds whole samples.
	s.SkewS = (float64(len(c.delay.rows))-0.5)*period - c.delay.seconds
	s.Ramping = c.level < 1
	for i := range s.Share {
		s.Share[i] = c.trust.lasting(i)
	}
	m.trials.Step(s)
}

// slowestCycleS is the longest cycle among the regions that will get bursts, and no longer than the band allows.
func (c *Controller) slowestCycleS() float64 {
	band := c.cfg.Signal.BandHz
	slowestHz := band[1]
	for i, rate := range c.rest.rate {
		if c.stimulates(i) && c.trust.lasting(i) > 0 {
			slowestHz = min(slowestHz, rate/(2*math.Pi))
		}
	}
	return 1 / max(slowestHz, band[0])
}

// responseFit is the slow loop's part of a measurement.
type responseFit struct {
	trials    []experiment.Trial
	final     bool
	responses []Response
}

// fitDue reports whether there are trials for the slow loop.
func (c *Controller) fitDue() bool {
	done, pending := c.Measuring()
	return pending && (done == 1 || len(c.measurement.trials.Done()) >= c.measurement.fitted+interimTrials)
}

func (c *Controller) newFit() *responseFit {
	m := c.measurement
	done, _ := c.Measuring()
	f := &responseFit{trials: m.trials.Done(), final: done == 1, responses: make([]Response, c.regions)}
	m.fitted = len(f.trials)
	for i := range f.responses {
		f.responses[i].FreqHz = m.trials.Rate(i) / (2 * math.Pi)
	}
	return f
}

func (f *responseFit) run() {
	for i := range f.responses {
		curves := experiment.Fit(f.trials, i, f.final)
		r := &f.responses[i]
		r.Phase, r.Amplitude = curves.Phase, curves.Amplitude
		r.Trials = curves.Trials
		r.LaterDeg = curves.LaterDeg
		r.Coupled = curves.Coupled
	}
}

// adoptFit starts control, with a new ramp, after the final fit.
func (c *Controller) adoptFit(f *responseFit) {
	c.measured.responses = f.responses
	if f.final {
		c.measurement = nil
		c.level = 0
		c.blocks.skip = settleBlocks * c.unitBlocks
		c.useResponses()
	}
}
