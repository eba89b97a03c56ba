package clean

import (
	"math"
	"strings"
	"testing"
)

var beta = [2]float64{13, 30}

// The stimulator is 1 % off its stated rate, and 200 times the rhythm. At 250 Hz its
// harmonics are folded, and the notch for one lies near enough to the rhythm to bend it.
func TestDBSLeavesTheRhythm(t *testing.T) {
	for rateHz, allowed := range map[float64]float64{250: 0.3, 1000: 0.15, 5000: 0.15} {
		f, err := NewDBS(145, rateHz, beta)
		if err != nil {
			t.Fatal(err)
		}
		worst := 0.0
		for k := range int(5 * rateHz) {
			s := float64(k) / rateHz
			rhythm := 1000 + math.Sin(2*math.Pi*20*s)
			x := rhythm
			for order := range 3 {
				x += 200 * math.Cos(2*math.Pi*143.6*float64(order+1)*s+float64(order))
			}
			if k%500 == 499 {
				x = math.NaN()
			}
			if cleaned := f.Step(x); s > 3 && !math.IsNaN(x) {
				worst = max(worst, math.Abs(cleaned-rhythm))
			}
		}
		if !(worst < allowed) {
			t.Errorf("at %g Hz the rhythm is off by up to %.3g of its amplitude", rateHz, worst)
		}
	}
}

func TestDBSThatFoldsIntoTheBandIsRefused(t *testing.T) {
	_, err := NewDBS(130, 150, beta)
	if err == nil || !strings.Contains(err.Error(), "appears at 20 Hz") {
		t.Errorf("the error is %v", err)
	}
}

// blankAfter returns what is left of an artefact after blanking, and how many ms were blanked.
func blankAfter(artefact func(ms float64) float64) (left float64, blanked int) {
	b := NewBlanker(1000, beta, 0.01)
	for ms := -2000.0; ms < 1000; ms++ {
		added := 0.0
		if ms == 0 {
			b.Pulse(0)
		}
		if ms >= 0 {
			added = artefact(ms)
		}
		if blank, _ := b.Step(50 + math.Sin(2*math.Pi*ms/50) + added); blank {
			blanked++
		} else {
			left = max(left, math.Abs(added))
		}
	}
	return left, blanked
}

func TestBlankingLastsAsLongAsTheArtefact(t *testing.T) {
	for name, c := range map[string]struct {
		artefact func(float64) float64
		mostMS   int
	}{
		"none":    {func(float64) float64 { return 0 }, 10},
		"fast":    {func(ms float64) float64 { return 100 * math.Exp(-ms/2) }, 20},
		"slow":    {func(ms float64) float64 { return -100 * math.Exp(-ms/30) }, 300},
		"ringing": {func(ms float64) float64 { return 100 * math.Exp(-ms/10) * math.Cos(ms) }, 100},
		"late":    {func(ms float64) float64 { return 100 * math.Max(0, 1-math.Abs(ms-40)/3) }, 25},
	} {
		left, blanked := blankAfter(c.artefact)
		if left > 0.15 {
			t.Errorf("%s: %.2g of the rhythm's amplitude is left", name, left)
		}
		if blanked > c.mostMS {
			t.Errorf("%s: %d ms were blanked, want at most %d", name, blanked, c.mostMS)
		}
	}
}

func TestAnOffsetIsNotBlankedForEver(t *testing.T) {
	if _, blanked := blankAfter(func(float64) float64 { return 100 }); blanked != 510 {
		t.Errorf("%d ms were blanked", blanked)
	}
}
