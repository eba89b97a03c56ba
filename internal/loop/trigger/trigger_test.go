package trigger

import (
	"math"
	"slices"
	"strings"
	"testing"

	"entrain/internal/base/usage"
	"entrain/internal/config"
)

func rulesOf(t *testing.T, settings string) (*Rules, error) {
	t.Helper()
	cfg, err := config.LoadWith("", append(strings.Fields(settings), "trigger.region=C3"))
	if err != nil {
		t.Fatal(err)
	}
	return NewRules(&cfg.View)
}

func draw(t *testing.T, seed uint64) []trial {
	t.Helper()
	rules, err := rulesOf(t, "phases_deg=[0,180] random_phase=true sham_share=0.3 interval_s=[2,3]")
	if err != nil {
		t.Fatal(err)
	}
	o := newOrder(rules, seed)
	trials := make([]trial, 600)
	for i := range trials {
		trials[i] = o.next()
	}
	return trials
}

func TestConditionsAndShamStayBalanced(t *testing.T) {
	var all, sham [3]float64
	rounds := map[[2]int]bool{}
	for round := range slices.Chunk(draw(t, 1), 3) {
		rounds[[2]int{round[0].condition, round[1].condition}] = true
		for _, trial := range round {
			all[trial.condition]++
			if trial.sham {
				sham[trial.condition]++
			}
		}
		if slices.Min(all[:]) != slices.Max(all[:]) {
			t.Fatalf("the conditions have had %v trials", all)
		}
		if off := max(0.3*all[0]-slices.Min(sham[:]), slices.Max(sham[:])-0.3*all[0]); off > 1 {
			t.Fatalf("%v of %v trials are sham", sham, all)
		}
	}
	if len(rounds) != 6 {
		t.Errorf("%d of the 6 orders occur", len(rounds))
	}
}

func TestIntervalsAndRandomPhasesFillTheirRanges(t *testing.T) {
	var quarters, pauses [4]int
	for _, trial := range draw(t, 1) {
		if trial.pause < 2000 || trial.pause > 3000 {
			t.Fatalf("a pause of %d samples", trial.pause)
		}
		pauses[min(trial.pause-2000, 999)/250]++
		if trial.condition == 2 {
			quarters[int(trial.targetDeg/90)]++
		}
	}
	if slices.Min(quarters[:]) < 30 {
		t.Errorf("the random phases by quarter are %v", quarters)
	}
	if slices.Min(pauses[:]) < 110 {
		t.Errorf("the pauses by quarter are %v", pauses)
	}
}

func TestTheSeedSelectsTheOrder(t *testing.T) {
	first := draw(t, 1)
	if !slices.Equal(first, draw(t, 1)) {
		t.Error("one seed gave two orders")
	}
	if slices.Equal(first, draw(t, 2)) {
		t.Error("two seeds gave one order")
	}
}

func TestRulesThatCannotBeKeptAreRefused(t *testing.T) {
	for settings, want := range map[string]string{
		"phases_deg=[0,360]":                                "360° twice",
		"phases_deg=[0] phase_deg=90":                       "both give phases",
		"phases_deg=[0,180] codes=[1]":                      "1 code for 2 conditions",
		"interval_s=[3,2]":                                  "shorter first",
		"interval_s=[1,3]":                                  "limits.refractory_ms is 2000",
		"burst=3":                                           "limits.burst_pulses is 1",
		"burst=3 burst_pulses=3 burst_hz=100":               "limits.burst_gap_ms is 20",
		"burst=3 burst_pulses=3 rig.frame_samples=25":       "one frame",
		"trials=10 burst=2 burst_pulses=2 limits.pulses=19": "too few",
	} {
		_, err := rulesOf(t, settings)
		if !usage.Is(err) || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: the error is %v, want %q", settings, err, want)
		}
	}
}

func TestTheGate(t *testing.T) {
	for _, c := range []struct {
		settings              string
		signal                func(k int) float64
		amplitude, confidence float64
		want                  string
	}{
		{"min_amplitude_percentile=75", wave, 80, 0, ""},
		{"min_amplitude_percentile=75", wave, 70, 1, "a larger amplitude"},
		{"min_amplitude=20", wave, 21, 0, ""},
		{"min_amplitude=20", wave, 19, 1, "a larger amplitude"},
		{"min_amplitude=20 min_confidence=0.5", wave, 21, 0.4, "a rhythm"},
		{"trials=1", wave, 21, 0.4, "a rhythm"},
		{"trials=1 band_hz=[0.5,2]", wave, 21, 0, ""},
		{"trials=1", func(k int) float64 { return wave(min(k, 9900)) }, 21, 1, "a signal"},
		{"trials=1", func(k int) float64 { return wave(k) * math.Sqrt(float64(k%2)-0.5) }, 21, 1, "a signal"},
	} {
		rules, err := rulesOf(t, c.settings)
		if err != nil {
			t.Fatal(err)
		}
		g := newGate(rules)
		for k := range 10_000 {
			g.add(c.signal(k), float64(k+1)/100)
		}
		if got := g.lack(&Moment{Step: 0.06, Amplitude: c.amplitude, Confidence: c.confidence}); got != c.want {
			t.Errorf("%s, amplitude %g: it lacks %q, want %q", c.settings, c.amplitude, got, c.want)
		}
	}
}

func wave(k int) float64 { return math.Sin(float64(k) / 16) }
