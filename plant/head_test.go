package plant_test

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"entrain/plant"
)

// still is a model that keeps its last input, and gives fixed signals.
type still struct{ input, signal []float64 }

func (m *still) Step(input []float64) { copy(m.input, input) }
func (m *still) Signal(dst []float64) { copy(dst, m.signal) }

var threeElectrodes = mat.NewDense(3, 2, []float64{100, -20, -60, 80, -40, -60})

func inAHead(t *testing.T, m *still, artefact, wander float64) *plant.Brain {
	t.Helper()
	b, err := plant.New(plant.Config{
		Model: func(plant.Setup) (plant.Model, error) { return m, nil }, Weights: mat.NewDense(2, 2, nil), FreqHz: []float64{10, 10}, RateHz: 250,
		Actuator: plant.Actuator{CurrentGain: 120},
		Head:     &plant.Head{Sensing: threeElectrodes, Stimulation: threeElectrodes.Slice(0, 2, 0, 2), Artefact: artefact, Wander: wander},
	})
	if err != nil {
		t.Fatal(err)
	}
	return b
}

func TestAHeadWrapsAnyModel(t *testing.T) {
	m := &still{input: make([]float64, 2), signal: []float64{1, 0}}
	b := inAHead(t, m, 0, 0)
	if err := b.Step([]float64{2, -2}); err != nil {
		t.Fatal(err)
	}
	// 2 mA make 0.32 and −0.2 V/m.
	if want := []float64{120 * 0.32, 120 * -0.2}; !floats.EqualApprox(m.input, want, 1e-9) {
		t.Errorf("the model's input is %v, want %v", m.input, want)
	}
	sensed := make([]float64, b.Sensors())
	b.Sense(sensed)
	floats.Scale(100/sensed[0], sensed)
	if want := mat.Col(nil, 0, threeElectrodes); !floats.EqualApprox(sensed, want, 1e-9) {
		t.Errorf("the first region shows as %v, want %v", sensed, want)
	}
	if b.Step([]float64{1, -1, 0}) == nil {
		t.Error("three currents for two electrodes are accepted")
	}
}

func TestAHeadsArtefactHasItsSizeAndWanders(t *testing.T) {
	b := inAHead(t, &still{input: make([]float64, 2), signal: make([]float64, 2)}, 250, 0.01)
	sensed := make([]float64, 3)
	var first, sizes []float64
	for range 200 * 250 {
		if err := b.Step([]float64{1, -1}); err != nil {
			t.Fatal(err)
		}
		b.Sense(sensed)
		first = append(first, sensed[0])
		sizes = append(sizes, floats.Norm(sensed, 2)/math.Sqrt(3))
	}
	if size := stat.Mean(sizes, nil); math.Abs(size/250-1) > 0.01 {
		t.Errorf("the artefact is %.1f, want 250", size)
	}
	if mean, sd := stat.MeanStdDev(first, nil); math.Abs(sd/mean-0.01) > 0.002 {
		t.Errorf("it wanders by %.4f, want 0.01", sd/mean)
	}
}
