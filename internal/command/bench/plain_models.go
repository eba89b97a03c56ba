package bench

import (
	"math"
	"math/rand/v2"
	"slices"

	"entrain/internal/kernel/formula"
	"entrain/plant"
)

// heun integrates a model by the stochastic Heun method, in steps as long as the
// plant's. Euler's method would be far less accurate at that length.
type heun struct {
	state []float64 // region by region
	// slopes stores the derivative at x in dst.
	slopes   func(dst, x []float64)
	signalOf func(region int) float64

	noisy   []int // the elements of state that take noise
	density float64
	parts   int // steps in a sample period
	h       float64

	first, second, predicted []float64
	random                   *rand.Rand
}

func newHeun(c plant.Config, state []float64, parts int) *heun {
	return &heun{
		state: state, parts: parts, h: 1 / c.RateHz / float64(parts), random: rand.New(rand.NewPCG(c.Seed, 0)),
		first: slices.Clone(state), second: slices.Clone(state), predicted: slices.Clone(state),
	}
}

func (m *heun) step() {
	sd := m.density * math.Sqrt(m.h)
	for range m.parts {
		m.slopes(m.first, m.state)
		for _, k := range m.noisy {
			m.state[k] += sd * m.random.NormFloat64()
		}
		for k, x := range m.state {
			m.predicted[k] = x + m.h*m.first[k]
		}
		m.slopes(m.second, m.predicted)
		for k := range m.state {
			m.state[k] += m.h / 2 * (m.first[k] + m.second[k])
		}
	}
}

func (m *heun) signal(region int) float64 { return m.signalOf(region) }

func newPlainStuartLandau(c plant.Config) dynamics {
	var state []float64
	for _, theta := range c.Phases {
		state = append(state, math.Sin(theta), -math.Cos(theta))
	}
	m, edges := newHeun(c, state, 1), edgeList(c.Weights)
	for k := range state {
		m.noisy = append(m.noisy, k)
	}
	m.density = c.PhaseNoise
	m.signalOf = func(i int) float64 { return state[2*i] }
	m.slopes = func(dst, z []float64) {
		for i, hz := range c.FreqHz {
			x, y := z[2*i], z[2*i+1]
			growth, omega := hopfGrowth*(1-x*x-y*y), 2*math.Pi*hz
			dst[2*i] = growth*x - omega*y
			dst[2*i+1] = growth*y + omega*x
		}
		for _, e := range edges {
			dst[2*e.To] += e.Weight * (z[2*e.From] - z[2*e.To])
			dst[2*e.To+1] += e.Weight * (z[2*e.From+1] - z[2*e.To+1])
		}
	}
	return m
}

// newPlainMasses starts every region at phase 0. It also gives each region's speed,
// and a function that sums what the regions send into their drives.
func newPlainMasses(c plant.Config, cycle formula.Cycle) (m *heun, speed []float64, drives func(sent []float64) []float64) {
	n, edges := len(c.FreqHz), edgeList(c.Weights)
	parts := math.Ceil(2 * math.Pi * slices.Max(c.FreqHz) / formula.MassTurn / c.RateHz)
	m = newHeun(c, slices.Repeat(cycle.Start, n), cycle.Steps*int(parts))
	m.density = c.PhaseNoise / cycle.NoiseResponse
	for i, hz := range c.FreqHz {
		speed = append(speed, hz/cycle.FreqHz)
		m.noisy = append(m.noisy, i*len(cycle.Start)+cycle.Noisy)
	}
	for k, e := range edges {
		edges[k].Weight /= cycle.Pull * speed[e.To]
	}
	sums := make([]float64, n)
	return m, speed, func(sent []float64) []float64 {
		clear(sums)
		for _, e := range edges {
			sums[e.To] += e.Weight * sent[e.From]
		}
		return sums
	}
}

func newPlainJansenRit(c plant.Config) dynamics {
	const a, b = formula.JRFast, formula.JRSlow
	const synapses = formula.JRSynapses
	rate := func(mV float64) float64 {
		return formula.JRMaxRate / (1 + math.Exp(formula.JRSteepness*(formula.JRThreshold-mV)))
	}
	m, speed, drives := newPlainMasses(c, formula.JansenRitCycle())
	sent := make([]float64, len(speed))
	m.signalOf = func(i int) float64 {
		return (m.state[6*i+1] - m.state[6*i+2] - formula.JRMeanSignal) / formula.JRAmplitude
	}
	m.slopes = func(dst, state []float64) {
		for i := range sent {
			sent[i] = rate(state[6*i+1]-state[6*i+2]) - formula.JRMeanRate
		}
		for i, drive := range drives(sent) {
			y, dy := state[6*i:][:6], dst[6*i:][:6]
			dy[0] = speed[i] * y[3]
			dy[1] = speed[i] * y[4]
			dy[2] = speed[i] * y[5]
			dy[3] = speed[i] * (formula.JRExcitation*a*(sent[i]+formula.JRMeanRate) - 2*a*y[3] - a*a*y[0])
			dy[4] = speed[i] * (formula.JRExcitation*a*(formula.JRDrive+drive+0.8*synapses*rate(synapses*y[0])) - 2*a*y[4] - a*a*y[1])
			dy[5] = speed[i] * (formula.JRInhibition*b*0.25*synapses*rate(0.25*synapses*y[0]) - 2*b*y[5] - b*b*y[2])
		}
	}
	return m
}

func newPlainWilsonCowan(c plant.Config) dynamics {
	sigmoid := func(x float64) float64 { return 1 / (1 + math.Exp(formula.WCSteepness*(formula.WCThreshold-x))) }
	m, speed, drives := newPlainMasses(c, formula.WilsonCowanCycle())
	sent := make([]float64, len(speed))
	m.signalOf = func(i int) float64 { return (m.state[2*i] - formula.WCMean) / formula.WCAmplitude }
	m.slopes = func(dst, state []float64) {
		for i := range sent {
			sent[i] = state[2*i] - formula.WCMean
		}
		for i, drive := range drives(sent) {
			excitatory, inhibitory := state[2*i], state[2*i+1]
			toE := formula.WCEToE*excitatory - formula.WCIToE*inhibitory + formula.WCDrive + drive
			toI := formula.WCEToI*excitatory - formula.WCIToI*inhibitory
			dst[2*i] = speed[i] * (1 / formula.WCTauE) * ((1-excitatory)*sigmoid(toE) - excitatory)
			dst[2*i+1] = speed[i] * (1 / formula.WCTauI) * ((1-inhibitory)*sigmoid(toI) - inhibitory)
		}
	}
	return m
}
