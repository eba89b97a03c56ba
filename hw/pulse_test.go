package hw_test

import (
	"errors"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"entrain/hw"
)

// pulser is a fixture with a trigger, and a refractory time of 250 samples.
type pulser struct {
	*fixture
	line *probe
}

func newPulser(t *testing.T, change func(*hw.EnvelopeConfig)) pulser {
	line := &probe{}
	return pulser{line: line, fixture: newFixture(t, func(c *hw.EnvelopeConfig) {
		c.Trigger = line
		c.Limits.Refractory = 250 * time.Millisecond
		if change != nil {
			change(c)
		}
	})}
}

// ask runs up to each sample, asks for a pulse at it, and returns those that reached the trigger.
func (p pulser) ask(code uint8, samples ...int64) (fired []int64) {
	for _, sample := range samples {
		for p.next <= sample {
			cmd := p.command(0)
			cmd.Pulse = sample
			cmd.Code = code
			_ = p.Submit(cmd) // refused after a fault
			p.tick()
			if p.line.first() != 0 {
				fired = append(fired, p.next-1)
			}
		}
	}
	return fired
}

func expectPulses(t *testing.T, got []int64, want ...int64) {
	t.Helper()
	if !slices.Equal(got, want) {
		t.Errorf("pulses at %v, want %v", got, want)
	}
}

func triplets(c *hw.EnvelopeConfig) {
	c.Limits.BurstPulses = 3
	c.Limits.BurstGap = 20 * time.Millisecond
}

func TestPulsesKeepTheRefractoryTime(t *testing.T) {
	p := newPulser(t, nil)
	expectPulses(t, p.ask(0, 100, 200, 349, 350, 500), 100, 350)
	expect(t, "the count of withheld pulses", p.Status().Clamps.Refractory, 3)
}

func TestTheCodeReachesTheTriggerAndTheAck(t *testing.T) {
	for code, written := range map[uint8]float64{0: 1, 1: 1, 37: 37} {
		p := newPulser(t, nil)
		p.ask(code, 10)
		expect(t, "the trigger's value", p.line.first(), written)
		expect(t, "the acknowledged pulse", p.ack.Pulse, 10)
		expect(t, "the acknowledged code", p.ack.Code, code)
		p.tick()
		expect(t, "the trigger's next value", p.line.first(), 0)
		expect(t, "the next acknowledged code", p.ack.Code, 0)
	}
}

func TestABurstIsBoundedAndFollowedByTheRefractoryTime(t *testing.T) {
	p := newPulser(t, triplets)
	expectPulses(t, p.ask(0, 100, 119, 120, 140, 160, 389, 390, 410), 100, 120, 140, 390, 410)
}

func TestNoPatternOfRequestsPassesTheBurstLimits(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	p := newPulser(t, triplets)
	var fired []int64
	for range 400 {
		fired = append(fired, p.ask(0, p.next+random.Int64N(120))...)
	}
	inBurst, longest := 1, 1
	for i := 1; i < len(fired); i++ {
		gap := fired[i] - fired[i-1]
		if gap < 20 {
			t.Fatalf("pulses at %d and %d", fired[i-1], fired[i])
		}
		if gap >= 250 {
			inBurst = 0
		}
		inBurst++
		longest = max(longest, inBurst)
	}
	expect(t, "the longest burst", longest, 3)
}

func TestACounterThatGoesBackEndsTheBurst(t *testing.T) {
	p := newPulser(t, triplets)
	p.ask(0, 1000)
	p.next = 0
	p.tick()
	expectError(t, p.Reset(), nil)
	expectPulses(t, p.ask(0, 50, 300), 300)
}

func TestTheBudgetOutlastsARestartAndAReset(t *testing.T) {
	p := newPulser(t, func(c *hw.EnvelopeConfig) {
		c.Limits.Pulses = 5
		c.Spent.Pulses = 3
	})
	expectPulses(t, p.ask(0, 100, 400), 100, 400)
	expectFault(t, p.Status().Fault, "")
	expectPulses(t, p.ask(0, 700))
	expectFault(t, p.Status().Fault, "budget of pulses")

	expectError(t, p.Reset(), nil)
	expectPulses(t, p.ask(0, 1000))
	expectError(t, errors.Join(p.Reset(), p.ClearDose()), nil)
	expectPulses(t, p.ask(0, 1300), 1300)
}

// The emergency stop shows as such a failure.
func TestNoPulseInTheSampleAtWhichTheStimulatorFails(t *testing.T) {
	p := newPulser(t, nil)
	p.device.failWrite = errors.New("broken")
	p.ask(0, p.next)
	expect(t, "the count of writes to the trigger", len(p.line.out), 0)
	expect(t, "the acknowledged pulse", p.ack.Pulse, 0)
}

func TestAFailedPulseIsChargedAndNotAcknowledged(t *testing.T) {
	p := newPulser(t, nil)
	p.line.failWrite = errors.New("unplugged")
	p.ask(0, p.next)
	expectFault(t, p.Status().Fault, "trigger: unplugged")
	expect(t, "the acknowledged pulse", p.ack.Pulse, 0)
	expect(t, "the dose's pulses", p.Status().Dose.Pulses, 1)
}

func TestABurstNeedsAGap(t *testing.T) {
	for _, gap := range []time.Duration{0, time.Hour} {
		limits := hw.DefaultLimits()
		limits.BurstPulses = 2
		limits.BurstGap = gap
		if _, err := hw.NewEnvelope(&probe{}, hw.EnvelopeConfig{Actuator: hw.Shift, Channels: 1, RateHz: 1000, Limits: limits}); err == nil {
			t.Errorf("a gap of %v was accepted", gap)
		}
	}
}
