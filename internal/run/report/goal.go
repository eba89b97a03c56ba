package report

import (
	"entrain/internal/figure"
	"entrain/internal/figure/findings"
)

// addPower extends a target's curves of power, under a goal of amplitude.
func (t *target) addPower(seconds float64, amplitudes []float64) {
	if t.Goal.OfAmplitude() {
		t.power.Add(seconds, t.Power(nil, amplitudes)...)
	}
}

// powerFigures takes the place of the figures on synchrony.
func (s *story) powerFigures(p *figure.Page) {
	var palette figure.Palette
	var series []figure.Series
	for _, t := range s.targets {
		series = append(series, palette.Series(t.power, t.Names)...)
	}
	f := s.overTime("Power in each cluster", "mean square amplitude", series...)
	f.Plot.Y.Min = 0
	p.Figures("The power in the band comes from the controller's own estimates, and is no independent measurement.", f)
}

// responseSection has the response and the outputs that were left off, as last recorded.
func (s *story) responseSection(p *figure.Page) {
	findings.Response(p, s.Latest.Response, nil)
	var rows [][]string
	for _, w := range s.Latest.Withheld {
		rows = append(rows, []string{w.Label, w.Reason})
	}
	p.Table([]string{"left off at the end", "why"}, rows)
}
