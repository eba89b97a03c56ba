package pattern

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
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

func TestOrderIsAmongTheRegionsWithAPhase(t *testing.T) {
	m := NewMeter(Pattern{Clusters: [][]int{{0, 1, 2, 3}}})
	if got := m.Order([]float64{1, 1, math.NaN(), math.NaN()}); math.Abs(got[0]-1) > 1e-12 {
		t.Errorf("two regions in phase give R = %v", got)
	}
}

func TestOffsetErrorsLeaveJitterOut(t *testing.T) {
	// The first pair is 0.4 rad too close, so each of the two is 0.2 rad out. The second only jitters.
	m := NewMeter(Pattern{Clusters: [][]int{{0, 1}, {2, 3}}, Offsets: []float64{0, math.Pi, 0, 1}})
	for n := range 100 {
		phase := float64(n)
		jitter := 0.6 * (float64(n%2) - 0.5)
		m.Order([]float64{phase, phase + math.Pi - 0.4, phase, phase + 1 + jitter})
		m.Add()
	}
	if got, want := m.OffsetErrors(), []float64{0.2, 0}; !floats.EqualApprox(got, want, 1e-12) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestMostLockedAndReset(t *testing.T) {
	m := NewMeter(Pattern{Clusters: [][]int{{0, 1}, {2}, {3}}})
	m.Order([]float64{0, 3, 0, 0})
	m.Add()
	m.Reset()
	for n := range 100 {
		phase := float64(n)
		m.Order([]float64{phase, phase, -phase, phase + 1})
		m.Add()
	}
	if pair, _ := m.MostLocked(); pair != [2]int{0, 2} {
		t.Errorf("the locked pair is %v", pair)
	}
	if lowest := m.LowestOrder()[0]; lowest < 0.999 {
		t.Errorf("the lowest R, %v, is from before the reset", lowest)
	}
}

func TestAgreementOfAKeptPatternIsItsCorrelation(t *testing.T) {
	p := Pattern{Clusters: [][]int{{0, 1, 2}, {3}}, Offsets: []float64{0, math.Pi, 1, 0}}
	a := NewAgreement(4)
	for n := range 8 {
		phase := 2 * math.Pi * float64(n) / 8
		a.Add([]float64{phase, phase + math.Pi, phase + 1, 2 * phase}, 1)
	}
	if want := p.Correlation(4); !mat.EqualApprox(a, want, 1e-12) {
		t.Errorf("got\n%v\nwant\n%v", mat.Formatted(a), mat.Formatted(want))
	}
}

func TestMeasuringDoesNotAllocate(t *testing.T) {
	phases := []float64{0, 1, 2}
	m := NewMeter(Pattern{Clusters: [][]int{{0, 1}, {2}}, Offsets: phases})
	a := NewAgreement(len(phases))
	allocations := testing.AllocsPerRun(10, func() {
		m.Order(phases)
		m.Add()
		a.Fade(0.5)
		a.Add(phases, 0.5)
	})
	if allocations > 0 {
		t.Errorf("%v allocations", allocations)
	}
}
