package identify_test

import (
	"flag"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"entrain/estimator/identify"
)

var seeds = flag.Uint64("seeds", 5, "how many twelve-region networks to identify")

// flat knows nothing of which of twelve regions are joined.
func flat() identify.Config {
	return identify.Config{Prior: uniformWeights(12, 0.5, 0.5, 0), Coupling: true}
}

// twelve joins each ordered pair of twelve regions with the given probability, by
// a weight from 0.1 to 1.
func twelve(density float64, seed uint64) *mat.Dense {
	w, r := uniformWeights(12, 0.1, 1, seed), rand.New(rand.NewPCG(seed, 5))
	w.Apply(func(_, _ int, a float64) float64 {
		if r.Float64() > density {
			return 0
		}
		return a
	}, w)
	return w
}

// recovered runs for 120 s in all, and gives the weights' correlation with the truth
// and their RMS error. That error must be like the one reported.
func recovered(t *testing.T, r *rig, w *mat.Dense) (corr, err float64) {
	t.Helper()
	r.run(116)
	got, want := offDiagonal(r.network.Weights(nil)), offDiagonal(w)
	corr, err = stat.Correlation(got, want, nil), rms(got, want)
	reported := rms(offDiagonal(r.network.WeightsSD(nil)), make([]float64, len(got)))
	if err < reported/2 || err > 1.5*reported {
		t.Errorf("the error is %.3f rad/s, but %.3f was reported", err, reported)
	}
	return corr, err
}

func TestTwelveRegions(t *testing.T) {
	for seed := uint64(1); seed <= *seeds; seed++ {
		w := twelve(0.5, seed)
		corr, err := recovered(t, newRig(t, noisyBrain(w, 1, seed), flat()), w)
		t.Logf("seed %d: correlation %.3f, error %.3f rad/s", seed, corr, err)
		if corr < 0.95 {
			t.Error("want a correlation of 0.95")
		}
	}
}

// In the complete graph, some seeds lock regions together for most of the run, and
// then even their true phases say little. So the bar of 0.95 is on the median, and
// each seed is measured against its true phases.
func TestTwelveRegionsAllJoined(t *testing.T) {
	if testing.Short() {
		t.Skip("ten long runs")
	}
	var all []float64
	for seed := uint64(1); seed <= *seeds; seed++ {
		w := twelve(1, seed)
		r := newRig(t, noisyBrain(w, 1, seed), flat())
		corr, err := recovered(t, r, w)
		r = newRig(t, noisyBrain(w, 1, seed), flat())
		r.cheat = true
		bestCorr, bestErr := recovered(t, r, w)
		t.Logf("seed %d: correlation %.3f, error %.3f rad/s; from true phases %.3f, %.3f", seed, corr, err, bestCorr, bestErr)
		if err > 1.5*bestErr {
			t.Error("want at most 1.5 times the error from true phases")
		}
		all = append(all, corr)
	}
	slices.Sort(all)
	if all[(len(all)-1)/2] < 0.95 {
		t.Errorf("the correlations are %.3f; want a median of 0.95", all)
	}
}

// ring has each of six regions, 1 Hz apart, receive 0.8 rad/s from the next.
func ring(t *testing.T, seed uint64) (*rig, *mat.Dense) {
	w := mat.NewDense(6, 6, nil)
	for i := range 6 {
		w.Set(i, (i+1)%6, 0.8)
	}
	p := noisyBrain(w, 0, seed)
	p.FreqHz = []float64{8, 10, 12, 11, 9, 7}
	return newRig(t, p, identify.Config{Prior: w, Coupling: true}), w
}

func TestFollowsLesionAndFindsNewEdge(t *testing.T) {
	for seed := uint64(1); seed <= 3; seed++ {
		r, w := ring(t, seed)
		r.run(60)
		if e := rms(offDiagonal(r.network.Weights(nil)), offDiagonal(w)); e > 0.005 {
			t.Errorf("seed %d: weights strayed %.3f from a correct prior", seed, e)
		}
		w.Set(2, 3, 0)
		w.Set(0, 4, 0.6)
		if err := r.brain.SetWeights(w, 0); err != nil {
			t.Fatal(err)
		}
		r.run(20)
		got := r.network.Weights(nil)
		t.Logf("seed %d: after 20 s, lesion %.2f, new edge %.2f", seed, got.At(2, 3), got.At(0, 4))
		if !mat.EqualApprox(got, w, 0.25) {
			t.Errorf("seed %d: 20 s after the change, got\n%.2f", seed, mat.Formatted(got))
		}
		if mat.Min(got) < 0 {
			t.Errorf("seed %d: a weight is negative", seed)
		}
		if got.At(4, 0) != 0 {
			t.Errorf("seed %d: the new edge was mirrored", seed)
		}
	}
}

func TestSetPriorKeepsFrequenciesAndRestartsWeights(t *testing.T) {
	r, w := ring(t, 1)
	r.run(10)
	before, sd := r.network.FreqHz(nil), r.network.WeightsSD(nil).At(0, 1)
	w.Set(0, 3, 0.4)
	if err := r.network.SetPrior(w); err != nil {
		t.Fatal(err)
	}
	if !mat.Equal(r.network.Weights(nil), w) || rms(before, r.network.FreqHz(nil)) != 0 {
		t.Error("want the new weights and the old frequencies")
	}
	if after := r.network.WeightsSD(nil).At(0, 1); after < 3*sd {
		t.Errorf("a weight's SD went from %.2f to %.2f; want it wide again", sd, after)
	}
}

func TestUninformativePairsKeepThePrior(t *testing.T) {
	for _, c := range []struct {
		name         string
		stepHz       float64
		noise, force float64
	}{
		{"locked", 0, 0.1, 0},
		{"locked, noisy sensor", 0, 0.5, 0},
		{"locked by feedback", 0, 0.1, 4},
		{"locked by feedback, noisy sensor", 0, 0.5, 4},
		{"far apart", 9, 0.1, 0},
	} {
		w := uniformWeights(2, 2, 2, 0)
		p := noisyBrain(w, 0, 1)
		p.FreqHz = []float64{10 - c.stepHz/2, 10 + c.stepHz/2}
		p.FreqDrift = 0.02
		p.Sensor.Noise = c.noise
		r := newRig(t, p, identify.Config{Prior: w, Coupling: true})
		wide := r.network.WeightsSD(nil).At(0, 1)
		r.run(4)
		if c.force > 0 {
			r.arm(c.force, 10)
		}
		r.run(116)
		got, sd := r.network.Weights(nil), r.network.WeightsSD(nil).At(0, 1)
		t.Logf("%s: %.2f and %.2f ± %.2f", c.name, got.At(0, 1), got.At(1, 0), sd)
		if !mat.EqualApprox(got, w, 0.05) || sd < wide/2 {
			t.Errorf("%s: want the prior, 2 ± %.2f", c.name, wide)
		}
	}
}

// Under control, only the total weight from another cluster can be seen.
func TestLesionBetweenControlledClusters(t *testing.T) {
	w := uniformWeights(12, 0.1, 0.1, 0)
	r := newRig(t, noisyBrain(w, 0.3, 1), identify.Config{Prior: w, Coupling: true})
	r.run(4)
	r.arm(4, 9.6, 10.4)
	r.run(20)
	for j := 1; j < 12; j += 2 {
		w.Set(0, j, 0)
	}
	if err := r.brain.SetWeights(w, 0); err != nil {
		t.Fatal(err)
	}
	r.run(40)
	got := r.network.Weights(nil)
	var cut, whole float64
	for j := 1; j < 12; j += 2 {
		cut += got.At(0, j)
		whole += got.At(2, j)
	}
	t.Logf("from the other cluster: %.2f into the cut region, %.2f into a whole one", cut, whole)
	if cut > 0.2 {
		t.Error("want 0 into the cut region")
	}
	if whole < 0.55 || whole > 0.65 {
		t.Error("want 0.6 into a whole region")
	}
}
