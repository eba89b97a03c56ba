package console

import (
	"math"
	"testing"
)

func TestConnectivity(t *testing.T) {
	c := newConnectivity(6)
	// run adds a rhythm, copies of it at three offsets, a faster one and a dead channel.
	run := func(seconds, offset float64) {
		for at := 0.0; at < seconds; at += 0.05 {
			phase := 2 * math.Pi * 9.3 * at
			c.add([]float64{phase, phase + offset, phase + math.Pi, phase + math.Pi/3, phase + 2*math.Pi*at, math.NaN()}, 0.05)
		}
	}
	check := func(when string, want ...float64) {
		t.Helper()
		for j, w := range want {
			if got := float64(c.levels()[j])/127 - 1; math.Abs(got-w) > 0.04 {
				t.Errorf("%s: regions 0 and %d have %.3f, want %.3f", when, j, got, w)
			}
		}
	}
	run(1, 0)
	check("at first", 1, 1, -1, 0.5)
	run(40, 0)
	check("settled", 1, 1, -1, 0.5, 0, 0)
	run(memoryS, math.Pi)
	check("a time constant after a change", 1, 2/math.E-1)

	nan := math.NaN()
	c.add([]float64{nan, nan, nan, nan, nan, nan}, 0.05)
	if len(c.levels()) != 0 {
		t.Error("a new baseline keeps the old connectivity")
	}
}

func TestLargeNetworksAreSampledEvenly(t *testing.T) {
	c := newConnectivity(1000)
	c.add(make([]float64, 1000), 0.05)
	if cells := len(c.levels()); cells != mostCompared*mostCompared {
		t.Errorf("there are %d cells", cells)
	}
	if last := c.regions[len(c.regions)-1]; last < 990 || last > 999 {
		t.Errorf("the last region compared is %d", last)
	}
}
