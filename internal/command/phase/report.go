package phase

import (
	"fmt"
	"math"
	"path/filepath"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/plot"

	"entrain/internal/figure"
)

func (j *job) page() *figure.Page {
	r := j.result
	page := figure.NewPage("Causal phase of "+filepath.Base(r.File), r.overview())
	page.Text("The causal estimate uses only the past, as a live system must. The offline phase, from a band-pass "+
		"run forwards and backwards, also uses the future. %s Bias is positive when the estimate leads, and locking "+
		"is 1 when the difference is constant.", r.legend())
	table := r.table()
	page.Table(table[0], table[1:])
	page.List(r.Notes)
	if len(r.Channels) > shownChannels {
		page.Text("Figures follow for the first %d live channels. Choose others with --channels.", shownChannels)
	}
	for _, p := range j.scorer.shown {
		if r.Channels[p.channel].Score != nil {
			j.draw(page, p)
		}
	}
	return page
}

func (j *job) draw(page *figure.Page, p *portrait) {
	c := j.result.Channels[p.channel]
	s := j.scorer
	band := j.result.BandHz
	unit, scale := "file's unit", 1.0
	if j.in.Info().Units[j.in.wanted[p.channel]] == "V" {
		unit, scale = "µV", 1e6
	}
	signal := centred(p.signal)
	floats.Scale(scale, signal)
	floats.Scale(scale, p.filtered)
	page.Heading("Channel " + c.Label)
	page.Figures("The start of the scored part, less its mean.",
		figure.Lines(c.Label+": signal", "Time, s", "Signal, "+unit, figure.Full,
			figure.Series{Name: "Recorded", X: p.seconds, Y: signal, Colour: 4},
			figure.Series{Name: "Offline", X: p.seconds, Y: p.filtered, Colour: 6}))
	phases := figure.Lines(c.Label+": phase", "Time, s", "Phase, °", figure.Full,
		sawtooth("Offline", p.seconds, p.offline, 6), sawtooth("Estimate", p.seconds, p.causal, 5))
	phases.Plot.Y.Min = -180
	phases.Plot.Y.Max = 180
	phases.Plot.Y.Tick.Marker = plot.ConstantTicks{{Value: -180, Label: "−180"}, {Value: 0, Label: "0"}, {Value: 180, Label: "180"}}
	page.Figures("Phase over the same time. It is 0 at a positive peak.", phases)

	hz, decibels := p.spectrum(s.rateHz, 5*band[1])
	floats.AddConst(20*math.Log10(scale), decibels)
	spectrum := figure.Lines(c.Label+": spectrum", "Frequency, Hz", "Density, dB re ("+unit+")²/Hz", figure.Half, figure.Series{X: hz, Y: decibels})
	spectrum.Mark(band[0], "")
	spectrum.Mark(band[1], "")
	errors := figure.Rose{Counts: s.tallies[p.channel].rose[:]}
	page.Figures(fmt.Sprintf("Left: the spectrum, with the band dotted. Right: the estimate less the offline phase, "+
		"with area in proportion to time. The mean absolute error is %.1f°.", c.ErrorDeg),
		spectrum, errors.Figure(c.Label+": error", figure.Half, spectrum.Height))
	page.Figures("Confidence says whether there is a rhythm to follow. An error of 1 is chance.", p.courseFigure(c.Label, s))
}

// sawtooth returns a curve of phase in degrees that breaks where it wraps.
func sawtooth(name string, seconds, phase []float64, colour int) figure.Series {
	s := figure.Series{Name: name, Colour: colour}
	for k, v := range phase {
		if k > 0 && math.Abs(v-phase[k-1]) > 180 {
			s.X = append(s.X, seconds[k])
			s.Y = append(s.Y, math.NaN())
		}
		s.X = append(s.X, seconds[k])
		s.Y = append(s.Y, v)
	}
	return s
}

func (p *portrait) courseFigure(label string, s *scorer) figure.Figure {
	var seconds, confidence, miss []float64
	for i, t := range p.course {
		seconds = append(seconds, (float64(s.from)+(float64(i)+0.5)*float64(s.binWidth))/s.rateHz)
		confidence, miss = append(confidence, t.confidence/t.count), append(miss, t.absolute/t.count/(math.Pi/2))
	}
	f := figure.Lines(label+": confidence and error", "Time, s", "Share", figure.Full,
		figure.Series{Name: "Confidence", X: seconds, Y: confidence, Colour: 2},
		figure.Series{Name: "Error / 90°", X: seconds, Y: miss, Colour: 5})
	f.Plot.Y.Min = 0
	f.Plot.Y.Max = max(1, f.Plot.Y.Max)
	return f
}
