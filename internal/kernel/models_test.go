package kernel

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

func TestHopfAgrees(t *testing.T) {
	agree(t, func(r *rand.Rand, n int) []float64 {
		z, noise := NewHopf(n, 3, 2, 0.01), aligned(2*Padded(n))
		scatter(r, 1, z.X, z.Y, z.Input, z.AlongX, z.AlongY)
		for i := range n {
			z.Turn(i, 100*r.Float64())
		}
		for range 10 {
			scatter(r, 3, noise, z.Sum)
			z.Predict(0.1, noise)
			z.Correct()
		}
		return slices.Concat(z.X, z.Y, z.Pairs)
	})
}

func TestMassesAgree(t *testing.T) {
	for _, newMasses := range []func(int) *Masses{NewJansenRit, NewWilsonCowan} {
		agree(t, func(r *rand.Rand, n int) []float64 {
			m, noise := newMasses(n), Vector(n)
			scatter(r, 0.2, m.State[:]...)
			scatter(r, 1e-3, m.Span)
			scatter(r, 1, m.Input, m.ToMain, m.ToInhibitory, m.ToDrive)
			m.Input[0] = 1e6 // far beyond the range of the exponential
			for range 10 {
				scatter(r, 3, noise, m.Sum)
				m.Predict(0.01, noise)
				m.Correct()
			}
			return slices.Concat(slices.Concat(m.State[:]...), m.Out, m.Pairs, m.Signal)
		})
	}
}

func TestSigmoids(t *testing.T) {
	for _, x := range []float64{-1e9, -40, -1.3, 0, 2.9, 3, 7.7, 40, 1e9} {
		got, _ := sigmoids(x, -x, 5, 1.5, 3)
		if want := 5 / (1 + math.Exp(1.5*(3-x))); !(math.Abs(got-want) < 5e-9) {
			t.Errorf("the sigmoid of %g is %v, want %v", x, got, want)
		}
	}
}

// sums gives the two weighted sums of random sources, and what they should be.
func sums(r *rand.Rand, n int, density float64) (got, want []float64) {
	p, edges := randomPhases(r, n), randomEdges(r, n, density)
	got, want = aligned(2*Padded(n)), aligned(2*Padded(n))
	NewSums(got, Sources{X: p.Sin, Y: p.Cos, Pairs: p.Pairs}, n, edges).Pull()
	for _, e := range edges {
		want[e.To] += e.Weight * p.Sin[e.From]
		want[Padded(n)+e.To] += e.Weight * p.Cos[e.From]
	}
	return got, want
}

func TestSumsAgree(t *testing.T) {
	agree(t, func(r *rand.Rand, n int) []float64 {
		sparse, _ := sums(r, n, 0.1)
		dense, _ := sums(r, n, 1)
		return slices.Concat(sparse, dense)
	})
}

func TestSumsAreTheMatrixProduct(t *testing.T) {
	r := rand.New(rand.NewPCG(3, 4))
	for _, n := range []int{1, 30, 300} {
		for _, density := range []float64{0, 0.05, 1} {
			got, want := sums(r, n, density)
			for i := range want {
				if !(math.Abs(got[i]-want[i]) < 1e-11) {
					t.Fatalf("%d regions at density %g: sum %d is %v, want %v", n, density, i, got[i], want[i])
				}
			}
		}
	}
}
