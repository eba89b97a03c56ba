package figure

import (
	"cmp"
	"image"
	"image/color"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"

	"entrain/controller/pattern"
)

// Scale is the range of a matrix figure's colours. When Min is negative it
// diverges, from blue through white at zero to red.
type Scale struct {
	Min, Max float64
	Unit     string
}

// A scale has an odd number of colours, so that white is among those of a symmetric one. Grey follows them.
const levels = 255

// palette has the scale's colours from Min to Max, and then that of NaN.
func (s Scale) palette() color.Palette {
	var p color.Palette
	for level := range levels {
		p = append(p, s.colour(s.Min+(s.Max-s.Min)*float64(level)/(levels-1)))
	}
	return append(p, color.RGBA{150, 150, 150, 255})
}

// level returns the index in the palette of a value's colour.
func (s Scale) level(v float64) uint8 {
	if math.IsNaN(v) {
		return levels
	}
	share := (v - s.Min) / (s.Max - s.Min)
	return uint8(math.Round(max(0, min(1, share)) * (levels - 1)))
}

func (s Scale) colour(v float64) color.RGBA {
	end, share := [3]float64{178, 24, 43}, v/s.Max
	if v < 0 {
		end, share = [3]float64{33, 102, 172}, v/s.Min
	}
	mix := func(i int) uint8 { return uint8(math.Round(255 + (end[i]-255)*share)) }
	return color.RGBA{mix(0), mix(1), mix(2), 255}
}

// picture has a square for each element of m, with rows and columns in the given order.
func (s Scale) picture(m mat.Matrix, order []int) *image.Paletted {
	// Squares are drawn large, since viewers blur a picture that they must enlarge.
	side := max(1, 528/len(order))
	width := side * len(order)
	img := image.NewPaletted(image.Rect(0, 0, width, width), s.palette())
	img.Pix = img.Pix[:0]
	var row []uint8
	for _, i := range order {
		row = row[:0]
		for _, j := range order {
			level := s.level(m.At(i, j))
			for range side {
				row = append(row, level)
			}
		}
		for range side {
			img.Pix = append(img.Pix, row...)
		}
	}
	return img
}

// Matrix returns a figure of a square matrix with its regions grouped by
// cluster. Unassigned regions come last, and NaN is grey.
func Matrix(title string, m mat.Matrix, scale Scale, target pattern.Pattern) Figure {
	n, _ := m.Dims()
	if scale.Max <= 0 {
		scale.Max = 1
	}
	order, ticks := groupRegions(n, target)
	p := NewPlot(title, "", "")
	p.Add(plotter.NewImage(scale.picture(m, order), 0, -float64(n), float64(n), 0))
	flipped := make([]plot.Tick, len(ticks))
	for i, t := range ticks {
		flipped[i] = plot.Tick{Value: -t.Value, Label: t.Label}
	}
	p.X.Tick.Marker = plot.ConstantTicks(ticks)
	p.Y.Tick.Marker = plot.ConstantTicks(flipped)
	p.X.Padding = 0
	p.Y.Padding = 0
	if crowded(p, ticks, n) {
		p.X.Tick.Label.Rotation = math.Pi / 2
		p.X.Tick.Label.XAlign = -1
		p.X.Tick.Label.YAlign = -0.5
	}
	return Figure{Plot: p, Width: Third + 40, Height: Third - 30, Bar: scale.bar(), square: true}
}

// crowded reports whether neighbouring labels would touch under a matrix of n regions.
func crowded(p *plot.Plot, ticks []plot.Tick, n int) bool {
	const side = 170 // of a matrix, in points
	end := math.Inf(-1)
	for _, t := range ticks {
		if t.Label == "" {
			continue
		}
		middle, half := side*t.Value/float64(n), float64(p.X.Tick.Label.Width(t.Label))/2
		if middle-half < end {
			return true
		}
		end = middle + half + 2
	}
	return false
}

// groupRegions orders the regions by cluster and offset, and gives a labelled tick for the
// middle of each cluster and a plain one for its end.
func groupRegions(n int, target pattern.Pattern) (order []int, ticks []plot.Tick) {
	assigned := make([]bool, n)
	for k, members := range target.Clusters {
		members = slices.Clone(members)
		slices.SortStableFunc(members, func(i, j int) int { return cmp.Compare(target.Offset(i), target.Offset(j)) })
		ticks = append(ticks,
			plot.Tick{Value: float64(len(order)) + float64(len(members))/2, Label: shorten(target.Names[k], 12)},
			plot.Tick{Value: float64(len(order) + len(members))})
		order = append(order, members...)
		for _, i := range members {
			assigned[i] = true
		}
	}
	for i, done := range assigned {
		if !done {
			order = append(order, i)
		}
	}
	return order, ticks
}

func (s Scale) bar() *plot.Plot {
	img := image.NewPaletted(image.Rect(0, 0, 1, levels), s.palette())
	for y := range levels {
		img.SetColorIndex(0, y, uint8(levels-1-y))
	}
	p := NewPlot("", "", s.Unit)
	p.Add(plotter.NewImage(img, 0, s.Min, 1, s.Max))
	p.HideX()
	p.X.Padding = 0
	p.Y.Padding = 0
	return p
}
