package plant_test

import (
	"math"
	"math/rand/v2"
	"runtime"
	"slices"
	"testing"
	"time"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"entrain/plant"
)

func build(t *testing.T, c plant.Config) *plant.Brain {
	t.Helper()
	b, err := plant.New(c)
	if err != nil {
		t.Fatal(err)
	}
	return b
}

func run(t *testing.T, b *plant.Brain, samples int, stim []float64) {
	t.Helper()
	for range samples {
		if err := b.Step(stim); err != nil {
			t.Fatal(err)
		}
	}
}

func setWeights(t *testing.T, b *plant.Brain, w mat.Matrix, over time.Duration) {
	t.Helper()
	if err := b.SetWeights(w, over); err != nil {
		t.Fatal(err)
	}
}

func near(t *testing.T, what string, got, want, within float64) {
	t.Helper()
	if !(math.Abs(got-want) <= within) {
		t.Errorf("%s is %.6g, want %.6g ± %.2g", what, got, want, within)
	}
}

func wrap(x float64) float64 { return math.Remainder(x, 2*math.Pi) }

// uncoupled has n regions at one frequency, all starting at phase 0.
func uncoupled(n int, freqHz, rateHz float64) plant.Config {
	return plant.Config{
		Weights: mat.NewDense(n, n, nil), FreqHz: slices.Repeat([]float64{freqHz}, n),
		Phases: make([]float64, n), RateHz: rateHz, Seed: 1,
	}
}

// pair has the weight into0 from region 1 into region 0, and into1 the other way.
func pair(into0, into1 float64) *mat.Dense { return mat.NewDense(2, 2, []float64{0, into0, into1, 0}) }

// lead is the phase of region 1 less that of region 0.
func lead(b *plant.Brain) float64 {
	theta := b.Phases(nil)
	return wrap(theta[1] - theta[0])
}

// everything has every feature but conduction delays turned on.
func everything(n int, density float64) plant.Config {
	r := rand.New(rand.NewPCG(1, 1))
	w, freq := mat.NewDense(n, n, nil), make([]float64, n)
	for i := range n {
		freq[i] = 10 + 0.5*r.NormFloat64()
		for j := range n {
			if r.Float64() < density {
				w.Set(i, j, 1.4*r.Float64()/(density*float64(n)))
			}
		}
	}
	return plant.Config{
		Weights: w, FreqHz: freq, RateHz: 1000, Seed: 7, PhaseNoise: 0.2, FreqDrift: 0.1,
		Actuator: plant.Actuator{CurrentGain: 15, GainError: 0.3, Delay: 2500 * time.Microsecond},
		Sensor:   plant.Sensor{Noise: 0.1, Pink: 0.3, Mains: 0.5, AmplitudeSpread: 0.5, Offset: 3, Leak: 1, Crosstalk: 0.1},
		BOLD:     plant.BOLD{Drives: plant.Sine | plant.Gated, Noise: 0.1},
	}
}

func outputs(b *plant.Brain) []float64 {
	sensed := b.Phases(nil)
	b.Sense(sensed)
	return slices.Concat(sensed, b.Phases(nil), b.BOLD(nil, plant.Sine), b.BOLD(nil, plant.Gated))
}

// The lead φ obeys φ' = gap − k·sin φ, which locks at asin(gap/k), or else slips a
// cycle in 2π/√(gap² − k²) seconds.
func TestTwoOscillators(t *testing.T) {
	c := uncoupled(2, 10, 1000)
	c.FreqHz[1] += 5 / (2 * math.Pi)

	c.Weights = pair(4, 6)
	b := build(t, c)
	run(t, b, 4000, nil)
	near(t, "the locked phase", lead(b), math.Asin(0.5), 1e-9)

	c.Weights = pair(1, 2)
	c.RateHz = 1000 / (2 * math.Pi / 4)
	b = build(t, c)
	run(t, b, 500, nil)
	if math.Abs(lead(b)) < 1 {
		t.Error("the pair did not slip")
	}
	run(t, b, 9500, nil)
	near(t, "the lead after ten beats", lead(b), 0, 1e-3)
}

func TestARowReceives(t *testing.T) {
	for _, n := range []int{2, 60} {
		for _, crowd := range []float64{0, 0.1} { // sparse and dense storage
			c := uncoupled(n, 10, 1000)
			w := mat.NewDense(n, n, nil)
			for i := 2; i < n; i++ {
				w.SetRow(i, slices.Repeat([]float64{crowd}, n))
			}
			w.Set(1, 0, 20)
			w.Set(1, 1, 1e9) // ignored
			c.Weights = w
			c.Phases[1] = 2
			b := build(t, c)
			run(t, b, 1000, nil)
			near(t, "the sender's phase", b.Phases(nil)[0], 0, 1e-9)
			near(t, "the receiver's lead", lead(b), 0, 1e-6)
		}
	}
}

// Halving the step must quarter the error, with delays that are not whole steps.
func TestSecondOrder(t *testing.T) {
	for _, delays := range []mat.Matrix{nil, pair(0.0123, 0.0004)} {
		at := func(rate int) float64 {
			c := uncoupled(2, 10, float64(rate))
			c.Weights = pair(3, 1)
			c.Conduction = delays
			c.FreqHz[1] = 11
			c.Actuator = plant.Actuator{CurrentGain: 15, Delay: 3300 * time.Microsecond}
			b := build(t, c)
			run(t, b, rate, []float64{1, -0.5})
			return lead(b)
		}
		exact := at(64000)
		coarse, fine := math.Abs(at(500)-exact), math.Abs(at(4000)-exact)
		if coarse > 0.02 {
			t.Errorf("with delays %v, the error is %.2g", delays != nil, coarse)
		}
		if fine > coarse/30 {
			t.Errorf("with delays %v, an eighth of the step took the error from %.2g to %.2g", delays != nil, coarse, fine)
		}
	}
}

func TestConductionDelayShiftsTheLockedPhase(t *testing.T) {
	for _, rate := range []int{100, 1000, 3000} {
		c := uncoupled(2, 10, float64(rate))
		c.Weights = pair(0, 10)
		c.Conduction = pair(0, 0.0123)
		b := build(t, c)
		run(t, b, 2*rate, nil)
		near(t, "the lead", lead(b), -2*math.Pi*10*0.0123, 2e-3)
	}
}

func TestNoiseDoesNotDependOnTheRate(t *testing.T) {
	const n = 1000 // an SD is then known to 2.2 %
	for _, rate := range []int{4, 250, 2000} {
		c := uncoupled(n, 10, float64(rate))
		c.PhaseNoise = 0.2
		c.FreqDrift = 0.1
		b := build(t, c)
		run(t, b, 2*rate, nil)
		near(t, "the phases' SD", stat.StdDev(b.Phases(nil), nil)/math.Sqrt(0.04*2+0.01*8/3), 1, 0.08)
		near(t, "the frequencies' SD", 2*math.Pi*stat.StdDev(b.FreqHz(nil), nil)/math.Sqrt(0.01*2), 1, 0.08)
	}
}

func TestReadingChangesNothing(t *testing.T) {
	c := everything(30, 0.3)
	stim := slices.Repeat([]float64{0.5}, 30)
	var want []float64
	for _, chunk := range []int{231, 1, 7, 33} {
		b := build(t, c)
		for range 231 / chunk {
			outputs(b)
			run(t, b, chunk, stim)
		}
		if got := outputs(b); want == nil {
			want = got
		} else if !slices.Equal(got, want) {
			t.Errorf("reading every %d samples changed the run", chunk)
		}
	}
	c.Seed++
	b := build(t, c)
	run(t, b, 231, stim)
	if outputs(b)[0] == want[0] {
		t.Error("another seed gave the same run")
	}
}

func TestThreadsChangeNothing(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(0))
	c := everything(800, 0.9)
	var results [][]float64
	for _, threads := range []int{1, 3} {
		runtime.GOMAXPROCS(threads)
		b := build(t, c)
		run(t, b, 25, nil)
		results = append(results, outputs(b))
		if allocs := testing.AllocsPerRun(20, func() { run(t, b, 1, nil) }); allocs != 0 {
			t.Errorf("%g allocations with %d threads", allocs, threads)
		}
	}
	if !slices.Equal(results[0], results[1]) {
		t.Error("the run depends on the number of threads")
	}
}

func TestRunsShareTheirNoise(t *testing.T) {
	c := everything(4, 0)
	c.Sensor.Crosstalk = 0
	free, driven := build(t, c), build(t, c)
	run(t, free, 300, nil)
	run(t, driven, 300, []float64{1, 0, 0, 0})
	a, b := outputs(free), outputs(driven)
	for k := range a {
		if stimulated := k%4 == 0; (a[k] != b[k]) != stimulated {
			t.Errorf("output %d is %v without stimulation of region 0, and %v with it", k, a[k], b[k])
		}
	}
}

func TestNothingIsAllocated(t *testing.T) {
	for _, density := range []float64{0.05, 1} {
		for _, delayed := range []bool{false, true} {
			c := everything(40, density)
			if delayed {
				c.Conduction = c.Weights
			}
			b, x := build(t, c), make([]float64, 40)
			setWeights(t, b, c.Weights.T(), time.Second)
			if allocs := testing.AllocsPerRun(3, func() {
				run(t, b, 100, x)
				b.Kick(0.1)
				b.Sense(x)
				b.Phases(x)
				b.BOLD(x, plant.Gated)
			}); allocs != 0 {
				t.Errorf("density %g: %g allocations", density, allocs)
			}
		}
	}
}

// A receiver's lead obeys tan(φ/2) = tan(φ₀/2)·exp(−∫a dt), which shows the weight's course.
func TestWeightsChangeAtOnceOrGradually(t *testing.T) {
	for _, delays := range []mat.Matrix{nil, pair(0, 0)} {
		c := uncoupled(2, 10, 1000)
		c.Phases[1] = math.Pi / 2
		c.Conduction = delays
		b := build(t, c)
		after := func(samples int, integral, progress float64) {
			t.Helper()
			run(t, b, samples, nil)
			near(t, "∫a dt", -math.Log(math.Tan(lead(b)/2)), integral, 1e-5)
			near(t, "the progress", b.WeightsProgress(), progress, 0)
		}
		after(100, 0, 1)
		setWeights(t, b, pair(0, 2), 2*time.Second)
		after(1000, 0.5, 0.5)
		setWeights(t, b, pair(0, 3), 2*time.Second)
		after(1000, 2, 0.5)
		setWeights(t, b, pair(0, 0), time.Second)
		after(1500, 3, 1)
		setWeights(t, b, pair(0, 1), 0)
		after(500, 3.5, 1)
	}
}

func TestKick(t *testing.T) {
	b := build(t, uncoupled(1000, 10, 1000))
	b.Kick(0.3)
	b.Kick(math.NaN())
	b.Kick(0.4)
	theta, sensed := b.Phases(nil), make([]float64, 1000)
	b.Sense(sensed)
	near(t, "the SD", stat.StdDev(theta, nil), 0.5, 0.04)
	near(t, "the sensor", sensed[9], math.Sin(theta[9]), 1e-12)
}
