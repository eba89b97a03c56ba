// Package page draws a run's pulses for a report.
package page

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"entrain/bus"
	"entrain/internal/base/words"
	"entrain/internal/figure"
	"entrain/internal/run/pulses"
	"entrain/internal/run/recorded"
)

// mostDrawn is the number of conditions that get a figure.
const mostDrawn = 12

// Section adds the table of conditions, their rose plots, the amplitude around them, and the rules.
func Section(p *figure.Page, c *pulses.Collector, scores *bus.PulseScores) {
	p.Heading("Pulses")
	p.Table(pulses.Table(scores))
	p.Text("%s", pulses.Legend)
	if scores.All.Scored > 0 {
		drawn := scores.Conditions[:min(len(scores.Conditions), mostDrawn)]
		p.Figures(roseCaption(scores), roses(drawn)...)
		p.Figures("The mean amplitude of the band, from a filter that runs both ways and so spreads a sudden change over a few cycles. "+
			"All sham trials share the dashed line.", amplitudeFigure(c, drawn))
	}
	p.Table(nil, c.Describe())
}

func roseCaption(scores *bus.PulseScores) string {
	caption := fmt.Sprintf("The %s phase that each trial met, sham included, with area in proportion to the count. "+
		"0° is the positive peak, time runs clockwise, and the black line is the target.", scores.Against)
	if scores.Against == "offline" {
		caption += " The offline phase uses the signal after a pulse too, so what a pulse evokes can bend it; sham trials are free of that."
	}
	if len(scores.Conditions) > mostDrawn {
		caption += fmt.Sprintf(" These are the first %d conditions.", mostDrawn)
	}
	return caption
}

func roses(conditions []bus.PulseScore) (figures []figure.Figure) {
	for k, c := range conditions {
		rose := figure.Rose{Counts: c.Rose, Colour: k % shamColour}
		if c.TargetDeg != nil {
			rose.Target = new(*c.TargetDeg * math.Pi / 180)
		}
		figures = append(figures, rose.Figure(c.Name+", "+words.Count(c.Scored, "trial"), figure.Full/3-10, 220))
	}
	return figures
}

// shamColour is black, and the last before the colours repeat.
const shamColour = 6

func amplitudeFigure(c *pulses.Collector, conditions []bus.PulseScore) figure.Figure {
	var series []figure.Series
	add := func(name string, colour int) {
		if curve := c.Curve(name); curve != nil {
			seconds, amplitudes := curve.Points()
			floats.Scale(c.CycleS(), seconds)
			series = append(series, figure.Series{Name: name, X: seconds, Y: amplitudes, Colour: colour, Dashed: colour == shamColour})
		}
	}
	for k, condition := range conditions {
		add(condition.Name, k%shamColour)
	}
	add(recorded.ShamPulse, shamColour)
	f := figure.Lines("Amplitude around the pulses", "time from the pulse (s)", "amplitude (signal's unit)", figure.Full, series...)
	f.Plot.Y.Min = 0
	f.Mark(0, "pulse")
	return f
}
