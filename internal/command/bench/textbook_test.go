package bench

import (
	"math"
	"testing"

	"entrain/internal/kernel/formula"
	"entrain/plant"
)

// The two share no code, so each checks the other.
func TestTextbookIsThePlantsModel(t *testing.T) {
	c := randomBrain(6, 3)
	c.PhaseNoise, c.FreqDrift, c.BOLD.Noise, c.RateHz = 0, 0, 0, 10000
	c.FreqHz, c.Phases = []float64{0.3, 0.4, 0.5, 0.6, 0.7, 0.8}, []float64{0, 1, 2, 3, 4, 5}
	brain, step := stepper(t, c)
	book := newTextbook(c)
	for n := range 50000 {
		if book.step(); n%cycle == 0 {
			step()
		}
	}
	phases, bolds := brain.Phases(nil), brain.BOLD(nil, plant.Sine)
	for i, phase := range book.theta {
		v, q := book.v[i], book.q[i]
		bold := formula.V0 * (formula.K1*(1-q) + formula.K2*(1-q/v) + formula.K3*(1-v))
		if !(math.Abs(math.Remainder(phase-phases[i], 2*math.Pi)) < 1e-3 && math.Abs(bold-bolds[i]) < 1e-5) {
			t.Errorf("region %d: phase %g and BOLD %g, but the plant has %g and %g", i, phase, bold, phases[i], bolds[i])
		}
	}
}
