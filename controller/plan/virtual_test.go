package plan

import (
	"errors"
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/mat"
)

func TestVirtualCouplingMakesThePatternInvariant(t *testing.T) {
	eachSeed(t, 60, func(t *testing.T, r *rand.Rand) {
		p := randomProblem(r, 2+r.IntN(3), 1) // some leave a region in no cluster
		o := Options{Feedback: 4, MinGapHz: -1, VirtualCoupling: true}
		plan := planOf(t, p.Network, o, p.freqHz)
		near(t, "the residual", newPlannedLoop(p, o, plan).residual(r), 0, 1e-9)
		if !plan.Checks.Invariance.Passes {
			t.Errorf("invariance fails: %+v", plan.Checks.Invariance)
		}
	})
}

func TestEffortIsThatOfTheDeliveredTerms(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 1))
	p := offsetProblem(r, 3)
	plan := planOf(t, p.Network, Options{Feedback: 12, MinGapHz: -1, VirtualCoupling: true}, p.freqHz)
	stimulation := plannedLoop{clusters: p.Clusters, a: plan.Virtual.Weights, offsets: p.Offsets}
	for _, hz := range plan.MuHz {
		stimulation.omega = append(stimulation.omega, 2*math.Pi*hz)
	}
	const draws = 20000
	var squares, largest float64
	for range draws {
		for _, u := range stimulation.rates(stimulation.onPattern(r)) {
			squares += u * u
			largest = max(largest, math.Abs(u))
		}
	}
	near(t, "the RMS", plan.Effort.RMSRadS, math.Sqrt(squares/draws/float64(len(p.freqHz))), 0.005*plan.Effort.RMSRadS)
	near(t, "the largest shift", plan.Effort.LargestRadS, largest, 0.005*largest)
}

func TestTheMixtureOfLeastEffortIsChosen(t *testing.T) {
	net := scaled(square(), 10)
	o := Options{Feedback: 4, MinGapHz: -1, VirtualCoupling: true}
	for _, c := range []struct{ apartHz, cancelled float64 }{{0, 1}, {3, 0.5}, {10, 0}} {
		plan := planOf(t, net, o, []float64{10, 10, 10 + c.apartHz, 10 + c.apartHz})
		near(t, "the cancelled share", plan.Virtual.Cancelled, c.cancelled, 0)
	}
}

func TestVirtualCouplingStaysInRange(t *testing.T) {
	net := scaled(square(), 10)
	hz := []float64{10, 10, 13.3, 13.3}
	o := Options{Feedback: 4, MinGapHz: -1, VirtualCoupling: true}
	free := planOf(t, net, o, hz)
	o.MaxShiftHz = 0.8 * free.Effort.LargestRadS / (2 * math.Pi)
	plan, err := must(NewPlanner(net, o)).Plan(nil, hz)
	if !errors.Is(err, ErrInfeasible) {
		t.Errorf("a range below the need gives %+v, %v", plan, err)
	}
	o.MaxShiftHz = 1.01 * free.Effort.LargestRadS / (2 * math.Pi)
	near(t, "the effort", planOf(t, net, o, hz).Effort.RMSRadS, free.Effort.RMSRadS, 1e-6)
}

func TestVirtualCouplingLeavesLockedEdgesAndPassiveRegions(t *testing.T) {
	net := square()
	hz := []float64{10, 10, 10, 10}
	o := Options{Feedback: 4, MinGapHz: -1, VirtualCoupling: true, Actuated: []bool{true, false, true, true}}
	v := planOf(t, net, o, hz).Virtual.Weights
	near(t, "the terms into the passive region", mat.Norm(v.RowView(1), 1), 0, 0)
	near(t, "the terms from the passive region", mat.Norm(v.ColView(1), 1), 0, 0)

	allowed := mat.DenseCopyOf(net.Weights)
	allowed.Set(0, 2, 0)
	net.Allowed = allowed
	o.Actuated = nil
	plan := planOf(t, net, o, hz)
	near(t, "the term on the locked edge", plan.Virtual.Weights.At(0, 2), 0, 0)
	wantNote(t, plan, "some edges between clusters may not change")
}

func TestSoftRangeMovesAClusterTowardsItsWeakRegion(t *testing.T) {
	hz := []float64{9, 11, 14, 14}
	p := must(NewPlanner(square(), Options{Feedback: 4, SoftRangeHz: [2]float64{1, 1}}))
	near(t, "the frequency with equal gains", must(p.Plan(nil, hz)).ClusterHz[0], 10, 1e-9)
	if err := p.SetGains([]float64{0.5, 2, 1, 1}); err != nil {
		t.Fatal(err)
	}
	wantNote(t, must(p.Plan(nil, hz)), "range is too small for region a")
	for range 10 {
		must(p.Plan(nil, hz))
	}
	near(t, "the frequency, which region a can just reach", must(p.Plan(nil, hz)).ClusterHz[0], 9.5, 0.05)
}

func TestASmallGapDoesNotChooseAMixtureThatLocks(t *testing.T) {
	o := Options{Feedback: 4, MinGapHz: 0.3, VirtualCoupling: true}
	plan := planOf(t, scaled(square(), 10), o, []float64{10, 10, 10, 10})
	near(t, "the cancelled share", plan.Virtual.Cancelled, 1, 0)
}
