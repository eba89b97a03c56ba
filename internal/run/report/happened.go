package report

import (
	"fmt"
	"strings"

	"gonum.org/v1/gonum/mat"

	"entrain/controller/plan"
	"entrain/internal/base/words"
	"entrain/internal/figure"
	"entrain/internal/figure/findings"
)

// overTime returns a figure that spans the run, with the armed periods shaded and the faults marked.
func (s *story) overTime(title, yLabel string, series ...figure.Series) figure.Figure {
	f := figure.Lines(title, "time (s)", yLabel, figure.Full, series...)
	f.Plot.X.Min = 0
	f.Plot.X.Max = s.seconds(s.Rows)
	f.Height = 190
	f.LegendWidth = 105
	labels := map[string]string{stimulation: "armed", sham: "sham"}
	for _, p := range s.periods {
		if colour, armed := map[string]int{stimulation: 4, sham: 6}[p.activity]; armed {
			f.Shade(s.seconds(p.from), s.seconds(p.to), colour, labels[p.activity])
			delete(labels, p.activity)
		} else if p.activity == "fault" {
			f.Mark(s.seconds(p.from), "fault")
		}
	}
	return f
}

func (s *story) happenedSection(p *figure.Page) {
	p.Heading("What happened")
	switch {
	case s.hasHead():
		s.headFigures(p)
	case s.estimates == 0:
		p.Text("The run ended before the controller had estimated a phase.")
	case last(s.targets).Goal.OfAmplitude():
		s.powerFigures(p)
	case !s.onlyPulses():
		p.Figures("The order parameter R is 1 when all of a cluster's regions are in phase, or at their offsets. It comes from the controller's own estimates, "+
			"which begin once it has found the rhythms, and is no independent measurement.", s.synchronyFigure())
		s.periodTable(p)
		s.mixingTable(p)
		s.agreementFigures(p)
		trust := s.overTime("Regions with a trusted phase", "regions", s.trust.Series(0, "trusted"))
		trust.Plot.Y.Min = 0
		trust.Plot.Y.Max = 1.05 * float64(len(s.run.Setup.Network.Labels))
		trust.Height = 140
		p.Figures("A phase is trusted when its confidence is at least one half. Stimulation fades out where confidence is low.", trust)
	}
	if !s.onlyPulses() && !s.hasHead() {
		findings.Goal(p, s.Latest.Goal)
	}
	s.planTable(p)
	s.eventTable(p, s.others)
}

func (s *story) synchronyFigure() figure.Figure {
	var palette figure.Palette
	var series []figure.Series
	for _, t := range s.targets {
		for _, curve := range palette.Series(t.order, t.Names) {
			curve.Dashed = curve.Colour >= 7 // the colours come round again
			series = append(series, curve)
		}
	}
	f := s.overTime("Synchrony in each cluster", "order parameter R", series...)
	f.Plot.Y.Min = 0
	f.Plot.Y.Max = 1.02
	f.Height = 220
	for _, t := range s.targets[1:] {
		f.Mark(s.seconds(t.from), "new target")
	}
	return f
}

func (s *story) periodTable(p *figure.Page) {
	var rows [][]string
	for _, period := range s.periods {
		if period.estimates == 0 {
			continue
		}
		var means []string
		for k, sum := range period.order {
			means = append(means, fmt.Sprintf("%s %.3f", period.target.Names[k], sum/period.estimates))
		}
		rows = append(rows, []string{fmt.Sprintf("%.1f", s.seconds(period.from)), fmt.Sprintf("%.1f", s.seconds(period.to)), period.activity, strings.Join(means, ", ")})
	}
	p.Table([]string{"from (s)", "to (s)", "period", "mean R, any ramp included"}, rows[:min(len(rows), most)])
	if len(rows) > most {
		p.Text("These are the first %d of %d periods.", most, len(rows))
	}
}

func (s *story) agreementFigures(p *figure.Page) {
	t, n := s.duringTarget, len(s.run.Setup.Network.Labels)
	if t == nil {
		t = last(s.targets)
	}
	var figures []figure.Figure
	add := func(title string, m mat.Matrix) {
		figures = append(figures, figure.Matrix(title, m, figure.Scale{Min: -1, Max: 1, Unit: "mean cosine"}, t.Pattern))
	}
	add("Target", t.Correlation(n))
	if s.before != nil {
		add("Before any stimulation", s.before)
	}
	if s.during != nil {
		add("While armed", s.during)
	}
	p.Figures(fmt.Sprintf("The mean cosine of the difference between two regions' phases: 1 in phase, −1 opposed, and 0 unrelated. "+
		"A short period leaves chance patterns. Regions are grouped by the target from %.1f s.", s.seconds(t.from)), figures...)
}

func (s *story) planTable(p *figure.Page) {
	m := s.lastPlan()
	if m == nil {
		return
	}
	var frequencies []string
	for k, hz := range m.ClusterHz[:min(len(m.ClusterHz), len(m.Names))] {
		frequencies = append(frequencies, fmt.Sprintf("%s %.4g Hz", m.Names[k], hz))
	}
	rows := [][]string{
		{"Cluster frequencies", strings.Join(frequencies, ", ")},
		{"Correction μ", fmt.Sprintf("norm %.3g rad/s", m.MuNormRadS)},
		{"Structural plan Δ", fmt.Sprintf("norm %.3g rad/s, or %.1f %% of the weights'", m.DeltaNorm, 100*m.DeltaRelative)},
	}
	network := "on the network as it is: Δ is advice, unless a rig applies it"
	if v := m.Virtual; v != nil {
		network = "on the network as stimulation delivers it"
		rows = append(rows, []string{"Virtual coupling", fmt.Sprintf("norm %.3g rad/s, cancelling %.0f %% of the weights between clusters", v.Norm, 100*v.Cancelled)})
	}
	if need := m.Current; need != nil {
		rows = append(rows, []string{"Total current needed", fmt.Sprintf("%.3g mA on average, by the assumed response", need.MeanMA)})
	}
	check := func(name string, v plan.Verdict, detail string, args ...any) {
		if v.Standing == plan.NotApplicable {
			rows = append(rows, []string{name, "does not apply"})
			return
		}
		word := "does not pass"
		if v.Passes {
			word = "passes (" + string(v.Standing) + ")"
		}
		rows = append(rows, []string{name, word + ": " + fmt.Sprintf(detail, args...)})
	}
	c := m.Checks
	check("Invariance", c.Invariance.Verdict, "disturbance %.3g rad/s", c.Invariance.DisturbanceRadS)
	if c.SmallGain != nil {
		check("Small-gain test", *c.SmallGain, "spectral radius %.3g", m.SpectralRadius)
	}
	check("M-matrix test", c.MMatrix.Verdict, "margin %.3g per s", c.MMatrix.MarginPerS)
	check("Robustness", c.Robustness.Verdict, "tolerates %.3g Hz RMS of error", c.Robustness.ToleranceHz)
	p.Text("The controller made %s. The last is below, checked %s.", words.Count(s.plans, "plan"), network)
	p.Table(nil, rows)
	p.List(m.Notes)
}
