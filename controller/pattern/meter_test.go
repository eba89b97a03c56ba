package pattern

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"
)

func TestOrder(t *testing.T) {
	m := NewMeter(Pattern{Clusters: [][]int{{0, 1}, {2, 3}, {4, 5}, {6, 7}}})
	got := m.Order([]float64{1, 1 + 2*math.Pi, 0, math.Pi, 0, math.Pi / 2, 2, math.NaN()})
	if want := []float64{1, 0, math.Sqrt2 / 2, 0.5}; !floats.EqualApprox(got, want, 1e-12) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestLocking(t *testing.T) {
	for beats, want := range map[float64]float64{0: 1, 0.5: 2 / math.Pi, 3: 0} {
		m := NewMeter(Pattern{Clusters: [][]int{{0}, {1}}})
		for n := range 1000 {
			phase := float64(n) / 10
			m.Order([]float64{phase, phase + 1 + 2*math.Pi*beats*float64(n)/1000})
			m.Add()
		}
		if got := m.Locking(); math.Abs(got-want) > 1e-5 || math.Abs(m.MeanOrder()[1]-1) > 1e-12 {
			t.Errorf("%v beats: locking %v, want %v; mean order %v", beats, got, want, m.MeanOrder())
		}
	}
}

func TestOrderTakesOffsetsOff(t *testing.T) {
	m := NewMeter(Pattern{Clusters: [][]int{{0, 1}, {2, 3}}, Offsets: []float64{0, math.Pi / 2, 0, math.Pi / 2}})
	got := m.Order([]float64{1, 1 + math.Pi/2, 1, 1 - math.Pi/2})
	if want := []float64{1, 0}; !floats.EqualApprox(got, want, 1e-12) {
		t.Errorf("got %v, want %v", got, want)
	}
}
