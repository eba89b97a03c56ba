package sim

import (
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

// unknownBrain has random angles and polarities, and 24 ms of delay that the controller is not told of.
const unknownBrain = "plant.response_spread_deg=180 plant.swapped_share=0.5 plant.delay_ms=27 signal.rate_hz=250 "

var eight = []string{"network.weights=../examples/eight-regions/weights.csv", "network.partition=../examples/eight-regions/partition.csv"}

func TestEveryLimitCycleIsSynchronisedOnceMeasured(t *testing.T) {
	for _, model := range []string{"kuramoto", "stuart-landau", "jansen-rit", "wilson-cowan"} {
		s := run(t, Options{}, "alpha", unknownBrain+"measure_s=30 sim.duration_s=90 plant.model="+model, eight...)
		wantVerdict(t, s, true, "significant in 8 of 8 outputs", "which it measured for 30 s")
	}
}

func TestAnArtefactThatMisleadsTheEstimatorLeavesTheLeadTrue(t *testing.T) {
	for _, model := range []string{"kuramoto", "stuart-landau"} {
		s := run(t, Options{}, "alpha", unknownBrain+"seed=2 measure_s=30 sim.duration_s=42 plant.leak_per_ma=3 plant.model="+model, eight...)
		for i, o := range s.Response.Outputs {
			if off := math.Remainder(o.Phase.LeadDeg-s.TrueLeadDeg[i], 360); math.Abs(off) > 20 {
				t.Errorf("%s: %s is off by %.1f°", model, o.Label, off)
			}
		}
	}
}

func TestGoals(t *testing.T) {
	const cluster = unknownBrain + "network.gain=15 measure_s=40 sim.duration_s=90 "
	for name, c := range map[string]struct {
		scenario, settings string
		achieved           bool
		phrase             string
	}{
		"suppress":          {"tremor", "", true, "lowers the amplitude most when it leads"},
		"suppress a column": {"tremor", "plant.model=jansen-rit", true, "times the power"},
		"enhance":           {"tremor", "goal=Enhance", true, "times the power"},
		"weakly":            {"tremor", "goal_ma=0.02", false, "where at most 0.5 is needed"},
		"off":               {"tremor", "mode=off", false, "Nothing was stimulated."},
		"sham":              {"tremor", "control.sham=true", false, "This was sham"},
		"cut short":         {"tremor", "sim.duration_s=30", false, "not yet measured"},
		"no amplitude":      {"tremor", "plant.model=kuramoto", false, `left off in "tremor" (no significant response)`},
		"wrong polarity":    {"tremor", "measure_s=0 response_spread_deg=0 swapped_share=1", false, "(moved the wrong way)"},
		"desynchronise":     {"alpha", cluster + "goal=desynchronize", true, "Every cluster was out of step"},
		"left in step":      {"alpha", cluster + "goal=desynchronise mode=off", false, "where 0.3 is allowed"},
	} {
		t.Run(name, func(t *testing.T) {
			var network []string
			if c.scenario == "alpha" {
				network = eight
			}
			wantVerdict(t, run(t, Options{}, c.scenario, "signal.rate_hz=250 "+c.settings, network...), c.achieved, c.phrase)
		})
	}
}

func TestSuppressionKeepsWithinTheDelaysBound(t *testing.T) {
	s := run(t, Options{}, "tremor", "hopf_rate_per_s=1.5 signal.rate_hz=250 plant.delay_ms=150 control.delay_ms=150 control.guard=false")
	if ratio := s.PowerRatio[0]; ratio > 0.8 {
		t.Errorf("%.2f of the power is left", ratio)
	}
}

func TestAWeakResponseIsWarnedOfWithoutReplanning(t *testing.T) {
	s := run(t, Options{}, "alpha", "mode=once response_scale=0 signal.rate_hz=250 sim.duration_s=40", eight...)
	wantVerdict(t, s, false, "under half the assumed gain")
	if s.Withheld != nil {
		t.Errorf("withheld: %v", s.Withheld)
	}
}

func TestASavedResponseServesALaterRun(t *testing.T) {
	dir := t.TempDir()
	run(t, Options{Dir: dir}, "tremor", "hopf_rate_per_s=1.5 signal.rate_hz=250 plant.delay_ms=30 sim.duration_s=65")
	page := string(must(os.ReadFile(filepath.Join(dir, "report.html"))))
	if !strings.Contains(page, "suppresses most at") {
		t.Error("the report has no table of the response")
	}
	// The delay is now declared, so the saved lead must lose it.
	later := "hopf_rate_per_s=1.5 signal.rate_hz=250 plant.delay_ms=30 control.delay_ms=30 measure_s=0 sim.duration_s=70"
	s := run(t, Options{}, "tremor", later, "control.response="+filepath.Join(dir, "response.json"))
	wantVerdict(t, s, true, "the response in ")
	if off := math.Remainder(s.Response.Outputs[0].Phase.LeadDeg-s.TrueLeadDeg[0], 360); math.Abs(off) > 25 {
		t.Errorf("the lead is off by %.0f°", off)
	}
}

func TestBlocksCompareTheGoalsMeasureWithSham(t *testing.T) {
	scenario := must(Parse(`scenario = "tremor"
block = [{kind = "stimulation", duration_s = 100}, {kind = "sham", duration_s = 40}]`, "signal.rate_hz=250", "sim.duration_s=161"))
	s := must(Run(t.Context(), scenario, Options{}))
	wantVerdict(t, s, true, "left alone")
	if c := s.Estimated.Clusters[0]; c.Stimulation.Value > c.Sham.Value/2 {
		t.Errorf("the power is %.2f under stimulation, and %.2f in sham", c.Stimulation.Value, c.Sham.Value)
	}
}
