package controller

import (
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"entrain/controller/plan"
	"entrain/estimator"
)

func TestHeldWeightsAreRenewedByChangeAndByAge(t *testing.T) {
	weights := func(scale float64) *mat.Dense {
		w := mat.NewDense(4, 4, []float64{0, 2, 0.3, 0, 2, 0, 0, 0.1, 0.2, 0, 0, 2, 0, 0.4, 2, 0})
		w.Scale(scale, w)
		return w
	}
	target := Target{Clusters: [][]int{{0, 1}, {2, 3}}, FeedbackRadS: 5}
	cfg := Config{
		Network: plan.Network{Weights: weights(1)}, Plan: plan.DefaultOptions(), Mode: Feedback,
		Signal: estimator.Config{BandHz: [2]float64{8, 13}}, Peak: 2, HoldWeights: true,
	}
	ps := planners{cfg: &cfg}
	next := func(scale, lastHz float64) (p *plan.Plan, old bool) {
		p, err := ps.plan(target, weights(scale), []float64{9, 9.2, 11, lastHz}, nil, true)
		if err != nil {
			t.Fatal(err)
		}
		return p, slices.ContainsFunc(p.Notes, func(note string) bool { return strings.Contains(note, "earlier plan") })
	}

	first, _ := next(1, 11)
	p, old := next(1.015, 11.4)
	if !old {
		t.Error("a change of 1.5 % gives new checks, or the plan does not say that they are old")
	}
	if !reflect.DeepEqual(p.Checks, first.Checks) {
		t.Errorf("the checks are %+v, want %+v", p.Checks, first.Checks)
	}
	if math.Abs(p.ClusterHz[1]-11.2) > 1e-9 {
		t.Errorf("the second cluster is planned at %v Hz, want its new mean of 11.2", p.ClusterHz[1])
	}
	p, _ = next(1.03, 11)
	if ratio := p.DeltaNorm / first.DeltaNorm; math.Abs(ratio-1.03) > 1e-9 {
		t.Errorf("after a change of 3 %%, Δ is %v times as large", ratio)
	}
	for age := 1; age <= heldPlans; age++ {
		if _, old := next(1.03, 11); old != (age < heldPlans) {
			t.Errorf("%d plans later, old checks: %v", age, old)
		}
	}
}
