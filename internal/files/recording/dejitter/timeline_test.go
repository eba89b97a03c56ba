package dejitter

import (
	"bytes"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"entrain/internal/files/recording/series"
	"entrain/internal/files/recording/series/seriestest"
)

const (
	fileRate    = 250.0
	fileSamples = 6000
)

// stamper gives the stamps of a whole recording with no losses.
type stamper func(rng *rand.Rand) []float64

func even(rate float64, n int) []float64 {
	stamps := make([]float64, n)
	for i := range stamps {
		stamps[i] = 1000 + float64(i)/rate
	}
	return stamps
}

// bursts stamps samples on arrival, up to 3 ms late and spacing apart.
func bursts(least, most int, spacing float64) stamper {
	return func(rng *rand.Rand) []float64 {
		stamps := even(fileRate, fileSamples)
		for rest := stamps; len(rest) > 0; {
			n := min(len(rest), least+rng.IntN(most-least+1))
			arrival := rest[n-1] + 0.003*rng.Float64()
			for i := range n {
				rest[i] = arrival + float64(i)*spacing
			}
			rest = rest[n:]
		}
		return stamps
	}
}

func ticks(seconds float64) stamper {
	return func(rng *rand.Rand) []float64 {
		stamps := even(fileRate, fileSamples)
		offset := rng.Float64()
		for i, stamp := range stamps {
			stamps[i] = math.Floor((stamp+offset)/seconds) * seconds
		}
		return stamps
	}
}

func jittered(sd float64) stamper {
	return func(rng *rand.Rand) []float64 {
		stamps := even(fileRate, fileSamples)
		for i := range stamps {
			stamps[i] += sd * rng.NormFloat64()
		}
		return stamps
	}
}

var stampers = map[string]stamper{
	"computed":                jittered(0),
	"slight jitter":           jittered(2e-4),
	"jitter beyond a period":  jittered(6e-3),
	"bursts of 5":             bursts(5, 5, 2e-5),
	"bursts of 9":             bursts(9, 9, 2e-5),
	"bursts of 25, one stamp": bursts(25, 25, 0),
	"bursts of 25, 1 ms":      bursts(25, 25, 1e-3),
	"bursts of 120":           bursts(120, 120, 2e-5),
	"bursts of any size":      bursts(1, 40, 2e-5),
	"ticks of 1/64 s":         ticks(1.0 / 64),
	"whole seconds":           ticks(1),
}

func shifted(from, to int, seconds float64) func([]float64) {
	return func(stamps []float64) {
		for i := from; i < to; i++ {
			stamps[i] += seconds
		}
	}
}

// mishaps spoil stamps, and lose no sample.
var mishaps = map[string]func(stamps []float64){
	"none":             func([]float64) {},
	"one far ahead":    shifted(1800, 1801, 200_000),
	"one far behind":   shifted(1800, 1801, -1000),
	"first wild":       shifted(0, 1, -1000),
	"last wild":        shifted(fileSamples-1, fileSamples, 200_000),
	"first three wild": shifted(0, 3, -5000),
	"last three wild":  shifted(fileSamples-3, fileSamples, 5000),
	"a wild block":     shifted(600, 650, 200_000),
	"a late block":     shifted(3000, 3120, 0.4),
	"a long late one":  shifted(3000, 4200, 3),
	"a long early one": shifted(3000, 4200, -5),
	"clock nudged":     shifted(3000, fileSamples, -0.1),
	"zeros and blanks": func(stamps []float64) {
		for i := 50; i < len(stamps)-1; i += 97 {
			stamps[i] = []float64{0, math.NaN()}[i%2]
		}
	},
	"zeros at both ends": func(stamps []float64) {
		clear(stamps[:25])
		clear(stamps[fileSamples-25:])
	},
	"a stall": func(stamps []float64) {
		for i := 3000; i < 3900; i++ {
			stamps[i] = stamps[3900]
		}
	},
}

func timed(stamps []float64, statedHz float64) *series.Series {
	s := &series.Series{RateHz: statedHz}
	timeline := NewTimeline(statedHz)
	for _, stamp := range stamps {
		timeline.Add(stamp)
	}
	timeline.Finish(s)
	return s
}

// eachStamper runs check on a few recordings of each kind.
func eachStamper(check func(name string, stamps []float64)) {
	for name, stamp := range stampers {
		for seed := range uint64(3) {
			check(fmt.Sprintf("%s, seed %d", name, seed), stamp(rand.New(rand.NewPCG(seed, 9))))
		}
	}
}

func TestSpoiltStampsGiveTheRateAndNoGap(t *testing.T) {
	for mishap, spoil := range mishaps {
		eachStamper(func(name string, stamps []float64) {
			spoil(stamps)
			s := timed(stamps, 0)
			if !near(s.RateHz, fileRate, 1e-3) {
				t.Errorf("%s, %s: %g Hz", name, mishap, s.RateHz)
			}
			if len(s.Gaps) > 0 {
				t.Errorf("%s, %s: gaps %v", name, mishap, s.Gaps)
			}
		})
	}
}

func TestLossAndPauseAreMeasured(t *testing.T) {
	const days = 3 * 86400
	eachStamper(func(name string, stamps []float64) {
		if strings.HasPrefix(name, "whole seconds") {
			return // Such stamps place a loss only to the second.
		}
		shifted(4500, fileSamples, days)(stamps)
		s := timed(slices.Delete(stamps, 1800, 2400), fileRate)
		if s.RateHz != fileRate || s.RateInferred {
			t.Errorf("%s: the stated rate gave way to %g Hz", name, s.RateHz)
		}
		var loss, pause float64
		for _, g := range s.Gaps {
			if g.Before < 3000 {
				loss += float64(g.Length)
			} else {
				pause += float64(g.Length)
			}
		}
		if math.Abs(loss-600) > 5 {
			t.Errorf("%s: 600 lost samples gave %v", name, s.Gaps)
		}
		if !near(pause, days*fileRate, 1e-3) {
			t.Errorf("%s: the pause gave %v", name, s.Gaps)
		}
	})
}

func TestOneLostBurstIsFound(t *testing.T) {
	stamps := bursts(9, 9, 2e-5)(rand.New(rand.NewPCG(1, 2)))
	s := timed(slices.Delete(stamps, 2700, 2709), 0)
	if want := []series.Gap{{Before: 2700, Length: 9}}; !slices.Equal(s.Gaps, want) {
		t.Errorf("gaps are %v, want %v", s.Gaps, want)
	}
}

func TestFrequentLossesShowThroughSlightJitter(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	stamps := jittered(2e-4)(rng)
	kept := slices.DeleteFunc(slices.Clone(stamps[:fileSamples-100]), func(stamp float64) bool { return stamp > stamps[0] && rng.Float64() < 0.05 })
	kept = append(kept, stamps[fileSamples-100:]...)
	total := len(kept)
	for _, g := range timed(kept, 0).Gaps {
		total += int(g.Length)
	}
	if total != fileSamples {
		t.Errorf("%d samples and their gaps make %d, want %d", len(kept), total, fileSamples)
	}
}

func TestClockSetBackLeavesOneMissingSample(t *testing.T) {
	stamps := even(fileRate, fileSamples)
	shifted(3000, fileSamples, -3600)(stamps)
	s := timed(stamps, 0)
	if want := []series.Gap{{Before: 3000, Length: 1}}; !slices.Equal(s.Gaps, want) {
		t.Errorf("gaps are %v, want %v", s.Gaps, want)
	}
}

func TestMillisecondsAreNotLosses(t *testing.T) {
	for _, rate := range []float64{128, 240, 256, 512, 600, 750, 960, 1000, 1024, 2048, 5000} {
		stamps := even(rate, 2*blockStamps+100)
		for i, stamp := range stamps {
			stamps[i] = math.Round(stamp*1000) / 1000
		}
		s := timed(stamps, 0)
		if s.RateHz != rate || len(s.Gaps) > 0 {
			t.Errorf("%g Hz gave %g Hz and %d gaps", rate, s.RateHz, len(s.Gaps))
		}
	}
}

func TestTrialsWithPausesAreNotBursts(t *testing.T) {
	stamps := even(fileRate, fileSamples)
	for i := range stamps {
		stamps[i] += 1.5 * float64(i/250)
	}
	s := timed(stamps, 0)
	if s.RateHz != fileRate || len(s.Gaps) != fileSamples/250-1 {
		t.Errorf("got %g Hz and %d gaps", s.RateHz, len(s.Gaps))
	}
}

func TestWrongStatedRateGivesWay(t *testing.T) {
	s := timed(bursts(9, 9, 2e-5)(rand.New(rand.NewPCG(1, 2))), 500)
	if s.RateHz != fileRate || len(s.Notes) != 1 {
		t.Errorf("got %g Hz and notes %q", s.RateHz, s.Notes)
	}
}

func FuzzTimeline(f *testing.F) {
	f.Add([]byte{1, 1, 1, 0, 0, 9, 1, 255, 1, 128, 1, 1}, 0.004, 250.0)
	f.Add(bytes.Repeat([]byte{20, 21, 19, 20, 25, 20, 19, 21, 20, 20, 21, 25, 19, 20, 20}, 20), 5e-7, 0.0)
	f.Fuzz(func(t *testing.T, steps []byte, unit, statedHz float64) {
		if series.CheckRate(statedHz) != nil {
			statedHz = 0
		}
		stamps := make([]float64, len(steps)+1)
		for i, step := range steps {
			stamps[i+1] = stamps[i] + unit*math.Pow(float64(int8(step)), 3)
		}
		s := timed(stamps, statedHz)
		if s.RateHz != 0 && series.CheckRate(s.RateHz) != nil {
			t.Errorf("got %g Hz", s.RateHz)
		}
		s.Stored = int64(len(stamps))
		s.Next = func([]float64) error { return nil }
		seriestest.Sound(t, s, nil, 0)
	})
}

func TestLiveStreamPassesOverWildStamps(t *testing.T) {
	for _, mishap := range []string{"one far ahead", "one far behind", "first wild"} {
		for _, name := range []string{"computed", "slight jitter", "bursts of 9"} {
			stamps := stampers[name](rand.New(rand.NewPCG(1, 2)))
			mishaps[mishap](stamps)
			for i, p := range places(New(fileRate, 1, 0.05), stamps) {
				if p.Index != int64(i) || math.Abs(p.Time-1000-float64(i)/fileRate) > 0.03 {
					t.Fatalf("%s, %s: sample %d was placed at %+v", name, mishap, i, p)
				}
			}
		}
	}
}
