package sim

import (
	"fmt"
	"slices"
	"testing"
)

func fcInside(drive string, regressed bool) func(*Summary) []float64 {
	return func(s *Summary) []float64 { return s.connectivity(drive, regressed).Inside }
}

func fcBetween(drive string, regressed bool) func(*Summary) float64 {
	return func(s *Summary) float64 { return s.connectivity(drive, regressed).Between }
}

func rAlone(s *Summary) []float64 { return s.Uncontrolled.R }

func TestTableOfScenarios(test *testing.T) {
	t := newTable(test, "simulation.md")
	row := func(name string, seeds int, scenario, settings string) {
		r := t.each(seeds, true, func(seed int) *Scenario { return t.load(scenario, seed, settings) })
		achieved := 0
		var afterS values
		for _, s := range r {
			if s.Achieved {
				achieved++
			}
			if s.SynchronisedAfterS != nil {
				afterS = append(afterS, *s.SynchronisedAfterS)
			}
		}
		after, current := "Never", "A shift"
		if afterS != nil {
			after = afterS.span(1) + " s"
		}
		if r[0].Current != nil {
			current = r.of(meanMA).span(0) + ", " + r.of(func(s *Summary) float64 { return s.Current.PeakMA }).span(0)
		}
		t.row(name, fmt.Sprintf("%d of %d", achieved, seeds), r.ofClusters(clusterRs).span(3), r.of(lowestR).least(3), r.ofClusters(rAlone).span(2),
			after, r.of(lockingOf).span(2), r.ofClusters(fcInside("gated", false)).span(2), current)
	}
	row("`alpha`", 10, "alpha", "")
	row("`alpha` with `total_ma=4`", 5, "alpha", "total_ma=4")
	row("`wideband`", 10, "wideband", "")
	row("`hostile`", 5, "hostile", "")
	row("`hostile` with `guard=false`", 5, "hostile", "guard=false")
	row("`hostile` with `probe_s=0`", 2, "hostile", "probe_s=0")
}

const damaged = "network.damage.right-front=0.01"

func TestTableOfThePaper(test *testing.T) {
	t := newTable(test, "method.md")
	fc := func(r runs, drive string) {
		t.says("%s inside and %s between. Without regression, %s and %s",
			r.ofClusters(fcInside(drive, true)).span(2), r.of(fcBetween(drive, true)).span(2),
			r.ofClusters(fcInside(drive, false)).span(2), r.of(fcBetween(drive, false)).span(2))
	}
	paper := t.each(5, true, func(seed int) *Scenario { return t.load("paper", seed, damaged) })
	t.says("R is %s over the last 30 s. Left alone it is %s", paper.ofClusters(clusterRs).span(3), paper.ofClusters(rAlone).span(2))
	t.says("the damaged cluster's R is %s", paper.of(func(s *Summary) float64 { return slices.Min(s.WithoutDelta.R) }).span(2))
	t.says("| %.1f rad/s, or", paper[0].Exact.LadderStepRadS)
	t.says("| %.0f %%, which", 100*paper[0].Exact.DeltaRelative)
	sine := slices.Concat(paper.ofClusters(fcInside("sine", true)), paper.ofClusters(fcInside("sine", false)))
	t.says("%s, with or without global regression", sine.span(2))
	fc(paper, "gated")
	fc(t.seeds(1, "slow", damaged), "sine")
}

func TestTableOfWhatDeltaSaves(test *testing.T) {
	t := newTable(test, "method.md")
	feedback := func(s *Summary) float64 { return s.FeedbackRadS }
	row := func(name, settings string) {
		noisy := t.seeds(3, "alpha", settings, damaged, "sim.duration_s=60")
		quiet := t.seeds(3, "alpha", settings, damaged, "sim.duration_s=60", "phase_noise_rad_per_sqrt_s=0", "freq_drift_rad_s_per_sqrt_s=0")
		t.row(name, noisy.of(feedback).mean(2), noisy.of(effortOf).mean(2), quiet.of(feedback).mean(2))
	}
	row("Not taken", "")
	row("At once", "takes_delta=true")
	row("Over 10 s", "takes_delta=true plasticity_s=10")
}
