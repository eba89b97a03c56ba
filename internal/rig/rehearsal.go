package rig

import (
	"context"
	"math"
	"math/rand/v2"

	"entrain/hw"
	"entrain/internal/base/usage"
	"entrain/internal/config"
	"entrain/internal/files/label"
)

// artefactStream is the seed's stream for the artefact's size in each channel.
const artefactStream = 0xa27e

// rehearsePulses lets pulses act on the simulated brain, and leave an artefact in its
// signal or in a recording. It adds nothing to a real sensor's samples.
func (d *devices) rehearsePulses() error {
	if d.trigger == nil || d.brain == nil && d.cfg.Rig.Sensor != "recording" {
		return nil
	}
	p := &d.cfg.Plant
	if p.PulseSize > 0 && d.brain != nil {
		if hw.Actuator(d.cfg.Control.Actuator) != hw.Current {
			return usage.Errorf("plant.pulse_size acts as a brief current does, so control.actuator must be current")
		}
		d.trigger = triggers{d.trigger, d.brainPulse()}
	}
	if p.PulseArtefact > 0 {
		a := newPulseArtefact(d.sensor, d.cfg)
		d.sensor = a
		d.trigger = triggers{d.trigger, onPulse(a.begin)}
	}
	return nil
}

// brainPulse reaches the trigger's region, or all if the rig is not told of one.
func (d *devices) brainPulse() onPulse {
	p := &d.cfg.Plant
	region, known := label.NewIndex(d.net.Labels).Lookup(d.cfg.Trigger.Region)
	current := make([]float64, len(d.net.Labels))
	for i := range current {
		if i == region || !known {
			current[i] = p.PulseSize * d.cfg.Signal.RateHz / p.CurrentGain
		}
	}
	return func() { d.brain.Device.Pulse(current) }
}

// onPulse is a trigger that calls a function for each pulse.
type onPulse func()

func (f onPulse) Write(code []float64) error {
	if code[0] != 0 {
		f()
	}
	return nil
}

func (onPulse) Halt() error { return nil }

// pulseArtefact adds a step that decays to each channel. Its size is a multiple of
// the channel's own amplitude so far, taken as √2 times the standard deviation.
type pulseArtefact struct {
	hw.Sensor
	gains []float64 // from 1 to 1.5 times the multiple, of either sign
	decay float64   // in a sample
	delay int       // in samples

	due                  int // samples until the next step, or 0
	level                float64
	count, mean, squares []float64
}

func newPulseArtefact(sensor hw.Sensor, cfg *config.Config) *pulseArtefact {
	info, p := sensor.Info(), &cfg.Plant
	a := &pulseArtefact{
		Sensor: sensor, decay: math.Exp(-1000 / (p.PulseArtefactMS * info.RateHz)), delay: int(p.DelayMS / 1000 * info.RateHz),
		count: make([]float64, info.Channels), mean: make([]float64, info.Channels), squares: make([]float64, info.Channels),
	}
	random := rand.New(rand.NewPCG(cfg.Seed, artefactStream))
	for range info.Channels {
		u := random.Float64() - 0.5
		a.gains = append(a.gains, p.PulseArtefact*(math.Copysign(1, u)+u))
	}
	return a
}

func (a *pulseArtefact) begin() { a.due = a.delay + 1 }

func (a *pulseArtefact) Read(ctx context.Context, dst []float64) (int64, error) {
	index, err := a.Sensor.Read(ctx, dst)
	if err != nil {
		return index, err
	}
	a.level *= a.decay
	if a.due == 1 {
		a.level++
	}
	a.due = max(0, a.due-1)
	for i, x := range dst {
		if math.IsNaN(x) {
			continue
		}
		a.count[i]++
		deviation := x - a.mean[i]
		a.mean[i] += deviation / a.count[i]
		a.squares[i] += deviation * (x - a.mean[i])
		dst[i] += a.level * a.gains[i] * math.Sqrt(2*a.squares[i]/a.count[i])
	}
	return index, nil
}
