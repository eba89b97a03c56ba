package plan

import (
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"entrain/internal/base/testref"
	"entrain/internal/base/usage"
	connectome "entrain/internal/files/network"
)

// square has clusters {a, b} and {c, d}, and unequal edges between them.
func square() Network {
	return Network{
		Weights: mat.NewDense(4, 4, []float64{
			0, 1, 0.4, 0,
			1, 0, 0, 0.2,
			0.4, 0, 0, 0.01,
			0, 0.2, 0.01, 0,
		}),
		Clusters: [][]int{{0, 1}, {2, 3}}, Labels: []string{"a", "b", "c", "d"}, ClusterNames: []string{"left", "right"},
	}
}

func wantNote(t *testing.T, plan *Plan, text string) {
	t.Helper()
	if !strings.Contains(strings.Join(plan.Notes, "\n"), text) {
		t.Errorf("no note says %q: %q", text, plan.Notes)
	}
	if _, err := json.Marshal(plan); err != nil {
		t.Error(err)
	}
}

func TestErrorsExplain(t *testing.T) {
	type input struct {
		Network
		Options
		hz []float64
	}
	set := func(in *input, i, j int, w float64) { in.Weights.(*mat.Dense).Set(i, j, w) }
	for _, c := range []struct {
		want       string
		infeasible bool
		change     func(*input)
	}{
		{"allow the edge from d into b", true, func(in *input) { in.Allowed = mat.NewDense(4, 4, nil) }},
		{"allow more edges, first both ways between", true, func(in *input) {
			in.Symmetric = true
			in.Allowed = mat.NewDense(4, 4, []float64{0, 0, 0, 1, 0, 0, 0, 0, 0, 0, 0, 0, 1, 0, 0, 0})
			set(in, 0, 2, 0.1)
		}},
		{"cluster right is not connected", true, func(in *input) { set(in, 2, 3, 0); set(in, 3, 2, 0) }},
		{"cluster left spans 10 to 10.2 Hz, and bringing it to one frequency takes 0.1 Hz", true, func(in *input) { in.MaxShiftHz = 0.05 }},
		{"in the band takes 10 Hz", true, func(in *input) {
			in.MaxShiftHz = 3
			in.BandHz = [2]float64{20, 30}
		}},
		{"the band of 10 to 10.1 Hz binds", true, func(in *input) { in.BandHz = [2]float64{10, 10.1} }},
		{"the small-gain limit of 1 binds", true, func(in *input) { in.BandHz = [2]float64{10, 10.1} }},
		{"the largest shift of 0.15 Hz binds", true, func(in *input) { in.MaxShiftHz = 0.15 }},
		{"the minimum gap binds", true, func(in *input) {
			in.BandHz = [2]float64{8, 13}
			in.MinGapHz = 6
		}},
		{"bind together", true, func(in *input) {
			in.BandHz = [2]float64{10, 10.2}
			in.MaxShiftHz = 0.15
			in.MinGapHz = 1
		}},
		{"the band binds: the ladder", true, func(in *input) {
			in.BandHz = [2]float64{10, 10.2}
			in.Tuning = Ladder
		}},
		{"the largest shift binds: the ladder", true, func(in *input) {
			in.MaxShiftHz = 0.15
			in.Tuning = Ladder
		}},
		{"no region of any cluster", true, func(in *input) { in.Actuated = make([]bool, 4) }},
		{"from region c into a is NaN", false, func(in *input) { set(in, 0, 2, math.NaN()) }},
		{"from region a into b is -1", false, func(in *input) { set(in, 1, 0, -1) }},
		{"4 x 3", false, func(in *input) { in.Weights = mat.NewDense(4, 3, nil) }},
		{"no weights", false, func(in *input) { in.Weights = (*mat.Dense)(nil) }},
		{"allowed edges are 2 x 2", false, func(in *input) { in.Allowed = mat.NewDense(2, 2, nil) }},
		{"coordinates for 2", false, func(in *input) { in.Coords = mat.NewDense(2, 3, nil) }},
		{"1 label for", false, func(in *input) { in.Labels = in.Labels[:1] }},
		{"region b is in the partition twice", false, func(in *input) { in.Clusters[1][0] = 1 }},
		{"index 4", false, func(in *input) { in.Clusters[1][0] = 4 }},
		{"cluster right is empty", false, func(in *input) { in.Clusters[1] = nil }},
		{"no clusters", false, func(in *input) {
			in.Clusters = nil
			in.ClusterNames = nil
		}},
		{"frequencies for 3 regions", false, func(in *input) { in.hz = in.hz[:3] }},
		{"region d is +Inf", false, func(in *input) { in.hz[3] = math.Inf(1) }},
		{"marks 1 region;", false, func(in *input) { in.Actuated = []bool{true} }},
		{"unknown structure", false, func(in *input) { in.Structure = "qp" }},
		{"unknown tuning", false, func(in *input) { in.Tuning = "best" }},
		{"margin", false, func(in *input) { in.Margin = 1 }},
		{"minimum gap", false, func(in *input) { in.MinGapHz = math.NaN() }},
		{"band", false, func(in *input) { in.BandHz = [2]float64{13, 8} }},
		{"feedback", false, func(in *input) { in.Feedback = -1 }},
		{"spread", false, func(in *input) { in.SpreadRad = 2 }},
	} {
		in := input{Network: square(), hz: []float64{10, 10.2, 10.1, 10.1}}
		c.change(&in)
		p, err := NewPlanner(in.Network, in.Options)
		if err == nil {
			_, err = p.Plan(nil, in.hz)
		}
		if !strings.Contains(fmt.Sprint(err), c.want) {
			t.Errorf("want %q, got: %v", c.want, err)
		}
		if errors.Is(err, ErrInfeasible) != c.infeasible {
			t.Errorf("%v: infeasible should be %t", err, c.infeasible)
		}
		if usage.Is(err) == c.infeasible {
			t.Errorf("%v: bad usage should be %t", err, !c.infeasible)
		}
	}
}

func TestAddedEdgeIsTheNearest(t *testing.T) {
	net := square()
	net.Weights.(*mat.Dense).Set(1, 3, 0)
	net.Coords = mat.NewDense(4, 1, []float64{0, 1, 2, 3})
	plan := planOf(t, net, Options{}, nil)
	if !slices.Equal(plan.Added, []Edge{{From: 2, To: 1}}) {
		t.Errorf("added %v", plan.Added)
	}
	near(t, "the new weight", plan.Delta.At(1, 2), 0.2, 1e-15)
}

func TestAsIs(t *testing.T) {
	net, o := square(), Options{AsIs: true, Feedback: 4}
	checks := planOf(t, net, o, nil).Checks
	near(t, "the imbalance", checks.Invariance.ImbalanceRadS, 0.2, 1e-15)
	near(t, "the disturbance", checks.Invariance.DisturbanceRadS, 0.2, 1e-15)
	if checks.Invariance.Passes {
		t.Error("an unbalanced network is called invariant")
	}
	if !checks.Robustness.Passes {
		t.Errorf("feedback does not cover the imbalance: %+v", checks.Robustness)
	}
	net.Allowed = mat.NewDense(4, 4, nil)
	wantNote(t, planOf(t, net, o, alpha(4)), "Δ is left at zero")
}

func TestFeedbackAloneHoldsClusters(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 1))
	hz := make([]float64, 1024)
	for i := range hz {
		hz[i] = 2 + 58*r.Float64()
	}
	for _, size := range []int{1024, 342, 52} {
		o := closedLoop()
		o.BandHz = [2]float64{2, 60}
		o.MaxShiftHz = 58
		p := problem{a: mat.NewDense(1024, 1024, nil), freqHz: hz}
		p.Weights = p.a
		p.Clusters = slices.Collect(slices.Chunk(r.Perm(1024), size))
		plan := planOf(t, p.Network, o, hz)
		checkMu(t, p, o, plan)
		if !plan.Checks.Robustness.Passes {
			t.Errorf("clusters of %d are not proved robust", size)
		}
		if !plan.Checks.PublishedMMatrix.Passes {
			t.Errorf("clusters of %d fail the published M-matrix test", size)
		}
		near(t, "the exponent", plan.Checks.Lyapunov.PerS, -4, 0)
		near(t, "‖Δ‖", plan.DeltaNorm, 0, 0)
	}
}

func TestPassiveRegions(t *testing.T) {
	net := square()
	o := Options{Feedback: 1, MinGapHz: -1, Actuated: []bool{true, false, true, true}}
	for hz, want := range map[float64]string{10.05: "may follow", 11: "cannot follow", math.NaN(): "may or may not"} {
		plan := planOf(t, net, o, []float64{10, hz, 12, 12.2})
		wantNote(t, plan, want)
		if !floats.EqualApprox(plan.MuHz, []float64{0, 0, 0.1, -0.1}, 1e-12) {
			t.Errorf("μ is %v", plan.MuHz)
		}
		if plan.Checks.Invariance.Passes {
			t.Error("a pattern that a passive region disturbs is called invariant")
		}
	}
	o.Actuated[0] = false
	plan := planOf(t, net, o, []float64{math.NaN(), 9, 12, 12.2})
	wantNote(t, plan, "No region of cluster left")
	if !floats.EqualApprox(plan.ClusterHz, []float64{9, 12.1}, 1e-12) {
		t.Errorf("the clusters are at %v Hz", plan.ClusterHz)
	}
}

func scaled(net Network, gain float64) Network {
	var a mat.Dense
	a.Scale(gain, net.Weights)
	net.Weights = &a
	return net
}

// The small-gain test is a heuristic: here it passes for an unstable pattern.
func TestInstabilityIsNoted(t *testing.T) {
	spec := connectome.DefaultSpec()
	spec.Weights = testref.Path(t, "data/networks/neurolib/DTI_CM.mat")
	n := must(connectome.Load(spec))
	net := Network{Weights: n.Weights, Clusters: make([][]int, 3)}
	for i := range n.Labels {
		k := 3 * i / len(n.Labels)
		net.Clusters[k] = append(net.Clusters[k], i)
	}
	o := DefaultOptions()
	o.LyapunovWork = 2e8
	wantNote(t, planOf(t, net, o, alpha(len(n.Labels))), "unstable although the small-gain test passes")
}

func TestNotes(t *testing.T) {
	net, hz := square(), []float64{10, 10, 10, 10}
	wantNote(t, planOf(t, net, Options{Feedback: 4}, hz), "close enough to lock")
	wantNote(t, planOf(t, net, Options{MinGapHz: 30}, hz), "not in rad/s")
	if _, err := must(NewPlanner(scaled(net, 1e4), Options{MinGapHz: -1, BandHz: [2]float64{8, 13}})).Plan(nil, hz); !strings.Contains(fmt.Sprint(err), "not in rad/s") {
		t.Errorf("huge weights in a narrow band give %v", err)
	}
	net.Clusters = [][]int{{0, 3}, {1}}
	for _, want := range []string{"No cluster has region c", "right has one region", "left is not connected"} {
		wantNote(t, planOf(t, net, Options{}, nil), want)
	}
	net.Clusters = [][]int{{0}, {1}}
	wantNote(t, planOf(t, net, DefaultOptions(), hz), "left has one region")
}

func TestSymmetricDeltaOfDirectedNetwork(t *testing.T) {
	for _, name := range []string{"directed14", "directed20"} {
		r := generated(t, name)
		r.net.Allowed = nil
		plan := planOf(t, r.net, Options{Symmetric: true}, nil)
		checkDelta(t, problem{Network: r.net, a: r.net.Weights.(*mat.Dense)}, plan)
		near(t, "the asymmetry", distance(plan.Delta, plan.Delta.T()), 0, 0)
	}
}

func TestSeveredClustersAreNoted(t *testing.T) {
	net := square()
	net.Weights.(*mat.Dense).Set(1, 3, 0)
	net.Weights.(*mat.Dense).Set(3, 1, 0)
	net.Allowed = net.Weights
	wantNote(t, planOf(t, net, Options{}, nil), "every edge between clusters left and right")
}

func TestGapsMayFillTheBand(t *testing.T) {
	plan := planOf(t, square(), Options{BandHz: [2]float64{9, 12}, MinGapHz: 3}, []float64{10, 10, 11, 11})
	if !floats.EqualApprox(plan.ClusterHz, []float64{9, 12}, 1e-12) {
		t.Errorf("the clusters are at %v Hz", plan.ClusterHz)
	}
}

func TestOrderIsKeptUntilAnotherIsClearlyBetter(t *testing.T) {
	o := Options{Feedback: 4, MinGapHz: 1}
	p := must(NewPlanner(square(), o))
	for _, c := range []struct{ lead, want float64 }{{0.1, 1}, {-0.01, 1}, {0.01, 1}, {-0.02, 1}, {-0.1, -1}, {0.01, -1}, {2, 2}} {
		plan := must(p.Plan(nil, []float64{10, 10, 10 + c.lead, 10 + c.lead}))
		near(t, "the gap", plan.ClusterHz[1]-plan.ClusterHz[0], c.want, 1e-6)
	}
}

func TestReplanningIsSmoothAndRepeatable(t *testing.T) {
	ref := generated(t, "directed20")
	run := func() (plans []*Plan) {
		p := must(NewPlanner(ref.net, DefaultOptions()))
		r := rand.New(rand.NewPCG(1, 1))
		for range 10 {
			plans = append(plans, must(p.Plan(drift(r, ref.net.Weights, ref.freqHz))))
			if _, err := p.Plan(mat.NewDense(2, 2, nil), ref.freqHz); err == nil {
				t.Fatal("weights of the wrong size were accepted")
			}
		}
		return plans
	}
	plans := run()
	if !reflect.DeepEqual(plans, run()) {
		t.Error("two runs differ")
	}
	for i, plan := range plans[1:] {
		near(t, "the step in frequency", floats.Distance(plan.ClusterHz, plans[i].ClusterHz, math.Inf(1)), 0, 0.05)
	}
}

func TestUncheckedPlansLackOnlyTheEvidence(t *testing.T) {
	ref := generated(t, "directed20")
	o := DefaultOptions()
	o.AsIs = true
	o.LyapunovWork = 0
	always, sometimes := must(NewPlanner(ref.net, o)), must(NewPlanner(ref.net, o))
	r := rand.New(rand.NewPCG(1, 1))
	for range 4 {
		weights, freqHz := drift(r, ref.net.Weights, ref.freqHz)
		full := must(always.Plan(weights, freqHz))
		want := &Plan{MuHz: full.MuHz, ClusterHz: full.ClusterHz, MuNormRadS: full.MuNormRadS, Effort: full.Effort}
		if got := must(sometimes.PlanUnchecked(weights, freqHz)); !reflect.DeepEqual(got, want) {
			t.Errorf("the unchecked plan is %+v, want %+v", got, want)
		}
		if !reflect.DeepEqual(must(sometimes.Plan(nil, freqHz)), must(always.Plan(nil, freqHz))) {
			t.Error("the next checked plan differs")
		}
	}
}

func TestBarrierDerivatives(t *testing.T) {
	ref := generated(t, "directed20")
	planner := must(NewPlanner(ref.net, DefaultOptions()))
	must(planner.Plan(nil, nil))
	p := newPiece(must(planner.newTuning(ref.freqHz)))
	p.order = []int{2, 0, 3, 1}
	p.start(p.order)
	at := func(k int, step float64) (value float64, gradient, hessian []float64) {
		w := []float64{60, 150, 15, 100}
		w[k] += step
		value = p.value(w, 1e-4, 0.9)
		p.derivatives(w, 1e-4)
		return value, slices.Clone(p.gradient), slices.Clone(p.hessian)
	}
	for i := range p.factors {
		p.factors[i] = factor{value: 1.1, swing: -0.2, gap: 30}
	}
	const h = 1e-4
	_, gradient, hessian := at(0, 0)
	for k := range 4 {
		up, upSlope, _ := at(k, h)
		down, downSlope, _ := at(k, -h)
		near(t, "the gradient", gradient[k], (up-down)/(2*h), 1e-8)
		for l := range 4 {
			near(t, "the Hessian", hessian[4*k+l], (upSlope[l]-downSlope[l])/(2*h), 1e-8)
		}
	}
}
