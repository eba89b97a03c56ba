package figure

import (
	"image/color"
	"math"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// Series is one curve. It breaks where a value is not finite.
type Series struct {
	// Name appears in the legend unless it is empty.
	Name string
	X, Y []float64
	// Colour is an index for [Colour].
	Colour int
	Dashed bool
}

// Lines returns a figure of curves over a light grid. The caller may go on to
// set its Plot's ranges or add to it.
func Lines(title, xLabel, yLabel string, width vg.Length, series ...Series) Figure {
	p := NewPlot(title, xLabel, yLabel)
	grid := plotter.NewGrid()
	grid.Horizontal.Color = color.Gray{230}
	grid.Vertical.Color = nil
	p.Add(grid)
	for _, s := range series {
		style := draw.LineStyle{Color: Colour(s.Colour), Width: 1.3}
		if s.Dashed {
			style.Width = 0.8
			style.Dashes = []vg.Length{3, 2}
		}
		for _, piece := range s.pieces() {
			p.Add(curve{&plotter.Line{XYs: piece, LineStyle: style}})
		}
		if s.Name != "" {
			p.Legend.Add(shorten(s.Name, 32), &plotter.Line{LineStyle: style})
		}
	}
	return Figure{Plot: p, Width: width, Height: 220}
}

// curve is a line that asks for no room around its points, which a plot would work out for each of them several times.
type curve struct{ *plotter.Line }

func (curve) GlyphBoxes(*plot.Plot) []plot.GlyphBox { return nil }

func (s Series) pieces() []plotter.XYs {
	var pieces []plotter.XYs
	broken := true
	for i, x := range s.X {
		if sum := x + s.Y[i]; math.IsNaN(sum) || math.IsInf(sum, 0) {
			broken = true
			continue
		}
		if broken {
			pieces, broken = append(pieces, nil), false
		}
		last := len(pieces) - 1
		pieces[last] = append(pieces[last], plotter.XY{X: x, Y: s.Y[i]})
	}
	return pieces
}

// Mark draws a labelled vertical line at x, for an event.
func (f Figure) Mark(x float64, label string) {
	f.Plot.Add(mark{x, label})
}

type mark struct {
	x     float64
	label string
}

func (m mark) Plot(c draw.Canvas, p *plot.Plot) {
	toX, _ := p.Transforms(&c)
	x := toX(m.x)
	if !c.ContainsX(x) {
		return
	}
	c.StrokeLine2(draw.LineStyle{Color: color.Gray{110}, Width: 0.6, Dashes: []vg.Length{1, 2}}, x, c.Min.Y, x, c.Max.Y)
	style := p.X.Tick.Label
	style.Color = color.Gray{90}
	style.Rotation = math.Pi / 2
	style.XAlign = draw.XCenter
	style.YAlign = draw.YBottom
	c.FillText(style, vg.Point{X: x - 2, Y: c.Min.Y + 0.7*c.Size().Y}, m.label)
}

// Shade tints the span from one x to another, in the colour of an index for [Colour].
// A label puts it in the legend.
func (f Figure) Shade(from, to float64, colour int, label string) {
	c := Colour(colour)
	s := shade{from, to, color.NRGBA{c.R, c.G, c.B, 28}}
	f.Plot.Add(s)
	if label != "" {
		f.Plot.Legend.Add(label, s)
	}
}

type shade struct {
	from, to float64
	colour   color.Color
}

func (s shade) Plot(c draw.Canvas, p *plot.Plot) {
	toX, _ := p.Transforms(&c)
	c.Min.X, c.Max.X = max(c.Min.X, toX(s.from)), min(c.Max.X, toX(s.to))
	if c.Min.X < c.Max.X {
		s.Thumbnail(&c)
	}
}

func (s shade) Thumbnail(c *draw.Canvas) {
	c.SetColor(s.colour)
	c.Fill(c.Path())
}
