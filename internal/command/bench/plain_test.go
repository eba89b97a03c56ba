package bench

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/mat"

	"entrain/internal/kernel/formula"
	"entrain/plant"
)

// A baseline must do the plant's work. The two share only constants, so each also checks the other.
func TestBaselinesAreThePlantsModels(t *testing.T) {
	for _, rivals := range append(contests(), contest{"textbook", plant.Kuramoto, newTextbookKuramoto}) {
		c := randomBrain(6, 3)
		c.Model = rivals.model
		c.Weights.(*mat.Dense).Scale(3, c.Weights)
		c.PhaseNoise, c.FreqDrift = 0, 0
		c.BOLD.Noise = 0
		c.RateHz = 20000
		clear(c.Phases)
		brain, runCycle := stepper(t, c)
		plain := newPlainBrain(c, rivals.plain(c))
		for range 2000 {
			runCycle()
			for range cycle {
				plain.step()
			}
		}
		bold := brain.BOLD(nil, plant.Sine)
		for i, want := range brain.Signal(nil) {
			if got := plain.signal(i); !(math.Abs(got-want) < 2e-3) {
				t.Errorf("%s, region %d: the signal is %g, and the plant's %g", rivals.name, i, got, want)
			}
			v, q := plain.v[i], plain.q[i]
			got := formula.V0 * (formula.K1*(1-q) + formula.K2*(1-q/v) + formula.K3*(1-v))
			if !(math.Abs(got-bold[i]) < 2e-6) {
				t.Errorf("%s, region %d: BOLD is %g, and the plant's %g", rivals.name, i, got, bold[i])
			}
		}
	}
}
