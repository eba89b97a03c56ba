package figure

import (
	"slices"
	"strings"
	"testing"
)

func TestTicksAreRound(t *testing.T) {
	for want, span := range map[string][2]float64{
		"0 0.2 0.4 0.6 0.8 1.0":  {0, 1.02},
		"−1.0 −0.5 0 0.5 1.0":    {-1, 1},
		"0 20 40 60 80 100 120":  {0, 120},
		"9.8 9.9 10.0 10.1 10.2": {9.75, 10.25},
		"":                       {3, 3},
	} {
		var labels []string
		for _, tick := range (roundTicks{}).Ticks(span[0], span[1]) {
			labels = append(labels, tick.Label)
		}
		if got := strings.Join(labels, " "); got != want {
			t.Errorf("ticks of %v are %q, want %q", span, got, want)
		}
	}
}

func TestLongTracesStaySmallAndKeepTheirPeaks(t *testing.T) {
	mean, peak := NewTrace(1), NewPeakTrace(1)
	for i := range 100_000 {
		y := 1.0
		if i == 17 || i == 70_001 {
			y = 3
		}
		mean.Add(float64(i), y)
		peak.Add(float64(i), y)
	}
	m, p := mean.Series(0, ""), peak.Series(0, "")
	if len(m.X) > tracePoints {
		t.Errorf("the trace has %d points", len(m.X))
	}
	if !slices.Equal(m.X, p.X) {
		t.Error("the mean and the peak are at different times")
	}
	if slices.Max(m.Y) > 1.1 {
		t.Errorf("the mean reaches %v", slices.Max(m.Y))
	}
	if p.Y[0] != 3 || slices.Max(p.Y[1:]) != 3 {
		t.Errorf("peaks are %v and %v, want 3 and 3", p.Y[0], slices.Max(p.Y[1:]))
	}
	if slices.Min(p.Y) != 1 {
		t.Errorf("between the peaks the trace falls to %v", slices.Min(p.Y))
	}
}
