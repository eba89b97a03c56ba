// Package headmap draws a montage on the head as seen from above, with the nose at the top.
package headmap

import (
	"cmp"
	"fmt"
	"image/color"
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/spatial/r3"
	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"entrain/internal/figure"
	"entrain/internal/files/format"
	"entrain/internal/head"
)

var (
	inward  = color.RGBA{240, 140, 120, 255}
	outward = color.RGBA{125, 175, 225, 255}
	across  = color.RGBA{215, 215, 215, 255}
)

// Add adds the maps of a steering's currents and, if the regions' coordinates allow, of its fields. coords may be nil.
func Add(p *figure.Page, h *head.Head, s *head.Steering, coords *mat.Dense) {
	phases := s.Aim(head.Offsets(s.Sites))
	electrodes, unplaced := currentMap(h, s.Currents(phases))
	caption := "The stimulating electrodes, with each one's amplitude and phase at the full current. Red is near 0°, blue near 180°, and grey between. Dots are sensed."
	if unplaced != nil {
		caption += " Not drawn, for want of a 10-10 name: " + format.List(unplaced) + "."
	}
	figures := []figure.Figure{electrodes}
	places, err := head.Place(coords)
	if err == nil {
		figures = append(figures, fieldMap(places, s.Sites, s.Fields(phases)))
		caption += " Beside them, each region's area shows its field, and the target's regions are ringed."
	}
	p.Figures(caption, figures...)
}

// project keeps distances from the top of the head, so that Fpz, T7 and Oz lie at 1.
func project(at r3.Vec) plotter.XY {
	radius := math.Atan2(math.Hypot(at.X, at.Y), at.Z) / (math.Pi / 2)
	sin, cos := math.Sincos(math.Atan2(at.Y, at.X))
	return plotter.XY{X: radius * cos, Y: radius * sin}
}

// outline returns a plot of the head with its nose, which has a radius, in a square that reaches 1.4.
func outline(title string, radius float64) *plot.Plot {
	p := figure.NewPlot(title, "", "")
	var rim plotter.XYs
	for degrees := 0.0; degrees <= 360; degrees += 5 {
		sin, cos := math.Sincos(degrees * math.Pi / 180)
		rim = append(rim, plotter.XY{X: radius * sin, Y: radius * cos})
	}
	nose := plotter.XYs{{X: -0.1, Y: radius - 0.005}, {Y: radius + 0.11}, {X: 0.1, Y: radius - 0.005}}
	for _, line := range []plotter.XYs{rim, nose} {
		p.Add(&plotter.Line{XYs: line, LineStyle: draw.LineStyle{Color: color.Gray{120}, Width: 1}})
	}
	return p
}

func square(p *plot.Plot) figure.Figure {
	p.HideAxes()
	for _, axis := range []*plot.Axis{&p.X, &p.Y} {
		axis.Min, axis.Max = -1.4, 1.4
	}
	return figure.Figure{Plot: p, Width: figure.Half, Height: figure.Half + 8}
}

func glyph(p *plot.Plot, at plotter.XY, shape draw.GlyphDrawer, colour color.Color, radius float64) {
	p.Add(&plotter.Scatter{XYs: plotter.XYs{at}, GlyphStyle: draw.GlyphStyle{Color: colour, Radius: vg.Length(radius), Shape: shape}})
}

func colourOf(sinusoid complex128) color.Color {
	switch cos := math.Cos(cmplx.Phase(sinusoid)); {
	case cos > 0.5:
		return inward
	case cos < -0.5:
		return outward
	}
	return across
}

func currentMap(h *head.Head, currents []complex128) (f figure.Figure, unplaced []string) {
	p := outline("Currents", 1.25)
	for _, name := range h.Sensors() {
		if at, ok := head.Position(name); ok {
			glyph(p, project(at), draw.CircleGlyph{}, color.Gray{170}, 1.5)
		}
	}
	style := p.X.Tick.Label
	style.Font.Size = 6.5
	style.XAlign = draw.XCenter
	style.YAlign = draw.YCenter
	for e, name := range h.Outputs() {
		at, ok := head.Position(name)
		if !ok {
			unplaced = append(unplaced, name)
			continue
		}
		glyph(p, project(at), draw.CircleGlyph{}, colourOf(currents[e]), 14.5)
		text := fmt.Sprintf("%s\n%.1f mA\n%.0f°", name, cmplx.Abs(currents[e]), head.Degrees(cmplx.Phase(currents[e])))
		p.Add(&plotter.Labels{XYs: plotter.XYs{project(at)}, Labels: []string{text}, TextStyle: []draw.TextStyle{style}})
	}
	return square(p), unplaced
}

// fieldMap looks straight down, and draws the upper regions last.
func fieldMap(places []r3.Vec, sites []head.Site, fields []complex128) figure.Figure {
	const zoom, largestRadius = 1.45, 9
	strongest := cmplx.Abs(slices.MaxFunc(fields, func(a, b complex128) int { return cmp.Compare(cmplx.Abs(a), cmplx.Abs(b)) }))
	p := outline(fmt.Sprintf("Fields, up to %.2g V/m", strongest), 1.25)
	mark := func(i int, shape draw.GlyphDrawer, colour color.Color) {
		glyph(p, plotter.XY{X: zoom * places[i].X, Y: zoom * places[i].Y}, shape, colour, max(1, largestRadius*math.Sqrt(cmplx.Abs(fields[i])/strongest)))
	}
	upwards := make([]int, len(places))
	for i := range upwards {
		upwards[i] = i
	}
	slices.SortFunc(upwards, func(a, b int) int { return cmp.Compare(places[a].Z, places[b].Z) })
	for _, i := range upwards {
		mark(i, draw.CircleGlyph{}, colourOf(fields[i]))
	}
	for _, site := range sites {
		for _, i := range site.Regions {
			mark(i, draw.CircleGlyph{}, colourOf(fields[i]))
			mark(i, draw.RingGlyph{}, color.Black)
		}
	}
	return square(p)
}
