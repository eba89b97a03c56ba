package figure

import (
	"cmp"
	"image"
	"image/color"
	imagedraw "image/draw"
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

func (s Scale) colour(v float64) color.RGBA {
	if math.IsNaN(v) {
		return color.RGBA{150, 150, 150, 255}
	}
	end, t := [3]float64{178, 24, 43}, v/s.Max
	if v < 0 && s.Min < 0 {
		end, t = [3]float64{33, 102, 172}, v/s.Min
	}
	mix := func(i int) uint8 { return uint8(255 + (end[i]-255)*max(0, min(1, t))) }
	return color.RGBA{mix(0), mix(1), mix(2), 255}
}

// Matrix returns a figure of a square matrix with its regions grouped by
// cluster. Unassigned regions come last, and NaN is grey.
func Matrix(title string, m mat.Matrix, scale Scale, target pattern.Pattern) Figure {
	n, _ := m.Dims()
	if scale.Max <= 0 {
		scale.Max = 1
	}
	order, ticks := groupRegions(n, target)
	// Cells are drawn large, since viewers blur a picture that they must enlarge.
	cell := max(1, 528/n)
	img := image.NewRGBA(image.Rect(0, 0, n*cell, n*cell))
	for y, i := range order {
		for x, j := range order {
			box := image.Rect(x*cell, y*cell, (x+1)*cell, (y+1)*cell)
			imagedraw.Draw(img, box, image.NewUniform(scale.colour(m.At(i, j))), image.Point{}, imagedraw.Src)
		}
	}
	p := NewPlot(title, "", "")
	p.Add(plotter.NewImage(img, 0, -float64(n), float64(n), 0))
	flipped := make([]plot.Tick, len(ticks))
	for i, t := range ticks {
		flipped[i] = plot.Tick{Value: -t.Value, Label: t.Label}
	}
	p.X.Tick.Marker, p.Y.Tick.Marker = plot.ConstantTicks(ticks), plot.ConstantTicks(flipped)
	p.X.Padding, p.Y.Padding = 0, 0
	if crowded(p, ticks, n) {
		p.X.Tick.Label.Rotation, p.X.Tick.Label.XAlign, p.X.Tick.Label.YAlign = math.Pi/2, -1, -0.5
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
	const steps = 128
	img := image.NewRGBA(image.Rect(0, 0, 1, steps))
	for y := range steps {
		img.SetRGBA(0, y, s.colour(s.Max-(s.Max-s.Min)*float64(y)/(steps-1)))
	}
	p := NewPlot("", "", s.Unit)
	p.Add(plotter.NewImage(img, 0, s.Min, 1, s.Max))
	p.HideX()
	p.X.Padding, p.Y.Padding = 0, 0
	return p
}
