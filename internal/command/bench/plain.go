package bench

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/mat"

	"entrain/internal/kernel"
	"entrain/internal/kernel/formula"
	"entrain/plant"
)

// dynamics is a model as it is usually written in plain Go, with no stimulation,
// delays or drift. It is a baseline for the plant's speed.
type dynamics interface {
	// step advances one sample period.
	step()
	signal(region int) float64
}

// plainBrain adds the haemodynamics under [plant.Sine], by Euler's method at every sample.
type plainBrain struct {
	dynamics
	s, f, v, q []float64 // empty without BOLD
	h, driveSD float64
	random     *rand.Rand
}

func newPlainBrain(c plant.Config, d dynamics) *plainBrain {
	b := &plainBrain{dynamics: d, h: 1 / c.RateHz, driveSD: c.BOLD.Noise * math.Sqrt(c.RateHz/1000), random: rand.New(rand.NewPCG(c.Seed, 1))}
	if c.BOLD.Drives != 0 {
		b.s = make([]float64, len(c.FreqHz))
		b.f = slices.Repeat([]float64{1}, len(c.FreqHz))
		b.v, b.q = slices.Clone(b.f), slices.Clone(b.f)
	}
	return b
}

func (b *plainBrain) step() {
	for i := range b.s {
		b.balloon(i, b.signal(i)+b.driveSD*b.random.NormFloat64())
	}
	b.dynamics.step()
}

func (b *plainBrain) balloon(i int, z float64) {
	s, f := b.s[i], b.f[i]
	v, q := b.v[i], b.q[i]
	outflow := math.Pow(v, 1/formula.Alpha)
	extraction := 1 - math.Pow(1-formula.Rho, 1/f)
	b.s[i] += b.h * (z - formula.Kappa*s - formula.Gamma*(f-1))
	b.f[i] += b.h * s
	b.v[i] += b.h * (f - outflow) / formula.Tau
	b.q[i] += b.h * (f*extraction/formula.Rho - q*outflow/v) / formula.Tau
}

func edgeList(w mat.Matrix) (edges []kernel.Edge) {
	n, _ := w.Dims()
	for i := range n {
		for j := range n {
			if weight := w.At(i, j); weight != 0 {
				edges = append(edges, kernel.Edge{To: i, From: j, Weight: weight})
			}
		}
	}
	return edges
}

// plainKuramoto takes Euler steps, with one math.Sin for each term of the coupling.
type plainKuramoto struct {
	theta, omega, rate []float64
	h, phaseSD         float64
	random             *rand.Rand
	addCoupling        func()
}

func newPlainKuramoto(c plant.Config) *plainKuramoto {
	k := &plainKuramoto{
		theta: slices.Clone(c.Phases), rate: make([]float64, len(c.FreqHz)),
		h: 1 / c.RateHz, phaseSD: c.PhaseNoise / math.Sqrt(c.RateHz), random: rand.New(rand.NewPCG(c.Seed, 0)),
	}
	for _, hz := range c.FreqHz {
		k.omega = append(k.omega, 2*math.Pi*hz)
	}
	return k
}

func newEdgeListKuramoto(c plant.Config) dynamics {
	k, edges := newPlainKuramoto(c), edgeList(c.Weights)
	k.addCoupling = func() {
		for _, e := range edges {
			k.rate[e.To] += e.Weight * math.Sin(k.theta[e.From]-k.theta[e.To])
		}
	}
	return k
}

// newTextbookKuramoto sums over every pair of regions, connected or not.
func newTextbookKuramoto(c plant.Config) dynamics {
	k, weights := newPlainKuramoto(c), mat.DenseCopyOf(c.Weights)
	k.addCoupling = func() {
		for i, own := range k.theta {
			sum := 0.0
			for j, a := range weights.RawRowView(i) {
				sum += a * math.Sin(k.theta[j]-own)
			}
			k.rate[i] += sum
		}
	}
	return k
}

func (k *plainKuramoto) step() {
	copy(k.rate, k.omega)
	k.addCoupling()
	for i, theta := range k.theta {
		theta += k.h*k.rate[i] + k.phaseSD*k.random.NormFloat64()
		k.theta[i] = theta - 2*math.Pi*math.Floor(theta/(2*math.Pi))
	}
}

func (k *plainKuramoto) signal(i int) float64 { return math.Sin(k.theta[i]) }
