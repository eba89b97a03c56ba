package service

import (
	"testing"
	"time"
)

func TestOnlyALastingChangeOfRateIsOff(t *testing.T) {
	for name, tc := range map[string]struct {
		windows []int64 // samples in each
		off     bool
	}{
		"drift":                {[]int64{5005, 5005, 5005}, false},
		"a stall, caught up":   {[]int64{5000, 4000, 6000}, false},
		"one slow window":      {[]int64{2500}, false},
		"a counter reset":      {[]int64{2500, -1000, 2500}, false},
		"half the rate":        {[]int64{5000, 2500, 2500}, true},
		"twice the rate":       {[]int64{10000, 10000}, true},
		"half, and then right": {[]int64{2500, 2500, 5000}, false},
	} {
		var m RateMeter
		now, sample := time.Now(), int64(1e6)
		m.Note(now, sample)
		for _, n := range tc.windows {
			now, sample = now.Add(rateWindow), sample+n
			m.Note(now, sample)
		}
		if m.Off(1000, 0.1) != tc.off {
			t.Errorf("%s: %+v", name, m)
		}
	}
}
