package experiment

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"testing"
)

const (
	rateHz   = 250
	rateRadS = 2 * math.Pi * 10
	regions  = 40
)

// bench is a set of independent rhythms, each with its own lead, and a sensor.
type bench struct {
	gain     float64 // of the phase response
	decay    float64 // per second; 0 is a limit cycle of fixed amplitude
	leak     float64 // per mA
	late     int     // samples of delay that the trials are not told of
	detuning float64 // rad/s, likewise
	loss     float64 // share of samples
}

func leadOf(region int) float64 { return 2 * math.Pi * float64(region) / regions }

func (b bench) measure(seconds float64) []Curves {
	const period = 1.0 / rateHz
	random := rand.New(rand.NewPCG(5, 6))
	row := func(v float64) []float64 { return slices.Repeat([]float64{v}, regions) }
	trials := NewTrials(regions, rateHz, seconds, 1)
	trials.Start(TimingFor(0.1), row(rateRadS), row(b.decay))
	in := Sample{Signal: row(0), Current: row(0), Rate: row(rateRadS), Share: row(1), SkewS: period / 2}
	rhythms := slices.Repeat([]complex128{1}, regions)
	line := make([][]float64, b.late)
	for k := range line {
		line[k] = row(0)
	}
	for trials.Seconds() < seconds && !trials.Full() {
		for i := range regions {
			ma, phase := trials.Burst(i)
			in.Current[i] = ma * math.Cos(phase)
		}
		line = append(line, slices.Clone(in.Current))
		for i, ma := range line[0] {
			rhythms[i] = b.step(rhythms[i], ma, leadOf(i), random)
			in.Signal[i] = 7 + real(rhythms[i]) + b.leak*ma + 0.05*random.NormFloat64()
			if random.Float64() < b.loss {
				in.Signal[i] = math.NaN()
			}
		}
		line = line[1:]
		trials.Step(&in)
	}
	curves := make([]Curves, regions)
	for i := range curves {
		curves[i] = Fit(trials.Done(), i, true)
	}
	return curves
}

// step gives a rhythm the current and the noise in the middle of a sample period.
func (b bench) step(z complex128, ma, lead float64, random *rand.Rand) complex128 {
	const period = 1.0 / rateHz
	half := cmplx.Exp(complex(-b.decay, rateRadS+b.detuning) * period / 2)
	noise := complex(random.NormFloat64(), random.NormFloat64()) * complex(math.Sqrt((0.04+b.decay)*period), 0)
	z = z*half + cmplx.Rect(b.gain*ma*period, math.Pi/2-lead) + noise
	if b.decay == 0 {
		z /= complex(cmplx.Abs(z), 0)
	}
	return z * half
}

func TestIntervalsCoverTheTrueLead(t *testing.T) {
	var intervals, coveredInAll float64
	for name, c := range map[string]struct {
		bench
		widestDeg float64
	}{
		"limit cycle":       {bench{gain: 15}, 12},
		"weak":              {bench{gain: 2}, 25},
		"strong":            {bench{gain: 60}, 15},
		"artefact and gaps": {bench{gain: 15, leak: 20, late: 6, loss: 0.05}, 12},
		"detuned":           {bench{gain: 15, detuning: 2}, 20},
		"damped":            {bench{gain: 15, decay: 3}, 30},
	} {
		t.Run(name, func(t *testing.T) {
			var covered, width, gain float64
			for i, curves := range c.measure(30) {
				truth := (leadOf(i) + rateRadS*float64(c.late)/rateHz) * 180 / math.Pi
				if math.Abs(math.Remainder(curves.Phase.LeadDeg-truth, 360)) <= curves.Phase.LeadErrorDeg {
					covered++
				}
				width += curves.Phase.LeadErrorDeg / regions
				gain += curves.Phase.Gain / regions
			}
			intervals += regions
			coveredInAll += covered
			// Of 40 true 95 % intervals, fewer than 33 cover once in 1,400 times.
			if covered < 33 {
				t.Errorf("%g of %d intervals cover the lead", covered, regions)
			}
			if width > c.widestDeg {
				t.Errorf("the intervals reach %.1f° to each side", width)
			}
			if math.Abs(gain/c.gain-1) > 0.2 {
				t.Errorf("the mean gain is %.1f, and truly %g", gain, c.gain)
			}
		})
	}
	if coveredInAll < 0.92*intervals {
		t.Errorf("%g of %g intervals cover the lead", coveredInAll, intervals)
	}
}

func claimed(all []Curves) (count int) {
	for _, curves := range all {
		if curves.Phase.Significant || curves.Amplitude.Significant {
			count++
		}
	}
	return count
}

func TestAnArtefactIsNoResponse(t *testing.T) {
	for _, decay := range []float64{0, 3} {
		if count := claimed(bench{decay: decay, leak: 20, late: 12}.measure(30)); count > regions/20 {
			t.Errorf("with a decay of %g /s, %d of %d outputs have a response", decay, count, regions)
		}
	}
}

// This is the limit that the manual states, and shows that the test above can fail.
func TestAnArtefactThatOutlastsThePauseIsTakenForOne(t *testing.T) {
	if count := claimed(bench{leak: 2, late: 40}.measure(30)); count < regions/2 {
		t.Errorf("only %d of %d outputs have a response", count, regions)
	}
}

func TestADampedRhythmGrowsAQuarterCycleBehindItsAdvance(t *testing.T) {
	for i, curves := range (bench{gain: 15, decay: 3}).measure(30) {
		if off := math.Remainder(curves.Amplitude.LeadDeg+90-leadOf(i)*180/math.Pi, 360); math.Abs(off) > 45 {
			t.Errorf("region %d: the amplitude's lead is off by %.0f°", i, off)
		}
	}
}

func TestTooFewTrialsClaimNothing(t *testing.T) {
	if count := claimed(bench{gain: 15}.measure(4)); count != 0 {
		t.Errorf("%d outputs have a response", count)
	}
}
