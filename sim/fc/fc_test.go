package fc

import (
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"entrain/internal/base/allocs"
	"entrain/internal/base/usage"
)

// signals returns noise with a large offset, plus a source for each group.
func signals(r *rand.Rand, samples int, group []int, noise float64) *mat.Dense {
	x, sources := mat.NewDense(samples, len(group), nil), make([]float64, slices.Max(group)+1)
	for t := range samples {
		for k := range sources {
			sources[k] = r.NormFloat64()
		}
		for i, k := range group {
			x.Set(t, i, 1e4+sources[k]+noise*r.NormFloat64())
		}
	}
	return x
}

func compute(t *testing.T, x mat.Matrix, rateHz float64, o Options) *mat.SymDense {
	t.Helper()
	c, err := Compute(x, rateHz, o)
	if err != nil {
		t.Fatal(err)
	}
	return c
}

func TestAgreesWithTheStepsDoneInTurn(t *testing.T) {
	x := signals(rand.New(rand.NewPCG(1, 1)), 300, []int{0, 0, 1, 1, 1}, 1)
	kept := mat.DenseCopyOf(x.Slice(20, 300, 0, 5))
	for _, regress := range []bool{false, true} {
		if regress {
			global := make([]float64, 280)
			for i := range global {
				global[i] = stat.Mean(kept.RawRowView(i), nil)
			}
			for j := range 5 {
				column := mat.Col(nil, j, kept)
				_, slope := stat.LinearRegression(global, column, nil, false)
				kept.SetCol(j, floats.AddScaledTo(column, column, -slope, global))
			}
		}
		var want mat.SymDense
		stat.CorrelationMatrix(&want, kept, nil)
		// At this rate, the default cut-off filters nothing.
		if got := compute(t, x, 0.5, Options{LowPassHz: 0.25, Drop: 40 * time.Second, GlobalRegression: regress}); !mat.EqualApprox(got, &want, 1e-9) {
			t.Errorf("with regression %t, got\n%.4f\nwant\n%.4f", regress, mat.Formatted(got), mat.Formatted(&want))
		}
	}
	// Regressing a second time changes nothing.
	if !mat.EqualApprox(compute(t, kept, 1, Options{GlobalRegression: true}), compute(t, kept, 1, Options{}), 1e-9) {
		t.Error("regression altered signals that were regressed already")
	}
}

func TestLowPassResponse(t *testing.T) {
	for _, rate := range []float64{1 / 0.72, 10, 250} {
		// response returns the complex gain, given a cosine and a sine.
		response := func(hz float64) (re, im float64) {
			f := newLowPass(2, 0.25/rate, int(20*rate))
			for i, done := 0, false; !done; i++ {
				sin, cos := math.Sincos(2 * math.Pi * hz * float64(i-int(20*rate)) / rate)
				f.add([]float64{cos, sin}, false, func(y []float64) {
					re = y[0]
					im = y[1]
					done = true
				})
			}
			return re, im
		}
		for hz, want := range map[float64]float64{0.05: 1, 0.14: 1, 0.25: 0.5, 0.36: 0, 0.6: 0} {
			if re, im := response(hz); math.Abs(re-want) > 0.01 || math.Abs(im) > 1e-9 {
				t.Errorf("at %g Hz of %g, the gain is %g%+gi, want %g", hz, rate, re, im, want)
			}
		}
	}
}

func TestLowPassCoversBothEnds(t *testing.T) {
	for _, drop := range []int{0, 7, 200, 499, 505} {
		f, outputs := newLowPass(1, 0.025, drop), 0
		emit := func(y []float64) {
			outputs++
			if math.Abs(y[0]-3) > 1e-12 {
				t.Errorf("dropping %d, a constant 3 came out as %g", drop, y[0])
			}
		}
		for range 500 {
			f.add([]float64{3}, false, emit)
		}
		f.rest(emit)
		if outputs != (509-drop)/10 {
			t.Errorf("dropping %d, there were %d outputs", drop, outputs)
		}
	}
}

func TestAccumulatorDoesNotGrow(t *testing.T) {
	x := signals(rand.New(rand.NewPCG(2, 1)), 2000, []int{0, 0, 1}, 1)
	a, err := NewAccumulator(3, 10, DefaultOptions())
	if err != nil {
		t.Fatal(err)
	}
	next := 0
	feed := func() {
		for range 1000 {
			a.Add(x.RawRowView(next))
			next++
		}
	}
	if n := allocs.Warm(feed); n != 0 {
		t.Errorf("Add allocated %d times", n)
	}
	for range 2 {
		if got, err := a.Result(); err != nil || !mat.Equal(got, compute(t, x, 10, DefaultOptions())) {
			t.Errorf("the stream's result differs from the matrix's (%v)", err)
		}
	}
}

// skipping returns the FC of x without the samples from first to before end.
func skipping(t *testing.T, x *mat.Dense, first, end int, o Options) *mat.SymDense {
	t.Helper()
	samples, regions := x.Dims()
	a, err := NewAccumulator(regions, 1, o)
	if err != nil {
		t.Fatal(err)
	}
	for i := range samples {
		if i >= first && i < end {
			a.Skip()
		} else {
			a.Add(x.RawRowView(i))
		}
	}
	c, err := a.Result()
	if err != nil {
		t.Fatal(err)
	}
	return c
}

func TestSkippedSamplesAreLeftOut(t *testing.T) {
	x := signals(rand.New(rand.NewPCG(6, 1)), 100, []int{0, 0, 1}, 1)
	var rest mat.Dense
	rest.Stack(x.Slice(10, 40, 0, 3), x.Slice(60, 100, 0, 3))
	if !mat.EqualApprox(skipping(t, x, 40, 60, Options{Drop: 10 * time.Second}), compute(t, &rest, 1, Options{}), 1e-12) {
		t.Error("a gap changed the FC of the other samples")
	}
	// Samples that were skipped count towards the time that is dropped.
	if !mat.EqualApprox(skipping(t, x, 0, 5, Options{Drop: 10 * time.Second}), compute(t, x, 1, Options{Drop: 10 * time.Second}), 1e-9) {
		t.Error("a gap at the start moved the end of the drop")
	}
}

func TestFilterBridgesAGap(t *testing.T) {
	// Both regions are straight across the gap, so interpolation restores them exactly.
	x := mat.NewDense(400, 2, nil)
	for i := range 400 {
		x.SetRow(i, []float64{float64(i), math.Abs(float64(i - 300))})
	}
	o := Options{LowPassHz: 0.2}
	filtered := mat.NewDense(400, 2, nil)
	outputs := 0
	keep := func(y []float64) {
		filtered.SetRow(outputs, y)
		outputs++
	}
	f := newLowPass(2, 0.2, 0)
	for i := range 400 {
		f.add(x.RawRowView(i), i >= 100 && i < 150, keep)
	}
	f.rest(keep)
	if outputs != 350 {
		t.Fatalf("%d outputs remain", outputs)
	}
	if !mat.EqualApprox(skipping(t, x, 100, 150, o), compute(t, filtered.Slice(0, outputs, 0, 2), 1, Options{}), 1e-12) {
		t.Error("a straight stretch was not restored for the filter")
	}
}

func TestRegionWithoutFCIsLeftOut(t *testing.T) {
	c := compute(t, signals(rand.New(rand.NewPCG(7, 1)), 300, []int{0, 0, 1, 0, 1}, 0.5), 1, Options{})
	for j := range 5 {
		c.SetSym(1, j, math.NaN())
	}
	if got, err := Partition(c, 2); !reflect.DeepEqual(got, [][]int{{0, 3}, {2, 4}}) {
		t.Errorf("got the clusters %v (%v)", got, err)
	}
	if inside, _ := Summarize(c, [][]int{{0, 1, 3}}); inside[0] != c.At(0, 3) {
		t.Errorf("the FC inside is %g, not %g", inside[0], c.At(0, 3))
	}
}

func TestErrorsExplain(t *testing.T) {
	for want, change := range map[string]func(x *mat.Dense, rateHz *float64, o *Options){
		"region 2 is NaN at sample 8": func(x *mat.Dense, _ *float64, _ *Options) { x.Set(7, 1, math.NaN()) },
		"region 3 is constant":        func(x *mat.Dense, _ *float64, _ *Options) { x.SetCol(2, slices.Repeat([]float64{0.1}, 200)) },
		"leaves nothing of region 1": func(x *mat.Dense, _ *float64, _ *Options) {
			x.Apply(func(i, j int, _ float64) float64 { return float64(i * (j + 1)) }, x)
		},
		"20 s of signal is too short: these settings need 42.1 s": func(_ *mat.Dense, rate *float64, _ *Options) { *rate = 10 },
		"sample rate": func(_ *mat.Dense, rate *float64, _ *Options) { *rate = 0 },
		"cut-off":     func(_ *mat.Dense, _ *float64, o *Options) { o.LowPassHz = math.NaN() },
		"drop":        func(_ *mat.Dense, _ *float64, o *Options) { o.Drop = -1 },
	} {
		x := signals(rand.New(rand.NewPCG(3, 1)), 200, []int{0, 0, 1}, 1)
		rate := 1.0
		o := DefaultOptions()
		change(x, &rate, &o)
		if _, err := Compute(x, rate, o); !usage.Is(err) || !strings.Contains(err.Error(), want) {
			t.Errorf("want %q, got: %v", want, err)
		}
	}
}

func TestSummarize(t *testing.T) {
	c := mat.NewSymDense(4, []float64{1, 0.8, 0.1, 0.9, 0.8, 1, 0.3, 0.9, 0.1, 0.3, 1, 0.9, 0.9, 0.9, 0.9, 1})
	if inside, between := Summarize(c, [][]int{{0, 1}, {2}}); !slices.Equal(inside, []float64{0.8, 0}) || between != 0.2 {
		t.Errorf("got %v inside and %v between", inside, between)
	}
}

func TestPartitionRecoversPlantedClusters(t *testing.T) {
	for seed := range uint64(40) {
		r := rand.New(rand.NewPCG(seed, 4))
		var group []int
		m := 1 + r.IntN(20)
		for k := range m {
			group = append(group, slices.Repeat([]int{k}, 2+r.IntN(8))...)
		}
		r.Shuffle(len(group), reflect.Swapper(group))
		want := make([][]int, m)
		for i, k := range group {
			want[k] = append(want[k], i)
		}
		slices.SortFunc(want, slices.Compare)
		if got, err := Partition(compute(t, signals(r, 300, group, 0.8), 1, Options{}), m); err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("seed %d: got %v (%v), want %v", seed, got, err, want)
		}
	}
}

func TestPartitionLeavesNoRegionAlone(t *testing.T) {
	outliers := compute(t, signals(rand.New(rand.NewPCG(5, 1)), 100, []int{0, 0, 0, 0, 0, 0, 1, 2}, 0.1), 1, Options{})
	for _, c := range []mat.Matrix{outliers, mat.NewDense(8, 8, nil)} {
		for m := 1; m <= 4; m++ {
			got, err := Partition(c, m)
			if err != nil {
				t.Fatal(err)
			}
			if len(got) != m {
				t.Errorf("asked for %d clusters, got %v", m, got)
			}
			if len(slices.Concat(got...)) != 8 {
				t.Errorf("%v leaves regions out", got)
			}
			if slices.ContainsFunc(got, func(c []int) bool { return len(c) < 2 }) {
				t.Errorf("%v has a region alone", got)
			}
		}
	}
	for m, c := range map[int]mat.Matrix{0: outliers, 5: outliers, 2: mat.NewDense(4, 5, nil), 1: mat.NewDense(2, 2, []float64{1, 3, 3, 1})} {
		if _, err := Partition(c, m); !usage.Is(err) {
			t.Errorf("%d clusters: got the error %v", m, err)
		}
	}
}
