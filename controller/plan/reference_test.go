package plan

import (
	"encoding/csv"
	"encoding/json"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"testing"

	"gonum.org/v1/gonum/mat"

	"entrain/internal/base/testref"
	connectome "entrain/internal/files/network"
)

// reference is a case solved with CVXOPT (Δ) and SciPy (the rest).
type reference struct {
	net    Network
	freqHz []float64
	delta  *mat.Dense

	DeltaNorm      float64     `json:"delta_norm"`
	DeltaRelative  float64     `json:"delta_relative"`
	SymmetricNorm  float64     `json:"symmetric_delta_norm"`
	Nu             [][]float64 `json:"nu"`
	RadiusAtMeans  float64     `json:"spectral_radius_at_cluster_means"`
	BestMuNorm     float64     `json:"best_known_mu_norm_rad_s"`
	RadiusOfPaper  float64     `json:"spectral_radius_at_published_means"`
	LadderStepRadS float64     `json:"ladder_step_rad_s"`
}

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func readCSV(dir, name string) *mat.Dense {
	f := must(os.Open(filepath.Join(dir, name)))
	defer f.Close()
	rows := must(csv.NewReader(f).ReadAll())
	a := mat.NewDense(len(rows), len(rows[0]), nil)
	a.Apply(func(i, j int, _ float64) float64 { return must(strconv.ParseFloat(rows[i][j], 64)) }, a)
	return a
}

func readExpected(tb testing.TB, dir string) *reference {
	tb.Helper()
	r := &reference{freqHz: mat.Col(nil, 0, readCSV(dir, "freq_hz.csv"))}
	if err := json.Unmarshal(must(os.ReadFile(filepath.Join(dir, "expected.json"))), r); err != nil {
		tb.Fatal(err)
	}
	r.net.Allowed = readCSV(dir, "allowed.csv")
	return r
}

func generated(tb testing.TB, name string) *reference {
	dir := filepath.Join("testdata", name)
	r := readExpected(tb, dir)
	r.net.Weights = readCSV(dir, "weights.csv")
	r.delta = readCSV(dir, "delta.csv")
	r.net.Clusters = make([][]int, len(r.Nu))
	for i, k := range mat.Col(nil, 0, readCSV(dir, "partition.csv")) {
		r.net.Clusters[int(k)-1] = append(r.net.Clusters[int(k)-1], i)
	}
	return r
}

func eachReference(t *testing.T, test func(*testing.T, *reference)) {
	for _, name := range []string{"symmetric12", "directed14", "directed20"} {
		t.Run(name, func(t *testing.T) { test(t, generated(t, name)) })
	}
	t.Run("hagmann66", func(t *testing.T) { test(t, hagmann(t)) })
}

// hagmann is the 66-region connectome of Hagmann et al. (2008), with the
// clusters right-front, which is damaged, back and left-front.
func hagmann(tb testing.TB) *reference {
	dir := testref.Path(tb, "reference/hagmann66")
	spec := connectome.DefaultSpec()
	spec.Weights = testref.Path(tb, "data/networks/tvb/connectivity_66.zip")
	spec.Partition = filepath.Join(dir, "partition.csv")
	spec.Damage = map[string]float64{"right-front": 0.01}
	n := must(connectome.Load(spec))
	r := readExpected(tb, dir)
	r.net.Weights = n.Weights
	r.net.Coords = n.Coords
	for _, name := range []string{"right-front", "back", "left-front"} {
		r.net.Clusters = append(r.net.Clusters, n.Target.Clusters[slices.Index(n.Target.Names, name)])
	}
	return r
}

func planOf(tb testing.TB, net Network, o Options, freqHz []float64) *Plan {
	tb.Helper()
	plan, err := must(NewPlanner(net, o)).Plan(nil, freqHz)
	if err != nil {
		tb.Fatal(err)
	}
	return plan
}

func near(t *testing.T, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance) {
		t.Errorf("%s is %.12g, want %.12g within %g", what, got, want, tolerance)
	}
}

func distance(a, b mat.Matrix) float64 {
	var d mat.Dense
	d.Sub(a, b)
	return max(mat.Max(&d), -mat.Min(&d))
}

func TestReferenceDelta(t *testing.T) {
	eachReference(t, func(t *testing.T, r *reference) {
		exact := planOf(t, r.net, Options{}, nil)
		near(t, "‖Δ‖", exact.DeltaNorm, r.DeltaNorm, 1e-9)
		near(t, "‖Δ‖/‖A‖", exact.DeltaRelative, r.DeltaRelative, 1e-9)
		if r.delta != nil {
			near(t, "the error of Δ", distance(exact.Delta, r.delta), 0, 1e-9)
		}
		d := distance(planOf(t, r.net, Options{Structure: Dykstra}, nil).Delta, exact.Delta)
		near(t, "Dykstra's error", d, 0, 1e-6)
		t.Logf("‖Δ‖ is off by %.1e, and Dykstra's Δ by %.1e", exact.DeltaNorm-r.DeltaNorm, d)
	})
}

func TestReferenceTuning(t *testing.T) {
	eachReference(t, func(t *testing.T, r *reference) {
		p := must(NewPlanner(r.net, Options{}))
		plan := must(p.Plan(nil, r.freqHz))
		for k, row := range r.Nu {
			for l, nu := range row {
				near(t, "ν", p.model.Nu(k, l), nu, 1e-9)
			}
		}
		near(t, "the radius at the means", p.model.SpectralRadius(must(p.newTuning(r.freqHz)).mean), r.RadiusAtMeans, 1e-8)
		if plan.MuNormRadS > 1.001*r.BestMuNorm {
			t.Errorf("‖μ‖ is %g; the best known is %g", plan.MuNormRadS, r.BestMuNorm)
		}
		if plan.SpectralRadius >= 1 {
			t.Errorf("the spectral radius is %g", plan.SpectralRadius)
		}
		ladder := planOf(t, r.net, Options{Tuning: Ladder}, r.freqHz)
		near(t, "the ladder's radius", ladder.SpectralRadius, 1, 1e-8)
		t.Logf("‖μ‖ is %.6f of the best known and %.3f of the ladder's", plan.MuNormRadS/r.BestMuNorm, plan.MuNormRadS/ladder.MuNormRadS)
	})
}

func TestReferenceSymmetric(t *testing.T) {
	r := generated(t, "symmetric12")
	exact := planOf(t, r.net, Options{Symmetric: true}, nil)
	near(t, "‖Δ‖", exact.DeltaNorm, r.SymmetricNorm, 1e-8)
	near(t, "the asymmetry", distance(exact.Delta, exact.Delta.T()), 0, 0)
	near(t, "Dykstra's error", distance(planOf(t, r.net, Options{Symmetric: true, Structure: Dykstra}, nil).Delta, exact.Delta), 0, 1e-6)
	t.Logf("‖Δ‖ is off by %.1e", exact.DeltaNorm-r.SymmetricNorm)
}

func TestHagmannLadder(t *testing.T) {
	r := hagmann(t)
	for k, hz := range []float64{10.002, 10.001, 10} {
		for _, i := range r.net.Clusters[k] {
			r.freqHz[i] = hz
		}
	}
	plan := planOf(t, r.net, Options{Tuning: Ladder}, r.freqHz)
	near(t, "α*", plan.Ladder.StepRadS, r.LadderStepRadS, 1e-6)
	if !slices.Equal(plan.Ladder.Depth, []int{2, 1, 0}) {
		t.Errorf("the depths are %v", plan.Ladder.Depth)
	}
	if !slices.Equal(plan.Ladder.Parent, []int{1, 2, -1}) {
		t.Errorf("the parents are %v", plan.Ladder.Parent)
	}
	p := must(NewPlanner(r.net, Options{}))
	must(p.Plan(nil, nil))
	apart := slices.Clone(r.freqHz) // means that pass, in the same order
	for k, members := range r.net.Clusters {
		for _, i := range members {
			apart[i] = 30 - 10*float64(k)
		}
	}
	near(t, "α* where the means pass", must(p.Rungs(apart)).StepRadS, r.LadderStepRadS, 1e-6)
	near(t, "the radius at the paper's means", p.model.SpectralRadius([]float64{199.2, 182.9, 115.4}), r.RadiusOfPaper, 1e-8)
	r.net.Allowed = nil
	own := planOf(t, r.net, Options{}, nil)
	near(t, "‖Δ‖ with the planner's own edges", own.DeltaNorm, r.DeltaNorm, 1e-9)
	if len(own.Added) != 24 {
		t.Errorf("%d edges were added, want 24", len(own.Added))
	}
}
