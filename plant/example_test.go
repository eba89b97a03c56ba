package plant_test

import (
	"errors"
	"fmt"
	"log"
	"math"
	"time"

	"gonum.org/v1/gonum/mat"

	"entrain/plant"
)

// Two regions lock when their coupling exceeds the gap between their frequencies.
func Example() {
	brain, err := plant.New(plant.Config{
		Weights: mat.NewDense(2, 2, []float64{0, math.Pi, math.Pi, 0}),
		FreqHz:  []float64{10, 10.5},
		RateHz:  1000,
	})
	if err != nil {
		log.Fatal(err)
	}
	for range 5000 {
		if err := brain.Step(nil); err != nil {
			log.Fatal(err)
		}
	}
	theta := brain.Phases(nil)
	fmt.Printf("the faster leads by %.1f°\n", math.Remainder(theta[1]-theta[0], 2*math.Pi)*180/math.Pi)
	// Output: the faster leads by 30.0°
}

// vanDerPol is a model of one's own: relaxation oscillators that pull on each other.
type vanDerPol struct {
	plant.Setup
	x, y, pull []float64
}

func newVanDerPol(s plant.Setup) (plant.Model, error) {
	if s.PhaseNoise != 0 || s.FreqDrift != 0 {
		return nil, errors.New("this model has no noise and no drift")
	}
	m := &vanDerPol{Setup: s, pull: make([]float64, len(s.Phases))}
	for _, theta := range s.Phases {
		m.x = append(m.x, math.Sin(theta))
		m.y = append(m.y, math.Cos(theta))
	}
	return m, nil
}

func (m *vanDerPol) Step(input []float64) {
	for i, x := range m.x {
		m.pull[i] = 0
		for j, weight := range m.Weights.RawRowView(i) {
			m.pull[i] += 2 * weight * (m.x[j] - x)
		}
	}
	for i, x := range m.x {
		omega := 2 * math.Pi * m.FreqHz[i]
		m.x[i] += m.StepS * (omega*m.y[i] + 10*x*(1-4*x*x/3) + m.pull[i] + input[i])
		m.y[i] -= m.StepS * omega * m.x[i]
	}
}

func (m *vanDerPol) Signal(dst []float64) { copy(dst, m.x) }

// A brain gives any model its actuators, sensors and haemodynamics. Here a current
// of 11 Hz entrains a rhythm of 10 Hz.
func ExampleModel() {
	brain, err := plant.New(plant.Config{
		Model:    newVanDerPol,
		Weights:  mat.NewDense(1, 1, nil),
		FreqHz:   []float64{10},
		RateHz:   1000,
		Actuator: plant.Actuator{CurrentGain: 15, Delay: 3 * time.Millisecond},
	})
	if err != nil {
		log.Fatal(err)
	}
	cycles, before := 0, 0.0
	sensed := make([]float64, 1)
	for ms := range 12000 {
		if err := brain.Step([]float64{1.5 * math.Sin(2*math.Pi*11*float64(ms)/1000)}); err != nil {
			log.Fatal(err)
		}
		brain.Sense(sensed)
		if ms >= 2000 && before < 0 && sensed[0] >= 0 {
			cycles++
		}
		before = sensed[0]
	}
	fmt.Println(cycles, "cycles in 10 s")
	// Output: 110 cycles in 10 s
}
