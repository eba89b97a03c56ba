package figure

import (
	"image/color"
	"math"
	"slices"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// Rose is a circular histogram, with 0 at the top and angles rising clockwise. A petal's area is in proportion to its count.
type Rose struct {
	// Counts are for equal bins from −π to π.
	Counts []float64
	// Colour is an index for [Colour].
	Colour int
	// Target is an angle to mark, or nil.
	Target *float64
}

// Figure returns the rose under a title.
func (r Rose) Figure(title string, width, height vg.Length) Figure {
	p := NewPlot(title, "", "")
	p.HideAxes()
	p.Add(r)
	return Figure{Plot: p, Width: width, Height: height}
}

// Plot implements plot.Plotter.
func (r Rose) Plot(c draw.Canvas, p *plot.Plot) {
	const labelRoom = 16
	radius := min(c.Size().X-2*labelRoom, c.Size().Y)/2 - labelRoom
	at := func(angle float64, length vg.Length) vg.Point {
		sin, cos := math.Sincos(angle)
		return c.Center().Add(vg.Point{X: length * vg.Length(sin), Y: length * vg.Length(cos)})
	}
	grid := draw.LineStyle{Color: color.Gray{200}, Width: 0.6}
	var ring []vg.Point
	for i := range 121 {
		ring = append(ring, at(float64(i)*math.Pi/60, radius))
	}
	c.StrokeLines(grid, ring)
	style := p.X.Tick.Label
	style.XAlign = draw.XCenter
	style.YAlign = draw.YCenter
	for i, label := range []string{"0°", "+90°", "180°", "−90°"} {
		angle := float64(i) * math.Pi / 2
		c.StrokeLines(grid, []vg.Point{c.Center(), at(angle, radius)})
		c.FillText(style, at(angle, radius+labelRoom*vg.Length(0.5+0.4*float64(i%2))), label)
	}
	most, width := slices.Max(r.Counts), 2*math.Pi/float64(len(r.Counts))
	for i, count := range r.Counts {
		if count == 0 {
			continue
		}
		from, length := float64(i)*width-math.Pi, radius*vg.Length(math.Sqrt(count/most))
		c.FillPolygon(Colour(r.Colour), []vg.Point{c.Center(), at(from+0.04*width, length), at(from+width/2, length), at(from+0.96*width, length)})
	}
	if r.Target != nil {
		c.StrokeLines(draw.LineStyle{Color: color.Black, Width: 1.2}, []vg.Point{c.Center(), at(*r.Target, radius)})
	}
}
