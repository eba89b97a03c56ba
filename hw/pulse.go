package hw

import (
	"math"
	"time"
)

// pulses keeps trigger pulses apart. Its times are in samples.
type pulses struct {
	refractory, burstGap int64
	burstPulses          int

	last    int64 // sample of the latest pulse
	inBurst int   // pulses since the latest pause of the refractory time
	fired   uint64
	line    [1]float64 // scratch for the trigger
}

func newPulses(l Limits, rateHz float64) pulses {
	// The allowance keeps rounding from making 7.000000000000001 samples into 8.
	samples := func(d time.Duration) int64 { return int64(math.Ceil(d.Seconds()*rateHz - 1e-9)) }
	return pulses{refractory: samples(l.Refractory), burstGap: samples(l.BurstGap), burstPulses: l.BurstPulses, last: math.MinInt64 / 2}
}

func (p *pulses) allowed(sample int64) bool {
	since := sample - p.last
	return since >= p.refractory || p.inBurst < p.burstPulses && since >= p.burstGap
}

func (p *pulses) add(sample int64) {
	if sample-p.last >= p.refractory {
		p.inBurst = 0
	}
	p.inBurst++
	p.last = sample
}

// restart begins a whole refractory time, for when the time since the latest pulse is unknown.
func (p *pulses) restart(sample int64) {
	p.last = sample
	p.inBurst = p.burstPulses
}

// trigger drives the trigger for this sample. A pulse is never fired late.
func (e *Envelope) trigger(ack *Ack, cmd *Command) {
	due := cmd.Pulse != 0 && cmd.Pulse == e.sample
	budget := e.cfg.Limits.Pulses
	switch {
	case !due:
		e.writeTrigger(0)
	case !e.pulses.allowed(e.sample):
		e.limiter.clamps.Refractory++
		e.writeTrigger(0)
	case budget > 0 && e.dose.Pulses >= budget:
		e.trip("the budget of pulses is spent" + newDoseAdvice)
	default:
		e.fire(ack, cmd.Code)
	}
}

// fire counts a pulse against the limits even if the write fails, since it may have left.
func (e *Envelope) fire(ack *Ack, code uint8) {
	e.pulses.add(e.sample)
	e.dose.Pulses++
	e.writeTrigger(max(code, 1))
	if e.armed() {
		e.pulses.fired++
		ack.Pulse = e.sample
		ack.Code = code
	}
}

func (e *Envelope) writeTrigger(code uint8) {
	e.pulses.line[0] = float64(code)
	if err := e.cfg.Trigger.Write(e.pulses.line[:]); err != nil {
		e.trip("trigger: " + err.Error())
	}
}
