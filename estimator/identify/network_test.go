package identify_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"entrain/estimator/identify"
	"entrain/internal/base/usage"
)

func alphaRig(t *testing.T, seed uint64) *rig {
	w := uniformWeights(24, 0, 0.06, seed)
	return newRig(t, noisyBrain(w, 0.5, seed), identify.Config{Prior: w})
}

// With phase noise σ and drift q, no estimator beats √(σq) = 0.14 rad/s.
func TestTracksDrift(t *testing.T) {
	r := alphaRig(t, 1)
	r.run(3)
	var square float64
	for range 40 {
		r.run(1)
		square += r.freqError() * r.freqError() / 40
	}
	sd := 2 * math.Pi * stat.Mean(r.network.FreqSDHz(nil), nil)
	t.Logf("error %.3f rad/s, reported %.3f", math.Sqrt(square), sd)
	if math.Sqrt(square) > 0.16 || math.Abs(sd-0.14) > 0.02 {
		t.Error("want both near 0.14")
	}
}

// The gains start 0.17 off. A 3 rad/s shift shows little above the noise.
func TestLearnsGainsDuringTheRamp(t *testing.T) {
	for _, c := range []struct {
		targetHz []float64
		seconds  int
		within   float64
	}{
		{[]float64{9.5, 10, 10.5}, 2, 0.15},
		{[]float64{9.5, 10, 10.5}, 4, 0.12},
		{[]float64{40, 42, 44}, 1, 0.02},
	} {
		var square float64
		for seed := uint64(1); seed <= 3; seed++ {
			r := alphaRig(t, seed)
			r.run(4)
			r.arm(4, c.targetHz...)
			r.run(c.seconds)
			square += r.gainError() * r.gainError() / 3
		}
		t.Logf("to %v Hz: gain error %.3f after %d s", c.targetHz, math.Sqrt(square), c.seconds)
		if math.Sqrt(square) > c.within {
			t.Errorf("want %g", c.within)
		}
	}
}

// Feedback makes the stimulus answer the noise, which drags a plain regression's
// gains towards zero.
func TestFeedbackDoesNotBiasGains(t *testing.T) {
	r := alphaRig(t, 1)
	r.run(4)
	r.arm(4, 9.5, 10, 10.5)
	r.run(120)
	bias := stat.Mean(r.gain, nil) - stat.Mean(r.brain.Gains(nil), nil)
	t.Logf("bias %.3f, error %.3f", bias, r.gainError())
	if math.Abs(bias) > 0.05 || r.gainError() > 0.1 {
		t.Error("want no bias, and an error below 0.1")
	}
}

func TestNothingResponds(t *testing.T) {
	r := alphaRig(t, 1)
	r.deaf = true
	r.run(4)
	r.arm(0, 12)
	r.run(30)
	t.Logf("gains %.2f to %.2f, frequency error %.2f rad/s", slices.Min(r.gain), slices.Max(r.gain), r.freqError())
	if slices.Min(r.gain) != 0.5 || slices.Max(r.gain) != 0.5 {
		t.Error("the gains are not at their floor")
	}
	if slices.Min(r.network.GainSD(nil)) < 0.3 {
		t.Error("the gains are not marked as unsure")
	}
	if r.freqError() > 0.6 {
		t.Error("the frequencies wound up")
	}
}

// walk makes blocks from uncoupled phases that diffuse.
type walk struct {
	identify.Block
	omega, noise []float64
	r            *rand.Rand
}

func newWalk(noise ...float64) *walk {
	n := len(noise)
	w := &walk{omega: make([]float64, n), noise: noise, r: rand.New(rand.NewPCG(1, 1))}
	w.Block = identify.Block{Seconds: 0.1, Start: make([]float64, n), Advance: make([]float64, n)}
	for i := range w.omega {
		w.omega[i] = 60 + 10*w.r.Float64()
	}
	return w
}

func (w *walk) feed(n *identify.Network, blocks int) {
	for range blocks {
		for i, omega := range w.omega {
			w.Start[i] = math.Remainder(w.Start[i]+w.Advance[i], 2*math.Pi)
			w.Advance[i] = omega*w.Seconds + w.noise[i]*math.Sqrt(w.Seconds)*w.r.NormFloat64()
		}
		n.Observe(&w.Block)
	}
}

func (w *walk) errors(n *identify.Network) []float64 {
	e := n.FreqHz(nil)
	for i := range e {
		e[i] = math.Abs(2*math.Pi*e[i] - w.omega[i])
	}
	return e
}

func uncoupled(n int) *identify.Network {
	return must(identify.New(identify.Config{Prior: mat.NewDense(n, n, nil)}))
}

func TestFindsEachNoiseLevel(t *testing.T) {
	levels := []float64{0.05, 0.2, 1, 4}
	w, n := newWalk(slices.Repeat(levels, 25)...), uncoupled(100)
	w.feed(n, 40)
	errs, sd := w.errors(n), n.FreqSDHz(nil)
	w.feed(n, 60)
	found := n.PhaseNoise(nil)
	for k, level := range levels {
		var mean, score float64
		for i := k; i < 100; i += len(levels) {
			mean += found[i] / 25
			z := errs[i] / (2 * math.Pi * sd[i])
			score += z * z / 25
		}
		t.Logf("noise %g: found %.3f, frequency error %.2f SDs", level, mean, math.Sqrt(score))
		if math.Abs(mean/level-1) > 0.3 || score > 2 {
			t.Error("want honest SDs after 4 s, and the level within 30 % after 10 s")
		}
	}
}

func TestSlipIsIgnoredAndJumpFollowed(t *testing.T) {
	w, n := newWalk(slices.Repeat([]float64{0.2}, 20)...), uncoupled(20)
	w.feed(n, 100)
	for i := range w.Advance {
		w.Advance[i] += 2 * math.Pi
	}
	n.Observe(&w.Block)
	if e := slices.Max(w.errors(n)); e > 0.4 {
		t.Errorf("a slip of one cycle left an error of %.2f rad/s", e)
	}
	for i := range w.omega {
		w.omega[i] += 6
	}
	w.feed(n, 20)
	if e := slices.Max(w.errors(n)); e > 0.6 {
		t.Errorf("2 s after a jump of 6 rad/s the error is %.2f", e)
	}
}

func TestRegionsWithoutDataAreLeftOut(t *testing.T) {
	w := newWalk(0.2, 0.2, math.NaN(), 0.2)
	w.Confidence = []float64{1, 0, 1, 1}
	n := must(identify.New(identify.Config{Prior: uniformWeights(4, 0.01, 0.01, 0), Coupling: true}))
	w.feed(n, 50)
	n.Observe(&identify.Block{Seconds: math.NaN(), Start: w.Start, Advance: w.Advance})
	f := n.FreqHz(nil)
	sd := n.FreqSDHz(nil)
	errs := w.errors(n)
	if !(errs[0] < 0.4 && errs[3] < 0.4) || math.IsNaN(mat.Sum(n.Weights(nil))) {
		t.Errorf("the live regions suffered: errors %v", errs)
	}
	for _, i := range []int{1, 2} {
		if math.Abs(f[i]-(f[0]+f[3])/2) > 1e-9 || !math.IsInf(sd[i], 1) {
			t.Errorf("region %d: %g ± %g Hz, want the others' mean ± Inf", i, f[i], sd[i])
		}
	}
	w.Confidence = nil
	w.feed(n, 50)
	if !(w.errors(n)[1] < 0.4) {
		t.Error("a region that came alive was not followed")
	}
}

func TestRecoversFromNonsense(t *testing.T) {
	w := newWalk(0.2, 0.2, 0.2, 0.2)
	n := must(identify.New(identify.Config{Prior: uniformWeights(4, 0, 1, 1), Coupling: true}))
	junk := identify.Block{Seconds: 0.1}
	for range 5000 {
		for _, x := range []*[]float64{&junk.Start, &junk.Advance, &junk.Stimulus, &junk.Confidence} {
			*x = (*x)[:0]
			for range 4 {
				*x = append(*x, w.r.NormFloat64()*math.Pow(10, 6*w.r.Float64()-3))
			}
		}
		n.Observe(&junk)
	}
	w.feed(n, 3000)
	all := slices.Concat(n.FreqSDHz(nil), n.GainSD(nil), offDiagonal(n.Weights(nil)), offDiagonal(n.WeightsSD(nil)))
	if e := slices.Max(w.errors(n)); !(e < 0.5 && slices.Min(all) >= 0 && slices.Max(all) < 10) {
		t.Errorf("the frequencies are off by %.2f rad/s, and the rest are %.2f", e, all)
	}
}

func TestBadPriors(t *testing.T) {
	for want, w := range map[string]mat.Matrix{
		"no prior":                nil,
		"2×3":                     mat.NewDense(2, 3, nil),
		"row 1, column 2 is -1":   mat.NewDense(2, 2, []float64{0, -1, 0, 0}),
		"row 2, column 1 is NaN":  mat.NewDense(2, 2, []float64{0, 0, math.NaN(), 0}),
		"row 2, column 1 is +Inf": mat.NewDense(2, 2, []float64{0, 0, math.Inf(1), 0}),
	} {
		_, err := identify.New(identify.Config{Prior: w})
		for _, err := range []error{err, uncoupled(2).SetPrior(w)} {
			if !usage.Is(err) || !strings.Contains(err.Error(), want) {
				t.Errorf("got %v, want %q", err, want)
			}
		}
	}
}

func TestDeterministicAndAllocationFree(t *testing.T) {
	const size = 40 // some weights are learnt and some fixed
	prior := uniformWeights(size, 0.1, 1, 1)
	var results [2]*mat.Dense
	for k := range results {
		w := newWalk(slices.Repeat([]float64{0.2}, size)...)
		n := must(identify.New(identify.Config{Prior: prior, Coupling: true}))
		results[k] = mat.NewDense(size, size, nil)
		dst := make([]float64, size)
		if allocs := testing.AllocsPerRun(20, func() {
			w.feed(n, 2)
			n.FreqHz(dst)
			n.Gain(dst)
			n.Weights(results[k])
		}); allocs != 0 {
			t.Errorf("%g allocations", allocs)
		}
	}
	if !mat.Equal(results[0], results[1]) || mat.Equal(results[0], prior) {
		t.Error("want both runs to move from the prior, and alike")
	}
}

// BenchmarkSecond is a second of the slow loop: ten blocks, then the weights.
func BenchmarkSecond(b *testing.B) {
	for _, c := range []struct{ size, degree int }{{66, 20}, {1024, 20}, {1024, 1023}} {
		b.Run(fmt.Sprintf("regions=%d/degree=%d", c.size, c.degree), func(b *testing.B) {
			prior := mat.NewDense(c.size, c.size, nil)
			for i := range c.size {
				for k := range c.degree {
					prior.Set(i, (i+k+1)%c.size, 0.001)
				}
			}
			n := must(identify.New(identify.Config{Prior: prior, Coupling: true}))
			w := newWalk(slices.Repeat([]float64{0.2}, c.size)...)
			for b.Loop() {
				w.feed(n, 10)
				n.Weights(prior)
			}
		})
	}
}
