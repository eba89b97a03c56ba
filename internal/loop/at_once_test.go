package loop

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"entrain/hw"
)

func TestACommandThatStartsAtOnceIsTheSameTone(t *testing.T) {
	values := []float64{1, 2, 0.5, -3.1, 0.25, 0.1}
	later := hw.Command{Block: hw.Block{Sample: 100, Channels: 2, Values: values}, Form: hw.Tone, Expires: 125}
	sooner := later
	sooner.Values = slices.Clone(values)
	startAtOnce(&sooner)

	got, want := make([]float64, 2), make([]float64, 2)
	sooner.At(got, 99)
	if want := []float64{math.Cos(0.25), 2 * math.Cos(-3.2)}; !floats.EqualApprox(got, want, 1e-12) {
		t.Errorf("the answered sample has %v, want %v", got, want)
	}
	sooner.At(got, 110)
	later.At(want, 110)
	if !floats.EqualApprox(got, want, 1e-12) {
		t.Errorf("a later sample has %v, want %v", got, want)
	}
	if life := sooner.Expires - sooner.Sample; life != 25 {
		t.Errorf("it lasts %d samples, want 25", life)
	}
}
