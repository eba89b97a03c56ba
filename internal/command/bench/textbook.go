package bench

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/mat"

	"entrain/internal/kernel/formula"
	"entrain/plant"
)

// textbook is the Kuramoto and BOLD model as it is usually written: Euler's method,
// one math.Sin for each pair of regions, and the haemodynamics at every step. It is
// the baseline for the plant's speed.
type textbook struct {
	weights            *mat.Dense
	theta, omega, rate []float64
	s, f, v, q         []float64
	h                  float64
	phaseSD, driveSD   float64
	random             *rand.Rand
}

// newTextbook takes the weights, frequencies, phases, rate, seed, phase noise and
// BOLD noise of a configuration that [plant.New] accepts. Its drive is [plant.Sine].
func newTextbook(c plant.Config) *textbook {
	h := 1 / c.RateHz
	t := &textbook{
		weights: mat.DenseCopyOf(c.Weights), h: h,
		phaseSD: c.PhaseNoise * math.Sqrt(h), driveSD: c.BOLD.Noise * math.Sqrt(1e-3/h),
		random: rand.New(rand.NewPCG(c.Seed, 0)), //nolint:gosec // A simulation must be repeatable.
	}
	for _, x := range []*[]float64{&t.theta, &t.omega, &t.rate, &t.s, &t.f, &t.v, &t.q} {
		*x = make([]float64, len(c.FreqHz))
	}
	for i, hz := range c.FreqHz {
		t.theta[i], t.omega[i] = 2*math.Pi*t.random.Float64(), 2*math.Pi*hz
		t.f[i], t.v[i], t.q[i] = 1, 1, 1
	}
	copy(t.theta, c.Phases)
	return t
}

// step advances one sample period.
func (t *textbook) step() {
	for i, own := range t.theta {
		rate := t.omega[i]
		for j, a := range t.weights.RawRowView(i) {
			rate += a * math.Sin(t.theta[j]-own)
		}
		t.rate[i] = rate
	}
	for i, theta := range t.theta {
		t.balloon(i, math.Sin(theta)+t.driveSD*t.random.NormFloat64())
		theta += t.h*t.rate[i] + t.phaseSD*t.random.NormFloat64()
		t.theta[i] = theta - 2*math.Pi*math.Floor(theta/(2*math.Pi))
	}
}

func (t *textbook) balloon(i int, z float64) {
	s, f, v, q := t.s[i], t.f[i], t.v[i], t.q[i]
	outflow := math.Pow(v, 1/formula.Alpha)
	extraction := 1 - math.Pow(1-formula.Rho, 1/f)
	t.s[i] += t.h * (z - formula.Kappa*s - formula.Gamma*(f-1))
	t.f[i] += t.h * s
	t.v[i] += t.h * (f - outflow) / formula.Tau
	t.q[i] += t.h * (f*extraction/formula.Rho - q*outflow/v) / formula.Tau
}
