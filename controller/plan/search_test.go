package plan

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat/combin"
)

// randomSearch returns the least ‖μ‖ among random feasible frequencies, or +Inf.
// It samples widely, and then around the best so far.
func randomSearch(r *rand.Rand, t *tuning) float64 {
	best, cost := t.mean, math.Inf(1)
	for i := range 4000 {
		w := slices.Clone(t.mean)
		spread := math.Pow(10, 1.5*r.Float64()-0.3)
		if i > 1500 {
			w = slices.Clone(best)
			spread = math.Pow(10, -3*r.Float64())
		}
		for k := range w {
			w[k] = min(max(w[k]+spread*r.NormFloat64(), t.lo[k]), t.hi[k])
		}
		if t.cost(w) < cost && t.feasible(w) {
			best = w
			cost = t.cost(w)
		}
	}
	return math.Sqrt(cost + t.scatter)
}

func TestRandomSearchFindsNothingBetter(t *testing.T) {
	eachSeed(t, 100, func(t *testing.T, r *rand.Rand) {
		p := randomProblem(r, 2+r.IntN(3), 1)
		o := randomOptions(r, 1)
		planner := must(NewPlanner(p.Network, o))
		found := math.Inf(1)
		if plan, err := planner.Plan(nil, p.freqHz); err == nil {
			found = plan.MuNormRadS
		}
		if rival := randomSearch(r, must(planner.newTuning(p.freqHz))); found > 1.001*rival {
			t.Errorf("‖μ‖ is %g, but random search reached %g", found, rival)
		}
	})
}

func TestLocalSearchFindsTheBestOrdering(t *testing.T) {
	const m = exhaustiveClusters + 1
	eachSeed(t, 5, func(t *testing.T, r *rand.Rand) {
		p := randomProblem(r, m, 1)
		planner := must(NewPlanner(p.Network, DefaultOptions()))
		found := must(planner.Plan(nil, p.freqHz)).MuNormRadS
		piece := newPiece(must(planner.newTuning(p.freqHz)))
		bound := 0.999*found*found - piece.scatter
		for _, order := range combin.Permutations(m, m) {
			if piece.solve(order, bound).cost >= bound {
				continue
			}
			if w := piece.solveExactly(order); w != nil && piece.cost(w) < bound {
				t.Errorf("the ordering %v beats ‖μ‖ = %g", order, found)
			}
		}
	})
}
