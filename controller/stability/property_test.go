package stability

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// sample is a random network with a frequency per cluster.
type sample struct {
	a        *mat.Dense
	clusters [][]int
	of       []int
	freq     []float64
	feedback float64
	offsets  []float64 // or nil
}

// randomSample has dense directed clusters, and links between them of about the
// given strength, which are balanced if asked.
func randomSample(r *rand.Rand, strength float64, balanced bool) sample {
	s := sample{feedback: []float64{0, 0, 0.5, 3}[r.IntN(4)]}
	for k := range 2 + r.IntN(2) {
		s.clusters = append(s.clusters, nil)
		s.freq = append(s.freq, 2*r.NormFloat64())
		for range 2 + r.IntN(3) {
			s.clusters[k] = append(s.clusters[k], len(s.of))
			s.of = append(s.of, k)
		}
	}
	s.a = mat.NewDense(len(s.of), len(s.of), nil)
	s.a.Apply(func(int, int, float64) float64 { return 0.05 + r.ExpFloat64() }, s.a)
	for k, rows := range s.clusters {
		for _, cols := range slices.Concat(s.clusters[:k], s.clusters[k+1:]) {
			total := strength * r.Float64()
			for _, i := range rows {
				if !balanced {
					total *= 0.9 + 0.2*r.Float64()
				}
				row := s.a.RawRowView(i)[cols[0]:][:len(cols)]
				floats.Scale(total/floats.Sum(row), row)
			}
		}
	}
	return s
}

func (s sample) model() *Model { return NewWithOffsets(s.a, s.clusters, s.offsets, s.feedback) }

// coupling returns the pull of region j on region i, when theta has the phases less their
// offsets. Inside a cluster, μ takes away the pull that the offsets themselves cause.
func (s sample) coupling(i, j int, theta []float64) float64 {
	var lag float64
	if s.offsets != nil {
		lag = s.offsets[j] - s.offsets[i]
	}
	pull := math.Sin(theta[j] - theta[i] + lag)
	if s.of[i] == s.of[j] {
		pull -= math.Sin(lag)
	}
	return s.a.At(i, j) * pull
}

// simulate integrates the nonlinear network by the midpoint rule, and calls
// watch with the largest phase difference inside a cluster after each step.
func (s sample) simulate(theta, push []float64, dt float64, steps int, watch func(spread float64)) {
	rate := func(theta []float64) []float64 {
		field := make([]complex128, len(s.clusters))
		v := make([]float64, len(theta))
		for i, k := range s.of {
			field[k] += cmplx.Rect(1, theta[i])
		}
		for i, k := range s.of {
			v[i] = s.freq[k] + push[i] + s.feedback*math.Sin(cmplx.Phase(field[k])-theta[i])
			for j := range theta {
				v[i] += s.coupling(i, j, theta)
			}
		}
		return v
	}
	middle := make([]float64, len(theta))
	for range steps {
		floats.AddScaled(theta, dt, rate(floats.AddScaledTo(middle, theta, dt/2, rate(theta))))
		var spread float64
		for _, c := range s.clusters {
			part := theta[c[0]:][:len(c)]
			spread = max(spread, floats.Max(part)-floats.Min(part))
		}
		watch(spread)
	}
}

// direction returns a random vector of the given norm, with mean zero in each cluster.
func (s sample) direction(r *rand.Rand, norm float64) []float64 {
	x := make([]float64, len(s.of))
	for _, c := range s.clusters {
		for _, i := range c {
			x[i] = r.NormFloat64()
		}
		part := x[c[0]:][:len(c)]
		floats.AddConst(-floats.Sum(part)/float64(len(c)), part)
	}
	return floats.ScaleTo(x, norm/floats.Norm(x, 2), x)
}

func TestMMatrixImpliesNegativeExponent(t *testing.T) {
	var tight, published, failed int
	for seed := range uint64(200) {
		r := rand.New(rand.NewPCG(seed, 1))
		s := randomSample(r, math.Pow(10, 1.7*r.Float64()-1), true)
		m := s.model()
		_, a := m.MMatrix()
		b := m.PublishedMMatrix()
		if !a && !b {
			failed++
			continue
		}
		if a {
			tight++
		}
		if b {
			published++
		}
		if e, _ := m.Lyapunov(s.freq, 2e6); e.PerS >= 0 {
			t.Errorf("seed %d passes (tight %t, published %t) with exponent %+v", seed, a, b, e)
		}
	}
	t.Logf("%d pass the tight test, %d the published, and %d neither", tight, published, failed)
	if min(tight, published, failed) < 20 {
		t.Error("the samples do not cover both outcomes")
	}
}

func TestSpreadStaysWithinTolerance(t *testing.T) {
	t.Run("in phase", func(t *testing.T) { checkTolerance(t, 0, 1) })
	// Offsets unbalance the links, which then use up the tolerance unless they are weaker.
	t.Run("offsets", func(t *testing.T) { checkTolerance(t, 0.6, 0.2) })
}

func checkTolerance(t *testing.T, offsetSD, strength float64) {
	var shares []float64
	for seed := range uint64(120) {
		r := rand.New(rand.NewPCG(seed, 2))
		s := randomSample(r, strength*math.Pow(10, 2*r.Float64()-2), seed%2 == 0)
		for len(s.offsets) < len(s.of) && offsetSD > 0 {
			s.offsets = append(s.offsets, offsetSD*r.NormFloat64())
		}
		m := s.model()
		spread := []float64{0.05, 0.5, 1}[seed%3]
		bound := m.Tolerance(spread)
		spare := bound.DisturbanceRadS - m.Disturbance()
		if spare <= 0 {
			continue
		}
		var worst, last float64
		s.simulate(s.direction(r, bound.StartRad), s.direction(r, spare), 0.02, 600, func(v float64) {
			worst = max(worst, v)
			last = v
		})
		if worst > spread {
			t.Errorf("seed %d: the spread reached %g, above %g", seed, worst, spread)
		}
		shares = append(shares, last/spread)
	}
	slices.Sort(shares)
	t.Logf("in %d runs the final spread was %.2f of the bound at the median, and %.2f at most", len(shares), shares[len(shares)/2], floats.Max(shares))
	if len(shares) < 60 {
		t.Error("the bound is rarely claimed")
	}
	if floats.Max(shares) < 0.3 {
		t.Error("the bound is far from tight")
	}
}

func TestExponentMatchesNonlinearDecay(t *testing.T) {
	for seed := range uint64(5) {
		r := rand.New(rand.NewPCG(seed, 3))
		s := randomSample(r, 20, true)
		s.a.Scale(0.02, s.a)
		s.feedback *= 0.02
		e, _ := s.model().Lyapunov(s.freq, 5e7)
		// The phases are pulled back to a small spread every 10 s.
		theta := s.direction(r, 1e-6)
		still := make([]float64, len(s.of))
		var growth float64
		const rounds, settle = 80, 20
		for round := range rounds {
			var spread float64
			s.simulate(theta, still, 0.04, 250, func(v float64) { spread = v })
			for i, k := range slices.Backward(s.of) {
				first := theta[s.clusters[k][0]]
				theta[i] = first + (theta[i]-first)*1e-6/spread
			}
			if round >= settle {
				growth += math.Log(spread/1e-6) / 10 / (rounds - settle)
			}
		}
		if math.Abs(e.PerS-growth) > 0.003+0.02*math.Abs(growth) {
			t.Errorf("seed %d: the exponent is %+v, but the spread grows at %g /s", seed, e, growth)
		}
	}
}

func TestGainBound(t *testing.T) {
	for seed := range uint64(30) {
		r := rand.New(rand.NewPCG(seed, 4))
		m := randomSample(r, 1, true).model()
		gap := 6 * r.Float64()
		const h = 1e-4
		bound, slope, curvature := m.GainBound(0, 1, gap)
		below, _, _ := m.GainBound(0, 1, gap-h)
		above, _, _ := m.GainBound(0, 1, gap+h)
		within(t, "the slope", slope, (above-below)/(2*h), 1e-5)
		within(t, "the curvature", curvature, (above-2*bound+below)/(h*h), 1e-2)
		if gain := m.Gain(0, 1, gap); bound > gain*(1+1e-12) {
			t.Errorf("seed %d: the bound %g is above the gain %g", seed, bound, gain)
		}
		byGram := m.inner[0].shiftedByGram(gap)
		bySVD := m.inner[0].shiftedBySVD(gap)
		slices.Sort(bySVD)
		if !floats.EqualApprox(byGram, bySVD, 1e-10) {
			t.Errorf("seed %d: singular values %v and %v differ", seed, byGram, bySVD)
		}
	}
}

func TestRadiusCeiling(t *testing.T) {
	tight := 0
	for seed := range uint64(200) {
		r := rand.New(rand.NewPCG(seed, 9))
		m := randomSample(r, 1, seed%2 == 0).model()
		w := make([]float64, len(m.clusters))
		for k := range w {
			w[k] = math.Exp(3 * r.NormFloat64())
		}
		radius, ceiling := m.SpectralRadius(w), m.RadiusCeiling(w)
		if !(ceiling >= radius) {
			t.Errorf("seed %d: the ceiling %g is below the radius %g", seed, ceiling, radius)
		}
		if ceiling < 1.5*radius {
			tight++
		}
	}
	if tight < 100 {
		t.Errorf("only %d of 200 ceilings are close", tight)
	}
}

func TestUpdateEqualsNew(t *testing.T) {
	s := randomSample(rand.New(rand.NewPCG(1, 5)), 0.2, false)
	results := func(m *Model) []float64 {
		margin, _ := m.MMatrix()
		return []float64{m.SpectralRadius(s.freq), margin, m.Tolerance(0.5).DisturbanceRadS, m.Disturbance(), m.Imbalance()}
	}
	warm := s.model()
	for j := 1; j < len(s.of); j++ {
		before := results(warm)
		s.a.Set(0, j, 2*s.a.At(0, j))
		warm.Update(s.a)
		got, want := results(warm), results(s.model())
		if !slices.Equal(got, want) {
			t.Errorf("after a change in column %d: got %v, want %v", j, got, want)
		}
		if slices.Equal(got, before) {
			t.Errorf("a change in column %d has no effect", j)
		}
	}
}

func TestScaledBetweenEqualsNew(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 7))
	s := randomSample(r, 0.2, false)
	s.offsets = s.direction(r, 1)
	results := func(m *Model) []float64 {
		margin, _ := m.MMatrix()
		exponent, _ := m.Lyapunov(s.freq, 1e6)
		return []float64{m.SpectralRadius(s.freq), margin, exponent.PerS, m.Tolerance(0.5).DisturbanceRadS, m.Disturbance(), m.Imbalance()}
	}
	got := results(s.model().ScaledBetween(0.3))
	s.a.Apply(func(i, j int, w float64) float64 {
		if s.of[i] == s.of[j] {
			return w
		}
		return 0.3 * w
	}, s.a)
	if want := results(s.model()); !floats.EqualApprox(got, want, 1e-9) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestSolveLyapunov(t *testing.T) {
	// X = [[1/2, 1/2], [1/2, 1]], with eigenvalues (3 ± √5)/4.
	c := solveLyapunov(mat.NewDense(2, 2, []float64{-1, 3, 0, -2}))
	within(t, "the rate", c.rate, 4/(3+math.Sqrt(5)), 1e-9)
	within(t, "the floor", c.floor, (3-math.Sqrt(5))/(3+math.Sqrt(5)), 1e-9)
	if c := solveLyapunov(mat.NewDense(2, 2, []float64{1, 3, 0, -2})); c.rate != 0 {
		t.Errorf("an unstable matrix has the certificate %+v", c)
	}
}

func TestTreeJacobianHasTheSameSpectrum(t *testing.T) {
	for seed := range uint64(10) {
		s := randomSample(rand.New(rand.NewPCG(seed, 6)), 5, false)
		all := make([]int, len(s.of))
		for i := range all {
			all[i] = i
		}
		c := newCluster(newCoupling(submatrix(s.a, all, all), nil, all, all), s.feedback)
		var a, b mat.Dense
		a.Pow(treeJacobian(c.weights, s.feedback), 3)
		b.Pow(c.jacobian, 3)
		within(t, "the trace of J³", mat.Trace(&a), mat.Trace(&b), 1e-10)
	}
}

func TestAdrift(t *testing.T) {
	// Region 2 leads 1, which leads 0. Region 3 leads 0 too, but has no edge into it.
	a := mat.NewDense(4, 4, []float64{0, 1, 0, 1, 0, 0, 1, 0, 0, 0, 0, 0, 0, 0, 0, 0})
	chain := New(a, [][]int{{0, 1, 2}}, 0)
	if chain.Adrift(0) != nil {
		t.Errorf("a chain has %v adrift", chain.Adrift(0))
	}
	within(t, "the chain's disturbance", chain.Disturbance(), 1, 0)
	all := [][]int{{0, 1, 2, 3}}
	m := New(a, all, 0)
	if !slices.Equal(m.Adrift(0), []int{3}) {
		t.Errorf("with two leaders, %v are adrift", m.Adrift(0))
	}
	if _, passes := m.MMatrix(); passes {
		t.Error("two leaders pass the tight M-matrix test")
	}
	if m.PublishedMMatrix() {
		t.Error("two leaders pass the published M-matrix test")
	}
	if radius := m.SpectralRadius([]float64{0}); !math.IsInf(radius, 1) {
		t.Errorf("two leaders have a spectral radius of %g", radius)
	}
	if New(a, all, 1).Adrift(0) != nil {
		t.Error("feedback leaves regions adrift")
	}
}
