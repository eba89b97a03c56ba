package figure

import (
	"image/color"
	"slices"

	"gonum.org/v1/plot/plotter"
)

// Band tints the area between two curves, in the colour of an index for [Colour]. All values must be finite.
func (f Figure) Band(x, low, high []float64, colour int) {
	var outline plotter.XYs
	for i := range x {
		outline = append(outline, plotter.XY{X: x[i], Y: low[i]})
	}
	for i := range slices.Backward(x) {
		outline = append(outline, plotter.XY{X: x[i], Y: high[i]})
	}
	c := Colour(colour)
	f.Plot.Add(&plotter.Polygon{XYs: []plotter.XYs{outline}, Color: color.NRGBA{c.R, c.G, c.B, 60}})
}
