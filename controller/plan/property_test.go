package plan

import (
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"entrain/controller/stability"
)

// problem is a generated network with frequencies.
type problem struct {
	Network
	a      *mat.Dense
	freqHz []float64
}

// randomProblem has m unequal, scattered clusters, each held together by a ring,
// with the first one damaged. It may be directed, and may leave regions unassigned.
func randomProblem(r *rand.Rand, m int, scale float64) problem {
	clusters, n := make([][]int, m), 0
	for k := range clusters {
		clusters[k] = make([]int, 2+r.IntN(5))
		n += len(clusters[k])
	}
	n += r.IntN(4) / 3
	a := mat.NewDense(n, n, nil)
	density := min(1, 2.5/float64(m)) * (0.2 + 0.6*r.Float64())
	a.Apply(func(i, j int, _ float64) float64 {
		if i == j || r.Float64() > density {
			return 0
		}
		return 0.4 * scale * r.Float64()
	}, a)
	p := problem{a: a, freqHz: make([]float64, n)}
	regions := r.Perm(n)
	for k, c := range clusters {
		regions = regions[copy(c, regions):]
		centre := 10 + 0.4*r.NormFloat64()
		for place, i := range c {
			a.Set(i, c[(place+1)%len(c)], scale*(0.3+r.Float64()))
			p.freqHz[i] = scale * (centre + 0.1*r.NormFloat64())
			for _, j := range c {
				if k == 0 {
					a.Set(i, j, 0.05*a.At(i, j))
				}
			}
		}
	}
	if r.IntN(2) == 0 {
		a.Add(a, mat.DenseCopyOf(a.T()))
	}
	p.Weights = a
	p.Clusters = clusters
	return p
}

func randomMask(r *rand.Rand, n int, density float64) *mat.Dense {
	h := mat.NewDense(n, n, nil)
	h.Apply(func(int, int, float64) float64 { return math.Floor(r.Float64() + density) }, h)
	return h
}

func randomOptions(r *rand.Rand, scale float64) Options {
	one := func(values ...float64) float64 { return values[r.IntN(len(values))] }
	o := Options{
		Margin: one(0, 0.1, 0.5), MinGapHz: scale * one(-1, 0, 0.2), Feedback: scale * one(0, 0, 0.3, 4),
		MaxShiftHz: scale * one(0, 0, 1.5), AsIs: r.IntN(4) == 0, LyapunovWork: 3e5,
	}
	if r.IntN(3) == 0 {
		o.BandHz = [2]float64{9.5 * scale, 12 * scale}
	}
	return o
}

// eachSeed returns how many seeds it ran, which is fewer with -short.
func eachSeed(t *testing.T, seeds int, test func(*testing.T, *rand.Rand)) int {
	if testing.Short() {
		seeds = 1 + seeds/5
	}
	for seed := range seeds {
		t.Run(fmt.Sprint(seed), func(t *testing.T) { test(t, rand.New(rand.NewPCG(uint64(seed), 3))) })
	}
	return seeds
}

// attempt returns nil if the problem is infeasible.
func attempt(t *testing.T, net Network, o Options, freqHz []float64) *Plan {
	t.Helper()
	plan, err := must(NewPlanner(net, o)).Plan(nil, freqHz)
	if err != nil && !errors.Is(err, ErrInfeasible) {
		t.Fatal(err)
	}
	return plan
}

// checkDelta tests Δ against its constraints, without the planner's help.
func checkDelta(t *testing.T, p problem, plan *Plan) {
	t.Helper()
	var sum mat.Dense
	sum.Add(p.a, plan.Delta)
	rest := mat.DenseCopyOf(plan.Delta)
	for k, rows := range p.Clusters {
		for _, cols := range slices.Concat(p.Clusters[:k], p.Clusters[k+1:]) {
			totals := make([]float64, len(rows))
			for r, i := range rows {
				for _, j := range cols {
					totals[r] += sum.At(i, j)
					free := p.a.At(i, j) > 0 || slices.Contains(plan.Added, Edge{From: j, To: i})
					if p.Allowed == nil && free || p.Allowed != nil && p.Allowed.At(i, j) != 0 {
						rest.Set(i, j, 0)
					}
				}
			}
			near(t, "the imbalance", floats.Max(totals)-floats.Min(totals), 0, 1e-9*mat.Max(p.a))
		}
	}
	if mat.Min(&sum) < 0 {
		t.Errorf("the least weight is %g", mat.Min(&sum))
	}
	near(t, "the change of forbidden edges", mat.Norm(rest, 1), 0, 0)
}

// checkMu tests μ against its constraints, on a model of its own.
func checkMu(t *testing.T, p problem, o Options, plan *Plan) {
	t.Helper()
	a := mat.DenseCopyOf(p.a)
	if !o.AsIs {
		a.Add(a, plan.Delta)
	}
	model := stability.New(a, p.Clusters, o.Feedback)
	w := floats.ScaleTo(make([]float64, len(p.Clusters)), 2*math.Pi, plan.ClusterHz)
	near(t, "the spectral radius", plan.SpectralRadius, model.SpectralRadius(w), 1e-9)
	if plan.SpectralRadius >= 1-o.Margin {
		t.Errorf("the spectral radius is %g with margin %g", plan.SpectralRadius, o.Margin)
	}
	meanHz := knownMean(p.freqHz, slices.Concat(p.Clusters...))
	slack := 1e-12 * floats.Max(plan.ClusterHz)
	rest := slices.Clone(plan.MuHz)
	for k, hz := range plan.ClusterHz {
		if hz < o.BandHz[0]-slack || o.BandHz[1] > 0 && hz > o.BandHz[1]+slack {
			t.Errorf("%g Hz is outside %v", hz, o.BandHz)
		}
		for _, i := range p.Clusters[k] {
			near(t, "a shifted frequency", p.freqHz[i]+plan.MuHz[i], hz, slack)
			rest[i] = 0
		}
		for l, other := range plan.ClusterHz[:k] {
			gap := o.MinGapHz
			if gap < 0 {
				gap = max(0.02*meanHz, 1.5*(model.Coupling(k, l)+model.Coupling(l, k))/(2*math.Pi))
			}
			if math.Abs(hz-other) < gap-slack {
				t.Errorf("%g and %g Hz are closer than %g", hz, other, gap)
			}
		}
	}
	if shift := floats.Norm(plan.MuHz, math.Inf(1)); o.MaxShiftHz > 0 && shift > o.MaxShiftHz+slack {
		t.Errorf("μ is %v with a range of %g", plan.MuHz, o.MaxShiftHz)
	}
	near(t, "the shift of unassigned regions", floats.Norm(rest, 1), 0, 0)
	if _, err := json.Marshal(plan); err != nil {
		t.Error(err)
	}
}

func TestPlansMeetEveryConstraint(t *testing.T) {
	var made int
	seeds := eachSeed(t, 150, func(t *testing.T, r *rand.Rand) {
		scale := math.Pow(10, float64(r.IntN(11)-3))
		p := randomProblem(r, 1+r.IntN(5), scale)
		o := randomOptions(r, scale)
		if r.IntN(3) == 0 {
			p.Allowed = randomMask(r, len(p.freqHz), 0.9)
			o.AsIs = false
		}
		for _, o.Tuning = range []Tuning{Optimal, Ladder} {
			if plan := attempt(t, p.Network, o, p.freqHz); plan != nil {
				made++
				checkDelta(t, p, plan)
				checkMu(t, p, o, plan)
			}
		}
	})
	if made < seeds {
		t.Errorf("only %d of %d problems were feasible", made, 2*seeds)
	}
}

func TestManyClusters(t *testing.T) {
	for _, m := range []int{7, 12, 20} {
		p := randomProblem(rand.New(rand.NewPCG(uint64(m), 1)), m, 1)
		o := Options{Margin: 0.1, MinGapHz: -1}
		plan := planOf(t, p.Network, o, p.freqHz)
		checkDelta(t, p, plan)
		checkMu(t, p, o, plan)
	}
}

func TestOptimiserIsNoWorseThanLadder(t *testing.T) {
	var compared int
	seeds := eachSeed(t, 150, func(t *testing.T, r *rand.Rand) {
		p := randomProblem(r, 2+r.IntN(4)+3*(r.IntN(10)/9), 1)
		o := randomOptions(r, 1)
		best := attempt(t, p.Network, o, p.freqHz)
		o.Tuning = Ladder
		if ladder := attempt(t, p.Network, o, p.freqHz); ladder != nil {
			compared++
			if best == nil {
				t.Fatal("the ladder found a plan, and the optimiser none")
			}
			if best.MuNormRadS > ladder.MuNormRadS*(1+1e-9) {
				t.Errorf("the ladder's ‖μ‖ is %g, and the optimiser's %g", ladder.MuNormRadS, best.MuNormRadS)
			}
		}
	})
	if compared < seeds/2 {
		t.Errorf("only %d ladders were feasible", compared)
	}
}

func TestRelabellingChangesNothing(t *testing.T) {
	eachSeed(t, 60, func(t *testing.T, r *rand.Rand) {
		p := randomProblem(r, 2+r.IntN(3), 1)
		o := randomOptions(r, 1)
		o.Tuning = []Tuning{Optimal, Ladder}[r.IntN(2)]
		o.Symmetric = r.IntN(4) == 0
		old := r.Perm(len(p.freqHz)) // new region i is old[i]
		relabel := func(a *mat.Dense) *mat.Dense {
			b := mat.DenseCopyOf(a)
			b.Apply(func(i, j int, _ float64) float64 { return a.At(old[i], old[j]) }, b)
			return b
		}
		other := Network{Weights: relabel(p.a)}
		freqHz := make([]float64, len(old))
		for _, c := range slices.Backward(p.Clusters) {
			var regions []int
			for _, i := range c {
				j := slices.Index(old, i)
				regions = append(regions, j)
				freqHz[j] = p.freqHz[i]
			}
			other.Clusters = append(other.Clusters, regions)
		}
		a := attempt(t, p.Network, o, p.freqHz)
		b := attempt(t, other, o, freqHz)
		if (a == nil) != (b == nil) {
			t.Fatal("only one labelling is feasible")
		}
		if a == nil {
			return
		}
		near(t, "the change in Δ", distance(relabel(a.Delta), b.Delta), 0, 1e-9)
		for i, j := range old {
			near(t, "μ", b.MuHz[i], a.MuHz[j], 1e-5)
		}
		near(t, "the M-matrix margin", b.Checks.MMatrix.MarginPerS, a.Checks.MMatrix.MarginPerS, 1e-6)
		near(t, "the tolerance", b.Checks.Robustness.ToleranceHz, a.Checks.Robustness.ToleranceHz, 1e-8)
	})
}

func TestExactAgreesWithDykstra(t *testing.T) {
	var compared int
	seeds := eachSeed(t, 120, func(t *testing.T, r *rand.Rand) {
		p := randomProblem(r, 2+r.IntN(2), 1)
		o := Options{Symmetric: r.IntN(2) == 0}
		if r.IntN(2) == 0 {
			p.Allowed = randomMask(r, len(p.freqHz), 0.8)
		}
		exact := attempt(t, p.Network, o, nil)
		if exact == nil {
			net := must(newNetwork(p.Network))
			if newDykstra(net, newMask(net, o.Symmetric), o.Symmetric).run(20_000) {
				t.Error("Dykstra solved a problem that was called infeasible")
			}
			return
		}
		compared++
		checkDelta(t, p, exact)
		o.Structure = Dykstra
		near(t, "the difference", distance(planOf(t, p.Network, o, nil).Delta, exact.Delta), 0, 1e-5)
	})
	if compared < seeds/2 {
		t.Errorf("only %d problems were feasible", compared)
	}
}
