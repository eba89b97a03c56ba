// Package findings puts what a controller has found on a page: the response
// curves, and the goal's own measure. A simulation's report and a run's share it.
package findings

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"

	"entrain/bus"
	"entrain/controller/pattern"
	"entrain/internal/figure"
)

// mostCurves is the number of outputs that get a figure. The table has all.
const mostCurves = 9

// Goal adds a table of the goal's measure under each condition, once there has been stimulation or sham.
func Goal(p *figure.Page, g *bus.GoalStatus) {
	if g == nil || !slices.ContainsFunc(g.Clusters, func(c bus.ClusterGoal) bool { return c.Stimulation != nil || c.Sham != nil }) {
		return
	}
	var rows [][]string
	for _, c := range g.Clusters {
		rows = append(rows, []string{c.Name, mean(c.Baseline), mean(c.Sham), mean(c.Stimulation), ratio(c.Stimulation, c.Baseline), ratio(c.Stimulation, c.Sham)})
	}
	measure := "the order parameter R"
	if pattern.Goal(g.Name).OfAmplitude() {
		measure = "power, the mean square of the amplitude"
	}
	p.Text("The goal is to %s, and its measure is %s. These means are of the controller's own estimates under the last target, "+
		"without the ramps and the measurement. An artefact that is not cancelled would be in them.", g.Name, measure)
	p.Table([]string{"cluster", "baseline", "sham", "stimulation", "over baseline", "over sham"}, rows)
}

func mean(m *bus.Mean) string {
	if m == nil {
		return "–"
	}
	return fmt.Sprintf("%.3g in %.0f s", m.Value, m.Seconds)
}

func ratio(m, reference *bus.Mean) string {
	if m == nil || reference == nil || reference.Value == 0 {
		return "–"
	}
	return fmt.Sprintf("× %.2f", m.Value/reference.Value)
}

// Response adds a section with the curves, unless the response was assumed.
// trueLeadDeg has each output's true lead of the phase response, or is nil.
func Response(p *figure.Page, r *bus.ResponseStatus, trueLeadDeg []float64) {
	if r == nil || len(r.Outputs) == 0 {
		return
	}
	p.Heading("The response to stimulation")
	if r.Measuring != nil {
		p.Text("The run ended with %.0f %% of the measurement done. These curves were not used.", 100**r.Measuring)
	}
	caption := "The effect of a current against its lead over the rhythm's peak, with its 95 % band. A sine of 1 mA has half this effect on average."
	if len(r.Outputs) > mostCurves {
		caption += fmt.Sprintf(" These are the first %d outputs.", mostCurves)
	}
	p.Figures(caption, curveFigures(r, trueLeadDeg)...)
	p.Table(table(r, trueLeadDeg))
}

// curveFigures shows both curves of one or two outputs, and else the one that the goal uses.
func curveFigures(r *bus.ResponseStatus, trueLeadDeg []float64) (figures []figure.Figure) {
	both := len(r.Outputs) <= 2
	ofAmplitude := pattern.Goal(r.Goal).OfAmplitude()
	width := figure.Third
	if both {
		width = figure.Half
	}
	for i, o := range r.Outputs[:min(len(r.Outputs), mostCurves)] {
		if both || !ofAmplitude {
			f := curveFigure(o.Label+": phase", "rad/s per mA", o.Phase, 0, width)
			if trueLeadDeg != nil {
				f.Mark(trueLeadDeg[i], "true peak")
			}
			figures = append(figures, f)
		}
		if both || ofAmplitude {
			figures = append(figures, curveFigure(o.Label+": amplitude", "amplitudes/s per mA", o.Amplitude, 1, width))
		}
	}
	return figures
}

func curveFigure(title, unit string, c bus.ResponseCurve, colour int, width vg.Length) figure.Figure {
	x := floats.Span(make([]float64, 73), -180, 180)
	var y, low, high []float64
	for _, lead := range x {
		value, halfWidth := c.At(lead)
		y = append(y, value)
		low = append(low, value-halfWidth)
		high = append(high, value+halfWidth)
	}
	if !c.Significant {
		title += ", not significant"
	}
	f := figure.Lines(title, "lead of the current (°)", unit, width, figure.Series{X: x, Y: y, Colour: colour, Dashed: !c.Significant})
	f.Band(x, low, high, colour)
	f.Height = 170
	var ticks plot.ConstantTicks
	for lead := -180.0; lead <= 180; lead += 90 {
		ticks = append(ticks, plot.Tick{Value: lead, Label: fmt.Sprint(lead)})
	}
	f.Plot.X.Tick.Marker = ticks
	return f
}

func table(r *bus.ResponseStatus, trueLeadDeg []float64) (header []string, rows [][]string) {
	header = []string{"output", "trials", "phase: gain", "advances most at", "amplitude: gain", "suppresses most at", "refined by"}
	for i, o := range r.Outputs {
		row := []string{o.Label, fmt.Sprint(o.Trials), gain(o.Phase), lead(o.Phase, 0), gain(o.Amplitude), lead(o.Amplitude, 180), "–"}
		if o.RefinedDeg != 0 {
			row[len(row)-1] = fmt.Sprintf("%+.0f°", o.RefinedDeg)
		}
		if trueLeadDeg != nil {
			row = append(row, fmt.Sprintf("%.0f°", trueLeadDeg[i]))
		}
		rows = append(rows, row)
	}
	if trueLeadDeg != nil {
		header = append(header, "truly advances most at")
	}
	return header, rows
}

func gain(c bus.ResponseCurve) string { return fmt.Sprintf("%.3g ± %.2g", c.Gain, c.GainError) }

func lead(c bus.ResponseCurve, turnDeg float64) string {
	if !c.Significant {
		return fmt.Sprintf("none (p = %.2f)", c.P)
	}
	return fmt.Sprintf("%.0f° ± %.0f°", math.Remainder(c.LeadDeg+turnDeg, 360), math.Ceil(c.LeadErrorDeg))
}
