package bench

import (
	"math"
	"slices"
	"testing"
	"time"
)

func TestSummarise(t *testing.T) {
	us := make([]float64, 2000)
	for i := range us {
		us[i] = float64(2000 - i)
	}
	want := Latency{Frames: 2000, P50US: 1000, P99US: 1980, P999US: 1998, MaxUS: 2000, Missed: 501}
	if got := summarise(us, 1500*time.Microsecond); got != want {
		t.Errorf("got %+v, want %+v", got, want)
	}
}

// It checks that every frame is accounted for, and nothing about speed.
func TestRun(t *testing.T) {
	if testing.Short() {
		t.Skip("runs in real time")
	}
	r, err := Run(t.Context(), Options{Channels: 6, RateHz: 200, Duration: time.Second, Stage: func(string) {}})
	if err != nil {
		t.Fatal(err)
	}
	for l, frames := range map[*Latency]int{&r.Loop: 200, &r.Echo: 200, &r.InProcess: 100, &r.InProcessSleeping: 100} {
		if l.Frames != frames {
			t.Errorf("%d frames were timed", l.Frames)
		}
		if !(0 < l.P50US && l.P50US <= l.P99US && l.P99US <= l.MaxUS) {
			t.Errorf("the quantiles do not rise: %+v", l)
		}
	}
	if r.Plans == 0 {
		t.Error("the daemon made no plan")
	}
	if !slices.ContainsFunc(r.Steps, func(s Step) bool { return s.Method == "fitted" }) {
		t.Error("the fitted filter was not timed")
	}
	for _, s := range r.Steps {
		if !(s.MeanUS > 0) {
			t.Errorf("a step with %s took %g µs", s.Method, s.MeanUS)
		}
		if s.Allocations != 0 {
			t.Errorf("a step with %s makes %g allocations", s.Method, s.Allocations)
		}
	}
	if len(r.Plant.Models) != 4 {
		t.Errorf("%d models were timed", len(r.Plant.Models))
	}
}

// The clock moves only with the steps, so the test does not depend on the machine.
func TestRaceGivesTheMeanAndNotTheQuickest(t *testing.T) {
	var now time.Duration
	calls := 0
	uneven := func() {
		calls++
		now += []time.Duration{3, 3, 3, 23}[calls%4] * time.Millisecond
	}
	if us := race(func() time.Duration { return now }, 8*time.Second, uneven)[0]; math.Abs(us-8000) > 50 {
		t.Errorf("got %g µs, want 8000", us)
	}
}
