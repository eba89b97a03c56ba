package bench

import (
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
	for _, l := range []Latency{r.Loop, r.Echo} {
		if l.Frames != 200 || !(0 < l.P50US && l.P50US <= l.P99US && l.P99US <= l.MaxUS) {
			t.Errorf("%+v", l)
		}
	}
	if r.Plans == 0 || r.Step.Allocations != 0 || !(r.Step.MeanUS > 0 && r.Plant.SpeedUp > 0) {
		t.Errorf("%+v", r)
	}
}
