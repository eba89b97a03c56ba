package kernel

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"
)

func use(tb testing.TB, s set) {
	old := active
	active = s
	tb.Cleanup(func() { active = old })
}

func scatter(r *rand.Rand, half float64, vectors ...[]float64) {
	for _, x := range vectors {
		for i := range x {
			x[i] = half * (2*r.Float64() - 1)
		}
	}
}

// agree checks that run gives the same bits with every set of kernels, at sizes on
// both sides of the kernels' widths.
func agree(t *testing.T, run func(r *rand.Rand, n int) []float64) {
	t.Helper()
	all := sets()
	if len(all) == 1 {
		t.Skip("this processor has no vector kernels")
	}
	for _, n := range []int{1, 7, 24, 25, 66, 250} {
		use(t, all[len(all)-1])
		want := run(rand.New(rand.NewPCG(1, 2)), n)
		for _, s := range all[:len(all)-1] {
			use(t, s)
			for i, got := range run(rand.New(rand.NewPCG(1, 2)), n) {
				if got != want[i] {
					t.Fatalf("%s, %d regions: value %d is %v, and %v in Go", s.name, n, i, got, want[i])
				}
			}
		}
	}
}

func randomPhases(r *rand.Rand, n int) *Phases {
	p := NewPhases(n, n%2 == 0)
	scatter(r, 100, p.Theta, p.Omega, p.Pull, p.Input)
	p.Refresh()
	return p
}

func randomEdges(r *rand.Rand, n int, density float64) []Edge {
	var edges []Edge
	for i := range n {
		for j := range n {
			if r.Float64() < density {
				edges = append(edges, Edge{i, j, r.Float64()})
			}
		}
	}
	return edges
}

func TestPhasesAgree(t *testing.T) {
	agree(t, func(r *rand.Rand, n int) []float64 {
		p, noise := randomPhases(r, n), Vector(n)
		for range 10 {
			scatter(r, 3, noise)
			p.Predict(0.01, 0.1, noise)
			p.Correct(0.01)
		}
		return slices.Concat(p.Theta, p.Sin, p.Cos, p.Pairs)
	})
}

func TestNoiseAgrees(t *testing.T) {
	agree(t, func(r *rand.Rand, n int) []float64 { return NewNoise(10*n, r.Uint64(), r.Uint64()).Draw(r.Uint64()) })
}

func TestBalloonAgrees(t *testing.T) {
	agree(t, func(r *rand.Rand, n int) []float64 {
		b, z := NewBalloon(n, 0.01), Vector(n)
		scatter(r, 40, z) // takes some flows beyond each of their limits
		for range 100 {
			b.Flow(1, z)
			b.Flow(2, z)
			b.Inflate()
		}
		return slices.Concat(b.Signal(), b.s, b.f)
	})
}

// pulls gives the dense and the sparse result, with so many threads.
func pulls(p *Phases, n int, edges []Edge, threads int) (dense, sparse []float64) {
	dense, sparse = Vector(n), Vector(n)
	d, s := newDense(dense, p, n, edges), NewTableCoupling(sparse, p, n, edges)
	d.threads = threads
	s.threads = threads
	d.Pull()
	s.Pull()
	return dense, sparse
}

func TestCouplingAgrees(t *testing.T) {
	agree(t, func(r *rand.Rand, n int) []float64 {
		dense, sparse := pulls(randomPhases(r, n), n, randomEdges(r, n, 0.2), 1)
		return slices.Concat(dense, sparse)
	})
}

func TestCouplingIsTheSumOfSines(t *testing.T) {
	r := rand.New(rand.NewPCG(3, 4))
	for _, c := range []struct {
		n       int
		density float64
	}{{1, 0}, {5, 0}, {30, 0.03}, {66, 1}, {500, 0.4}} {
		p, edges := randomPhases(r, c.n), randomEdges(r, c.n, c.density)
		want, got := Vector(c.n), Vector(c.n)
		for _, e := range edges {
			want[e.To] += e.Weight * math.Sin(p.Theta[e.From]-p.Theta[e.To])
		}
		NewCoupling(got, p, c.n, edges).Pull()
		for i := range want {
			if !(math.Abs(got[i]-want[i]) < 1e-11) {
				t.Fatalf("%+v: region %d has %v, want %v", c, i, got[i], want[i])
			}
		}
		for _, threads := range []int{1, 2, 5} {
			if dense, sparse := pulls(p, c.n, edges, threads); !slices.Equal(dense, got) || !slices.Equal(sparse, got) {
				t.Errorf("%+v: the result changes with the storage, or with %d threads", c, threads)
			}
		}
	}
}

func TestElementaryFunctions(t *testing.T) {
	for k := range 20001 {
		u := float64(k)/10000 - 1
		sin, cos := sincos(math.Pi * u)
		for name, err := range map[string]float64{
			"sin":  sin - math.Sin(math.Pi*u),
			"cos":  cos - math.Cos(math.Pi*u),
			"log":  log(math.Exp(36*u)) - 36*u,
			"exp":  (exp(700*u)/math.Exp(700*u) - 1) / 10,
			"wrap": wrap(100*u) - math.Remainder(100*u, 2*math.Pi),
		} {
			if !(math.Abs(err) < 1e-14) {
				t.Fatalf("%s is off by %g at %g of its range", name, err, u)
			}
		}
	}
}

// The answer is from the known-answer tests of Random123.
func TestThreefry(t *testing.T) {
	if a, b := NewNoise(1, 0, 0).threefry(0); a != 0xf167b032c3b480bd || b != 0xe91f9fee4b7a6fb5 {
		t.Errorf("got %x %x", a, b)
	}
}

func TestNoiseIsNormalAndIndependent(t *testing.T) {
	const n = 1 << 17
	draw := func(seed, stream, counter uint64) []float64 { return NewNoise(n, seed, stream).Draw(counter) }
	x := draw(1, 1, 1)
	for name, pair := range map[string][2][]float64{
		"seeds": {x, draw(2, 1, 1)}, "streams": {x, draw(1, 2, 1)}, "counters": {x, draw(1, 1, 2)},
		"a stream and a counter": {draw(1, 2, 1), draw(1, 1, 2)},
		"neighbours":             {x[1:], x[:n-1]}, "halves": {x[:n/2], x[n/2:]},
	} {
		if c := stat.Correlation(pair[0], pair[1], nil); !(math.Abs(c) < 4/math.Sqrt(float64(len(pair[0])))) {
			t.Errorf("%s correlate at %g", name, c)
		}
	}
	if k := stat.ExKurtosis(x, nil); !(math.Abs(k) < 4*math.Sqrt(24./n)) {
		t.Errorf("excess kurtosis %g", k)
	}
	slices.Sort(x)
	for i, v := range x {
		// This is the Kolmogorov-Smirnov test at the 0.1 % level.
		if math.Abs(distuv.UnitNormal.CDF(v)-float64(i)/n) > 1.95/math.Sqrt(n) {
			t.Fatalf("%g is the quantile %g", v, float64(i)/n)
		}
	}
}

func BenchmarkKernels(b *testing.B) {
	const n = 66
	for _, s := range sets() {
		p := randomPhases(rand.New(rand.NewPCG(1, 1)), n)
		z := NewNoise(2*Padded(n), 1, 1)
		balloon := NewBalloon(n, 1e-3)
		for _, k := range []struct {
			name string
			run  func()
		}{
			{"advance", p.Refresh},
			{"normal", func() { z.Draw(1) }},
			{"flow", func() { balloon.Flow(0.1, p.Sin) }},
			{"inflate", balloon.Inflate},
		} {
			b.Run(s.name+"/"+k.name, func(b *testing.B) {
				use(b, s)
				for b.Loop() {
					k.run()
				}
			})
		}
	}
}

// BenchmarkCoupling gives the costs per weight from which denseAbove is set.
func BenchmarkCoupling(b *testing.B) {
	for _, s := range sets() {
		for _, c := range []struct {
			n       int
			density float64
		}{{66, 1}, {66, 0.2}, {998, 1}, {998, 0.018}, {4000, 0.05}} {
			b.Run(fmt.Sprintf("%s/regions=%d/density=%g", s.name, c.n, c.density), func(b *testing.B) {
				use(b, s)
				r := rand.New(rand.NewPCG(1, 1))
				p, edges := randomPhases(r, c.n), randomEdges(r, c.n, c.density)
				coupling := NewCoupling(p.Pull, p, c.n, edges)
				for b.Loop() {
					coupling.Pull()
				}
				b.ReportMetric(float64(b.Elapsed())/float64(b.N)/float64(len(edges)), "ns/edge")
			})
		}
	}
}
