package plant_test

import (
	"math"
	"math/cmplx"
	"slices"
	"testing"
	"time"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"entrain/plant"
)

// limitCycles are the built-in models that oscillate by themselves.
var limitCycles = map[string]plant.NewModel{
	"kuramoto": plant.Kuramoto, "stuart-landau": plant.StuartLandau(10), "jansen-rit": plant.JansenRit, "wilson-cowan": plant.WilsonCowan,
}

func eachLimitCycle(t *testing.T, test func(*testing.T, plant.NewModel)) {
	for name, model := range limitCycles {
		t.Run(name, func(t *testing.T) { test(t, model) })
	}
}

// regionsOf is uncoupled for a model, with a current actuator of 15 rad/s per mA.
func regionsOf(model plant.NewModel, n int, freqHz, rateHz float64) plant.Config {
	c := uncoupled(n, freqHz, rateHz)
	c.Model = model
	c.Actuator.CurrentGain = 15
	return c
}

// fundamentals runs for one cycle of so many samples, and gives each signal's
// r·exp(iθ) for the sinusoid r·sin θ of that period, with θ as it was at the start.
func fundamentals(t *testing.T, b *plant.Brain, period int) []complex128 {
	t.Helper()
	signal := b.Signal(nil)
	sums := make([]complex128, len(signal))
	for k := range period {
		weight := 1i * cmplx.Rect(2/float64(period), -2*math.Pi*float64(k)/float64(period))
		for i, x := range b.Signal(signal) {
			sums[i] += complex(x, 0) * weight
		}
		run(t, b, 1, nil)
	}
	return sums
}

func TestRhythmsHaveTheirFrequencyPhaseAndAmplitude(t *testing.T) {
	eachLimitCycle(t, func(t *testing.T, model plant.NewModel) {
		for _, c := range []struct{ freqHz, rateHz float64 }{{10, 1000}, {12.5, 1000}, {4, 200}, {40, 1000}, {0.05, 2}} {
			config := regionsOf(model, 2, c.freqHz, c.rateHz)
			config.Phases[1] = 2
			b := build(t, config)
			period := int(c.rateHz / c.freqHz)
			start := fundamentals(t, b, period)
			near(t, "the first phase", cmplx.Phase(start[0]), 0, 0.02)
			near(t, "the second phase", cmplx.Phase(start[1]), 2, 0.02)
			run(t, b, 19*period, nil)
			later := fundamentals(t, b, period)[0]
			near(t, "the frequency's relative error", cmplx.Phase(later/start[0])/(20*2*math.Pi), 0, 0.002)
			near(t, "the amplitude", cmplx.Abs(later), 1, 0.03)
		}
	})
}

// The ranges are those of SciPy's DOP853 at a tolerance of 1e-10, with the published constants.
func TestMassesSpanTheirKnownRange(t *testing.T) {
	for _, c := range []struct {
		model                                    plant.NewModel
		freqHz, mean, amplitude, lowest, highest float64
	}{
		{plant.JansenRit, 10.938, 7.5670, 1.4686, 6.0884, 9.0344},
		{plant.WilsonCowan, 54.337, 0.10815, 0.10491, 0.03414, 0.29800},
	} {
		b := build(t, regionsOf(c.model, 1, c.freqHz, 20000))
		run(t, b, 40000, nil)
		var values []float64
		for range 2000 {
			run(t, b, 1, nil)
			values = append(values, c.mean+c.amplitude*b.Signal(nil)[0])
		}
		near(t, "the lowest value", floats.Min(values), c.lowest, c.amplitude/500)
		near(t, "the highest value", floats.Max(values), c.highest, c.amplitude/500)
	}
}

// A weak current at each region's own frequency and four phases measures the response.
func TestACurrentActsAsResponsesSays(t *testing.T) {
	eachLimitCycle(t, func(t *testing.T, model plant.NewModel) {
		for _, c := range []struct{ angle, scale float64 }{{0, 1}, {1, 1}, {-2.5, 0.5}, {0, -1}, {1, 0}} {
			const period, cycles, currentMA = 500, 10, 0.004
			config := regionsOf(model, 4, 8, 8*period)
			config.ResponseAngles = slices.Repeat([]float64{c.angle}, 4)
			config.ResponseScales = slices.Repeat([]float64{c.scale}, 4)
			b, stim := build(t, config), make([]float64, 4)
			for k := range period * cycles {
				for i := range stim {
					stim[i] = currentMA * math.Cos(2*math.Pi*(float64(k)+0.5)/period+float64(i)*math.Pi/2)
				}
				run(t, b, 1, stim)
			}
			run(t, b, 40*period, nil)
			after := fundamentals(t, b, period)
			got := complex(cmplx.Phase(after[0]/after[2]), cmplx.Phase(after[1]/after[3])) / (currentMA * cycles / 8)
			want := b.Responses()[0]
			near(t, "the response's size", cmplx.Abs(want), 15*math.Abs(c.scale), 1e-9)
			near(t, "its distance from the measured one", cmplx.Abs(got-want), 0, 0.3)
		}
	})
}

// Receivers at eight lags from one sender show the pull as a function of the lag.
func TestAWeightPullsAsStronglyInEachModel(t *testing.T) {
	angles := map[string]float64{"jansen-rit": -85.6, "wilson-cowan": -63.0}
	for name, model := range limitCycles {
		const n, period, cycles, weight = 8, 500, 10, 0.01
		c := regionsOf(model, n+1, 8, 8*period)
		w := mat.NewDense(n+1, n+1, nil)
		for i := range n {
			w.Set(i, n, weight)
			c.Phases[i] = -2 * math.Pi * float64(i) / n
		}
		free := build(t, c)
		c.Weights = w
		pulled := build(t, c)
		run(t, pulled, cycles*period, nil)
		setWeights(t, pulled, mat.NewDense(n+1, n+1, nil), 0)
		run(t, pulled, 40*period, nil)
		run(t, free, (cycles+40)*period, nil)
		with, without := fundamentals(t, pulled, period), fundamentals(t, free, period)
		var pull complex128
		for i := range n {
			radS := cmplx.Phase(with[i]/without[i]) / (cycles / 8.0)
			pull += 1i * cmplx.Rect(2*radS/n, c.Phases[i])
		}
		near(t, name+": the pull over the weight", cmplx.Abs(pull)/weight, 1, 0.03)
		near(t, name+": its angle", cmplx.Phase(pull)*180/math.Pi, angles[name], 2)
	}
}

func TestPhaseNoiseAndDriftMeanTheSameInEachModel(t *testing.T) {
	eachLimitCycle(t, func(t *testing.T, model plant.NewModel) {
		c := regionsOf(model, 400, 10, 500) // an SD is then known to 3.5 %
		c.PhaseNoise = 0.1
		b := build(t, c)
		run(t, b, 5000, nil)
		var phases []float64
		all := fundamentals(t, b, 50)
		for _, z := range all {
			phases = append(phases, cmplx.Phase(z/all[0]))
		}
		near(t, "the phases' SD", stat.StdDev(phases, nil)/(0.1*math.Sqrt(10)), 1, 0.12)

		c.FreqDrift = 0.1
		b = build(t, c)
		run(t, b, 500, nil)
		near(t, "the frequencies' SD", 2*math.Pi*stat.StdDev(b.FreqHz(nil), nil)/0.1, 1, 0.12)
	})
}

func TestADampedRhythmWaxesAndWanes(t *testing.T) {
	b := build(t, regionsOf(plant.StuartLandau(-3), 2000, 10, 250))
	run(t, b, 500, nil)
	amplitudes := b.Amplitudes(nil)
	near(t, "the mean square amplitude", floats.Dot(amplitudes, amplitudes)/2000, 1, 0.07)
	near(t, "the mean of Rayleigh's distribution", stat.Mean(amplitudes, nil), math.Sqrt(math.Pi)/2, 0.04)
	before := b.Signal(nil)
	run(t, b, 50, nil)
	near(t, "the correlation after two cycles", stat.Correlation(before, b.Signal(nil), nil), math.Exp(-3*0.2), 0.05)
	near(t, "the signal", b.Signal(nil)[7], b.Amplitudes(nil)[7]*math.Sin(b.Phases(nil)[7]), 1e-12)
}

func TestStuartLandauTakesAShift(t *testing.T) {
	c := uncoupled(2, 10, 1000)
	c.Model = plant.StuartLandau(10)
	b := build(t, c)
	run(t, b, 500, []float64{0, 0.5})
	near(t, "the lead", lead(b), math.Pi/2, 1e-6)
}

// A receiver whose input comes a quarter cycle late acts as if its sender were a quarter cycle behind.
func TestConductionDelayIsALagOfTheSender(t *testing.T) {
	eachLimitCycle(t, func(t *testing.T, model plant.NewModel) {
		receiver := func(delay, senderPhase float64) float64 {
			c := regionsOf(model, 2, 10, 4000)
			c.Weights, c.Phases[0] = pair(0, 3), senderPhase
			if delay > 0 {
				c.Conduction = pair(0, delay)
			}
			b := build(t, c)
			run(t, b, 1200, nil)
			return cmplx.Phase(fundamentals(t, b, 400)[1])
		}
		delayed := receiver(0.0251, 0)
		near(t, "the receiver's phase", delayed, receiver(0, -2*math.Pi*0.251), 0.005)
		if math.Abs(delayed-receiver(0, 0)) < 0.1 {
			t.Error("the delay changed nothing")
		}
	})
}

func TestAKickMovesEachModelAlongItsCycle(t *testing.T) {
	reference := build(t, uncoupled(5, 10, 1000))
	reference.Kick(2)
	eachLimitCycle(t, func(t *testing.T, model plant.NewModel) {
		b := build(t, regionsOf(model, 5, 10, 1000))
		b.Kick(2)
		for i, z := range fundamentals(t, b, 100) {
			near(t, "the distance from the kicked phase", cmplx.Abs(z-cmplx.Rect(1, reference.Phases(nil)[i])), 0, 0.03)
		}
	})
}

func TestEachModelIsSeededAndIgnoresItsReaders(t *testing.T) {
	eachLimitCycle(t, func(t *testing.T, model plant.NewModel) {
		c := everything(30, 0.3)
		c.Model, c.Conduction = model, c.Weights
		stim := slices.Repeat([]float64{0.5}, 30)
		inChunks := func(chunk int) []float64 {
			b := build(t, c)
			for range 231 / chunk {
				outputs(b)
				run(t, b, chunk, stim)
			}
			return outputs(b)
		}
		want := inChunks(231)
		if !slices.Equal(inChunks(7), want) {
			t.Error("reading changed the run")
		}
		c.Seed++
		if inChunks(231)[0] == want[0] {
			t.Error("another seed gave the same run")
		}
		b, row := build(t, c), make([]float64, 30)
		allocations := testing.AllocsPerRun(3, func() {
			run(t, b, 50, stim)
			b.Kick(0.1)
			b.Sense(row)
			b.Phases(row)
		})
		near(t, "the number of allocations", allocations, 0, 0)
	})
}

func TestNoResponseLeavesOnlyTheArtefact(t *testing.T) {
	c := regionsOf(plant.JansenRit, 1, 10, 1000)
	c.ResponseScales, c.Sensor.Leak = []float64{0}, 1
	free, driven := build(t, c), build(t, c)
	run(t, free, 100, nil)
	run(t, driven, 100, []float64{1})
	near(t, "the signal", driven.Signal(nil)[0], free.Signal(nil)[0], 0)
	sensed := make([]float64, 1)
	driven.Sense(sensed)
	near(t, "the artefact", math.Abs(sensed[0]-driven.Signal(nil)[0]), 1, 0.5)
}

// integral is a model of a user's: each signal is the integral of its input.
type integral struct {
	h      float64
	signal []float64
}

func newIntegral(s plant.Setup) (plant.Model, error) {
	return &integral{s.StepS, make([]float64, len(s.FreqHz))}, nil
}

func (m *integral) Step(input []float64) { floats.AddScaled(m.signal, m.h, input) }
func (m *integral) Signal(dst []float64) { copy(dst, m.signal) }

func TestAnOwnModelGetsActuatorsSensorsAndBOLD(t *testing.T) {
	c := regionsOf(newIntegral, 2, 10, 1000)
	c.Actuator.Delay = 20500 * time.Microsecond
	c.ResponseScales = []float64{1, -1}
	c.Sensor.Leak = 100
	c.BOLD.Drives = plant.Sine
	b := build(t, c)
	run(t, b, 500, []float64{0.02, 0.02})
	const want = 15 * 0.02 * (0.5 - 0.0205)
	near(t, "the signal", b.Signal(nil)[0], want, 1e-12)
	near(t, "the signal under a swapped lead", b.Signal(nil)[1], -want, 1e-12)
	sensed := make([]float64, 2)
	b.Sense(sensed)
	near(t, "the artefact", math.Abs(sensed[0]-want), 2, 1)
	run(t, b, 2000, nil)
	if bold := b.BOLD(nil, plant.Sine)[0]; bold < 1e-3 {
		t.Errorf("BOLD is %g under a steady drive", bold)
	}
	if b.HasPhases() {
		t.Error("the model claims true phases")
	}
	if b.SetWeights(pair(1, 1), 0) == nil {
		t.Error("new weights were accepted, and would be ignored")
	}
}

func TestWhatAModelCannotHonourIsRefused(t *testing.T) {
	shift := func(c *plant.Config) { c.Actuator.CurrentGain = 0 }
	turn := func(c *plant.Config) { c.ResponseAngles = []float64{0, 1} }
	for _, test := range []struct {
		model  plant.NewModel
		change func(*plant.Config)
		want   string
	}{
		{newIntegral, func(c *plant.Config) { c.Conduction = pair(0, 0.01) }, "conduction delays"},
		{newIntegral, turn, "response angles"},
		{newIntegral, shift, "shift actuator"},
		{plant.JansenRit, shift, "shift actuator"},
		{plant.WilsonCowan, func(c *plant.Config) { c.FreqHz[1] = 0 }, "region 2 has the frequency 0"},
		{plant.StuartLandau(0), turn, "other than 0"},
		{nil, func(c *plant.Config) { shift(c); turn(c) }, "no response angle"},
		{nil, func(c *plant.Config) { c.ResponseScales = []float64{1} }, "1 response scales for 2 regions"},
		{nil, func(c *plant.Config) { c.ResponseAngles = []float64{0, math.NaN()} }, "region 2 has the response angle NaN"},
		{func(plant.Setup) (plant.Model, error) { return nil, nil }, turn, "neither a model nor an error"},
	} {
		c := regionsOf(test.model, 2, 10, 1000)
		test.change(&c)
		_, err := plant.New(c)
		refused(t, err, test.want)
	}
}

func TestDivergenceIsAnError(t *testing.T) {
	b := build(t, regionsOf(plant.StuartLandau(10), 2, 10, 1000))
	var err error
	for range 100 {
		err = b.Step([]float64{0, 1e6})
	}
	refused(t, err, "diverged in region")
}
