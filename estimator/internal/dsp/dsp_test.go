package dsp

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"entrain/internal/base/gaps"
	"entrain/internal/kernel"
)

func TestBurgFindsAKnownProcessWhereItHasWeight(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	x, weights := make([]float64, 20000), make([]float64, 20000)
	for k := 2; k < len(x); k++ {
		x[k] = 50 * rng.NormFloat64()
		if k < 15000 {
			x[k] = 1.5*x[k-1] - 0.8*x[k-2] + rng.NormFloat64()
			weights[k] = 1
		}
	}
	reflection, _ := Burg(x, weights, 4)
	if got := Autoregression(reflection); !floats.EqualApprox(got, []float64{1.5, -0.8, 0, 0}, 0.03) {
		t.Errorf("got %v", got)
	}
}

func TestCausalEqualsTheKernelOnAForeseeableSignal(t *testing.T) {
	const angle = 0.4
	response := []complex128{1, 2i, -3, 2 - 1i, -1i} // sums to zero
	x := make([]float64, 12)
	for k := range x {
		x[k] = 7 + math.Cos(angle*float64(k))
	}
	var want complex128
	for j, w := range response {
		want += w * complex(x[len(x)-1-j], 0)
	}
	a := 2*math.Cos(angle) + 1 // a tone on an offset
	fir := Causal(5, response, []float64{a, -a, 1})
	if got := fir.At(new(kernel.FIR), Singles(x[:10])); cmplx.Abs(got-want) > 1e-5 {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestPeakIsNotDrawnDownByASteepSpectrum(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 4))
	x, walk := make([]float64, 5000), 0.0
	for k := range x {
		walk += rng.NormFloat64()
		x[k] = walk + math.Cos(2*math.Pi*31.3*float64(k)/250)
	}
	if got := NewWelch(len(x), 250, 2).Spectrum(x).Peak(2, 60); math.Abs(got-31.3) > 0.1 {
		t.Errorf("got %g Hz", got)
	}
}

func TestSpikesAndGapsAreBridged(t *testing.T) {
	x, want := make([]float64, 40), make([]float64, 40)
	for k := range x {
		x[k] = float64(k)
		want[k] = float64(min(max(k, 1), 38))
	}
	x[0] = math.NaN()
	x[5] = math.NaN()
	x[6] = math.NaN()
	x[20] = 1e6
	x[39] = math.NaN()
	Despike(x)
	gaps.Bridge(x)
	if !slices.Equal(x, want) {
		t.Errorf("got %v", x)
	}
}
