package plant

import (
	"cmp"
	"errors"
	"math"

	"entrain/internal/base/usage"
	"entrain/internal/kernel"
)

const (
	// inflateStep is the longest step, in seconds, of blood volume and oxygen.
	inflateStep = 0.02
	// gateBatch is the number of steps for which the shared input is drawn at once.
	gateBatch = 64
)

// ErrBloodFlow is wrapped by the error of a step in which the haemodynamics break down.
var ErrBloodFlow = errors.New("the BOLD model has no meaning")

type balloon struct {
	drive Drive
	*kernel.Balloon
}

// haemodynamics drives one Balloon-Windkessel model for each chosen drive.
type haemodynamics struct {
	n        int
	h, scale float64
	balloons []balloon

	gateNoise *kernel.Noise
	gate      []float64 // this batch of η, before scaling
	gateSD    float64

	// The regions' own noise is white, so it can arrive as one impulse in each
	// period of the slow step.
	noise        *kernel.Noise
	impulse      float64 // SD
	period, left int     // steps
}

func newHaemodynamics(c *Config, h float64) *haemodynamics {
	n, period := len(c.FreqHz), int(inflateStep/h+1e-9)
	m := &haemodynamics{
		n: n, h: h, scale: cmp.Or(c.BOLD.Scale, 1), period: period, left: period,
		gateNoise: gateNoise.noise(gateBatch, c.Seed), gateSD: math.Sqrt(1e-3 / h),
		noise: boldNoise.noise(kernel.Padded(n), c.Seed), impulse: c.BOLD.Noise * math.Sqrt(1e-3*h*float64(period)),
	}
	for _, d := range []Drive{Sine, Gated} {
		if c.BOLD.Drives&d != 0 {
			m.balloons = append(m.balloons, balloon{d, kernel.NewBalloon(n, h)})
		}
	}
	return m
}

// step takes the step of the given number, counted from 1.
func (m *haemodynamics) step(sin []float64, step uint64) error {
	if m.balloons == nil {
		return nil
	}
	for _, b := range m.balloons {
		gain := m.scale
		if b.drive == Gated {
			gain *= 1 + m.eta(step-1)
		}
		b.Flow(gain, sin)
	}
	m.left--
	if m.left > 0 {
		return nil
	}
	m.left = m.period
	noise := m.noise.Draw(step)
	for _, b := range m.balloons {
		if region, flow := b.Failed(m.n); region >= 0 {
			return usage.Errorf("plant: at %.2f s the blood flow of region %d reached %.2g times its resting level, where %w; lower the scale of the BOLD drive, or its noise",
				m.h*float64(step), region+1, flow, ErrBloodFlow)
		}
		b.Inflate()
		b.Impulse(m.impulse, noise)
	}
	return nil
}

// eta gives the shared input. It is called for each step in turn, from 0.
func (m *haemodynamics) eta(step uint64) float64 {
	if step%gateBatch == 0 {
		m.gate = m.gateNoise.Draw(step)
	}
	return m.gateSD * m.gate[step%gateBatch]
}

func (m *haemodynamics) read(dst []float64, d Drive) {
	for _, b := range m.balloons {
		if b.drive == d {
			copy(dst, b.Signal())
			return
		}
	}
	panic("plant: BOLD needs one drive that the configuration selected")
}
