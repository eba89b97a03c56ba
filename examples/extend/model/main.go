// Model runs the controller against a brain model of its own: Winfree oscillators, which pulse.
package main

import (
	"context"
	"fmt"
	"log"
	"math"

	"entrain/plant"
	"entrain/sim"
)

// winfree is dθi/dt = ωi + cos θi·(ui + Σj aij·(1 + sin θj)).
type winfree struct{ plant.Setup }

func (w winfree) Step(input []float64) {
	pulses := make([]float64, len(input))
	w.Signal(pulses)
	for i, drive := range input {
		for j, weight := range w.Weights.RawRowView(i) {
			drive += weight * (1 + pulses[j])
		}
		w.Phases[i] += w.StepS * (2*math.Pi*w.FreqHz[i] + drive*math.Cos(w.Phases[i]))
	}
}

func (w winfree) Signal(dst []float64) {
	for i, theta := range w.Phases {
		dst[i] = math.Sin(theta)
	}
}

// Polar is optional. It lets sim score the true phases.
func (w winfree) Polar(phases, amplitudes []float64) {
	for i, theta := range w.Phases {
		phases[i], amplitudes[i] = theta, 1
	}
}

func main() {
	scenario, err := sim.Load("alpha", "sim.duration_s=30")
	if err != nil {
		log.Fatal(err)
	}
	model := func(s plant.Setup) (plant.Model, error) { return winfree{s}, nil }
	summary, err := sim.Run(context.Background(), scenario, sim.Options{Model: model})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Print(summary)
}
