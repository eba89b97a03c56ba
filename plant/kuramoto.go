package plant

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"entrain/internal/kernel"
)

// Kuramoto is the default model, a network of phase oscillators with the signal sin θ_i:
//
//	dθ_i = (ω_i + u_i + Σ_j a_ij sin(θ_j(t − τ_ij) − θ_i)) dt + σ dW_i
//
// For a current I, u_i is g·I·cos(θ_i + α_i), with α_i the region's response angle.
func Kuramoto(s Setup) (Model, error) {
	if err := s.check(); err != nil {
		return nil, err
	}
	n, h := len(s.FreqHz), s.StepS
	m := &kuramoto{
		n: n, h: h, phaseSD: s.PhaseNoise * math.Sqrt(h), freqSD: s.FreqDrift * math.Sqrt(h),
		noise: dynamics.noise(2*kernel.Padded(n), s.Seed),
	}
	if s.config.turnsResponse() {
		m.turnSin, m.turnCos = make([]float64, n), make([]float64, n)
		for i := range n {
			m.turnSin[i], m.turnCos[i] = math.Sincos(s.responseAngle(i))
		}
	}
	// The kernel multiplies the input by cos θ itself, unless the response is turned.
	p := kernel.NewPhases(n, !s.config.shifts() && m.turnSin == nil)
	floats.ScaleTo(p.Omega[:n], 2*math.Pi, s.FreqHz)
	copy(p.Theta, s.Phases)
	p.Refresh()
	m.phases = p

	net, err := newCoupling(s, h, p.Pull, p.Pairs)
	if err != nil {
		return nil, err
	}
	net.start(m.compile, func(pairs []float64, age float64) {
		for i := range n {
			pairs[2*i], pairs[2*i+1] = math.Sincos(p.Theta[i] - p.Omega[i]*age)
		}
	})
	m.net = net
	return m, nil
}

type kuramoto struct {
	n      int
	h      float64
	steps  uint64
	phases *kernel.Phases
	net    *coupling

	// noise has a padded vector for the phases, and then one for the frequencies.
	noise            *kernel.Noise
	phaseSD, freqSD  float64   // per step
	turnSin, turnCos []float64 // of the response angles; nil if all are zero
}

func (m *kuramoto) compile(dst []float64, edges []kernel.Edge, delays *conduction) *kernel.Coupling {
	if delays != nil {
		return kernel.NewTableCoupling(dst, m.phases, m.n, delays.taps(edges))
	}
	return kernel.NewCoupling(dst, m.phases, m.n, edges)
}

// Step takes one stochastic Heun step. The pull at the predicted phases also starts
// the next step, which halves the cost of the coupling and is still of second order.
func (m *kuramoto) Step(input []float64) {
	p := m.phases
	noise := p.Omega // any vector will do for an SD of zero
	if m.phaseSD > 0 || m.freqSD > 0 {
		noise = m.noise.Draw(m.steps)
	}
	if m.turnSin == nil {
		copy(p.Input, input)
	}
	m.turnInput(input)
	p.Predict(m.h, m.phaseSD, noise)
	m.net.advance()
	m.net.pull()
	m.turnInput(input)
	p.Correct(m.h)
	m.net.record()
	if m.freqSD > 0 {
		floats.AddScaled(p.Omega[:m.n], m.freqSD, noise[len(p.Omega):][:m.n])
	}
	m.steps++
}

// turnInput gives the kernel input·cos(θ + α), if the response is turned.
func (m *kuramoto) turnInput(input []float64) {
	p := m.phases
	for i, sin := range m.turnSin {
		p.Input[i] = input[i] * (p.Cos[i]*m.turnCos[i] - p.Sin[i]*sin)
	}
}

func (m *kuramoto) Signal(dst []float64) { copy(dst, m.phases.Sin) }

func (m *kuramoto) Polar(phases, amplitudes []float64) {
	copy(phases, m.phases.Theta)
	for i := range amplitudes {
		amplitudes[i] = 1
	}
}

func (m *kuramoto) kick(sd float64, draws []float64) {
	floats.AddScaled(m.phases.Theta[:m.n], sd, draws)
	m.phases.Refresh()
	m.net.record()
	m.net.pull()
}

func (m *kuramoto) frequencies() []float64   { return m.phases.Omega[:m.n] }
func (m *kuramoto) stepNoise() *kernel.Noise { return m.noise }
func (m *kuramoto) network() *coupling       { return m.net }
func (m *kuramoto) naturalAngle() float64    { return 0 }
