package plan

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"gonum.org/v1/gonum/mat"

	"entrain/internal/base/testref"
	connectome "entrain/internal/files/network"
)

// large is the 998-region connectome in 7 slabs from back to front, without the
// regions that have no path inside their slab, at N(10, 0.5) Hz.
func large(tb testing.TB) (Network, []float64) {
	spec := connectome.DefaultSpec()
	spec.Weights = testref.Path(tb, "data/networks/tvb/connectivity_998.zip")
	n := must(connectome.Load(spec))
	net := Network{Weights: n.Weights, Coords: n.Coords}
	net.Clusters = slices.Collect(slices.Chunk(rising(mat.Col(nil, 0, n.Coords)), 143))
	p := must(NewPlanner(net, Options{}))
	must(p.Plan(nil, nil))
	for k, c := range net.Clusters {
		adrift := p.model.Adrift(k)
		net.Clusters[k] = slices.DeleteFunc(c, func(i int) bool { return slices.Contains(adrift, i) })
	}
	return net, alpha(len(n.Labels))
}

func alpha(n int) []float64 {
	r := rand.New(rand.NewPCG(1, 2))
	hz := make([]float64, n)
	for i := range hz {
		hz[i] = 10 + 0.5*r.NormFloat64()
	}
	return hz
}

func BenchmarkExactAgainstDykstra(b *testing.B) {
	in, _ := large(b)
	net := must(newNetwork(in))
	h := newMask(net, false)
	start := time.Now()
	slow := must(solveDykstra(net, h, false))
	dykstra := time.Since(start)
	var fast *mat.Dense
	for b.Loop() {
		fast = must(solveExact(net, h))
	}
	b.ReportMetric(dykstra.Seconds()/b.Elapsed().Seconds()*float64(b.N), "times-faster")
	b.ReportMetric(1e9*distance(fast, slow), "nano-difference")
}

func BenchmarkCold998(b *testing.B) {
	net, hz := large(b)
	for _, c := range []struct {
		name string
		o    Options
	}{{"optimal", DefaultOptions()}, {"ladder", Options{Tuning: Ladder}}, {"symmetric", Options{Symmetric: true}}} {
		b.Run(c.name, func(b *testing.B) {
			for b.Loop() {
				planOf(b, net, c.o, hz)
			}
		})
	}
}

func BenchmarkColdClusters(b *testing.B) {
	for _, m := range []int{3, 6, 10, 20} {
		p := randomProblem(rand.New(rand.NewPCG(uint64(m), 1)), m, 1)
		b.Run(fmt.Sprint(m), func(b *testing.B) {
			for b.Loop() {
				planOf(b, p.Network, DefaultOptions(), p.freqHz)
			}
		})
	}
}

// drift returns copies of the weights and frequencies with every value changed a little.
func drift(r *rand.Rand, weights mat.Matrix, freqHz []float64) (*mat.Dense, []float64) {
	a := mat.DenseCopyOf(weights)
	hz := slices.Clone(freqHz)
	a.Apply(func(_, _ int, w float64) float64 { return w * (1 + 0.02*r.Float64()) }, a)
	for i := range hz {
		hz[i] += 0.01 * r.NormFloat64()
	}
	return a, hz
}

// benchmarkWarm replans with new weights and frequencies each time.
func benchmarkWarm(b *testing.B, net Network, o Options, freqHz []float64) {
	p := must(NewPlanner(net, o))
	r := rand.New(rand.NewPCG(1, 1))
	must(p.Plan(nil, freqHz))
	var weights [2]*mat.Dense
	var hz [2][]float64
	for i := range weights {
		weights[i], hz[i] = drift(r, net.Weights, freqHz)
	}
	for i := 0; b.Loop(); i++ {
		must(p.Plan(weights[i%2], hz[i%2]))
	}
}

func closedLoop() Options {
	o := DefaultOptions()
	o.AsIs = true
	o.Feedback = 4
	o.MaxShiftHz = 3
	return o
}

func BenchmarkWarm(b *testing.B) {
	b.Run("66/open", func(b *testing.B) { r := hagmann(b); benchmarkWarm(b, r.net, DefaultOptions(), r.freqHz) })
	b.Run("66/feedback", func(b *testing.B) { r := hagmann(b); benchmarkWarm(b, r.net, closedLoop(), r.freqHz) })
	b.Run("998/feedback", func(b *testing.B) {
		net, hz := large(b)
		o := closedLoop()
		o.MaxShiftHz = 0
		benchmarkWarm(b, net, o, hz)
	})
	b.Run("1024/no-weights", func(b *testing.B) {
		net := Network{Weights: mat.NewDense(1024, 1024, nil), Clusters: slices.Collect(slices.Chunk(rising(alpha(1024)), 342))}
		benchmarkWarm(b, net, closedLoop(), alpha(1024))
	})
}

// BenchmarkHagmannExponent measures the exponent on the damaged connectome, on
// ladders of step 1 and α*, and at the paper's final frequencies.
func BenchmarkHagmannExponent(b *testing.B) {
	r := hagmann(b)
	p := must(NewPlanner(r.net, Options{}))
	must(p.Plan(nil, nil))
	for _, w := range [][]float64{{2, 1, 0}, {2 * r.LadderStepRadS, r.LadderStepRadS, 0}, {131.8, 126.4, 115.4}} {
		b.Run(fmt.Sprintf("%.4g", w), func(b *testing.B) {
			for b.Loop() {
				e, _ := p.model.Lyapunov(w, 2e9)
				b.ReportMetric(e.PerS, "exponent/s")
				b.ReportMetric(e.ErrorPerS, "error/s")
				b.ReportMetric(p.model.SpectralRadius(w), "radius")
			}
		})
	}
}
