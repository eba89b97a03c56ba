package sim

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/mat"

	"entrain/internal/config"
	"entrain/plant"
)

// An undisturbed mass turns evenly, so its phase is known, though its signal is far from a sine.
func TestOfflinePhasesFollowAKnownRhythmInBoundedMemory(t *testing.T) {
	cfg := config.Default()
	freqHz, start := []float64{4, 9, 21}, []float64{0, 1, 2}
	brain := must(plant.New(plant.Config{
		Model: plant.WilsonCowan, Weights: mat.NewDense(3, 3, nil), FreqHz: freqHz, Phases: start,
		RateHz: 1000, Actuator: plant.Actuator{CurrentGain: 15},
	}))
	const samples, stride = 25000, 10
	offline := newOfflinePhases(cfg, brain, stride)
	next := int64(0)
	var previous []float64
	check := func(m moment, phases []float64) error {
		if m.sample != next {
			t.Fatalf("got the phases of sample %d, want %d", m.sample, next)
		}
		next += stride
		for i, theta := range phases {
			if m.sample < 1000 || m.sample > samples-1000 {
				break
			}
			if turned := math.Remainder(theta-previous[i], 2*math.Pi) / (2 * math.Pi * stride / 1000); math.Abs(turned/freqHz[i]-1) > 0.01 {
				t.Fatalf("at sample %d, region %d turns at %.3f Hz", m.sample, i, turned)
			}
			if off := math.Remainder(theta-start[i]-2*math.Pi*freqHz[i], 2*math.Pi); m.sample == 1000 && math.Abs(off) > 0.1 {
				t.Errorf("after a second, region %d is %.2f rad off", i, off)
			}
		}
		previous = append(previous[:0], phases...)
		return nil
	}
	for sample := range int64(samples) {
		if sample%offline.stride == 0 {
			offline.follow(brain)
		}
		if sample%stride == 0 {
			offline.waiting = append(offline.waiting, moment{sample: sample})
		}
		if atEnd := sample == samples-1; atEnd || offline.full() {
			_ = offline.release(atEnd, check) // check returns no error
		}
		if held := len(offline.waiting) * stride; held > 10000 {
			t.Fatalf("%d samples are held", held)
		}
		if err := brain.Step(nil); err != nil {
			t.Fatal(err)
		}
	}
	if next != samples {
		t.Errorf("the phases end at sample %d of %d", next, samples)
	}
}

// The spiky signals of Wilson-Cowan look synchronised to a phase that does not turn evenly.
func TestIndependentMassesScoreAsIndependent(t *testing.T) {
	const settings = "sim.duration_s=20 control.mode=off network.gain=1e-9 plant.model="
	want := run(t, Options{}, "alpha", settings+"kuramoto").R
	for _, model := range []string{"jansen-rit", "wilson-cowan"} {
		for k, got := range run(t, Options{}, "alpha", settings+model).R {
			if math.Abs(got-want[k]) > 0.05 {
				t.Errorf("%s: cluster %d has R = %.2f, and %.2f with true phases", model, k, got, want[k])
			}
		}
	}
}
