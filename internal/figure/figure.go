package figure

import (
	"image/color"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// Widths of figures that stand alone, in twos and in threes.
const (
	Full  vg.Length = 720
	Half  vg.Length = 355
	Third vg.Length = 260
)

// Figure is a plot with its size in points. Its legend is drawn beside the
// axes, where it cannot cover data.
type Figure struct {
	Plot          *plot.Plot
	Width, Height vg.Length
	// Bar is a colour scale to draw on the right, or nil.
	Bar *plot.Plot
	// LegendWidth is the least room for the legend. Figures above each other line up if they share it.
	LegendWidth vg.Length

	square bool
}

// NewPlot returns an empty plot in the reports' style. Axis labels name their units.
func NewPlot(title, xLabel, yLabel string) *plot.Plot {
	p := plot.New()
	p.Title.Text = title
	p.X.Label.Text = xLabel
	p.Y.Label.Text = yLabel
	p.Title.Padding = 4
	for style, size := range map[*text.Style]vg.Length{
		&p.Title.TextStyle: 12, &p.Legend.TextStyle: 10,
		&p.X.Label.TextStyle: 10, &p.Y.Label.TextStyle: 10,
		&p.X.Tick.Label: 9, &p.Y.Tick.Label: 9,
	} {
		style.Font.Variant = "Sans"
		style.Font.Size = size
	}
	p.Legend.Top = true
	p.Legend.Left = true
	p.Legend.Padding = 4
	p.Legend.ThumbnailWidth = 16
	p.X.Tick.Marker = roundTicks{}
	p.Y.Tick.Marker = roundTicks{}
	p.X.Tick.Length = 4
	p.Y.Tick.Length = 4
	p.X.Label.Padding = 2
	p.Y.Label.Padding = 4
	return p
}

// Colour returns the i-th colour of Okabe and Ito's colour-blind-safe set, cyclically.
func Colour(i int) color.RGBA {
	set := [...]color.RGBA{
		{0, 114, 178, 255}, {230, 159, 0, 255}, {0, 158, 115, 255}, {204, 121, 167, 255},
		{86, 180, 233, 255}, {213, 94, 0, 255}, {0, 0, 0, 255},
	}
	return set[i%len(set)]
}

func (f Figure) draw(canvas vg.CanvasSizer) {
	const gap, barWidth = 10, 11
	c := draw.Crop(draw.New(canvas), 2, -gap, 2, -2)
	p := *f.Plot
	if box := p.Legend.Rectangle(c).Size(); box.Y > 0 {
		width := min(max(box.X, f.LegendWidth), f.Width/3)
		p.Legend.Draw(draw.Crop(c, c.Size().X-width, 0, 0, -22))
		c = draw.Crop(c, 0, -width-gap, 0, 0)
		p.Legend = plot.NewLegend()
	}
	if f.Bar != nil {
		// The scale's axis takes what its labels need, and the colours keep their own width beside it.
		width := f.Bar.DataCanvas(c).Min.X - c.Min.X + barWidth
		c = draw.Crop(c, 0, -width-gap, 0, 0)
		if size := p.DataCanvas(c).Size(); f.square {
			c = draw.Crop(c, 0, min(0, size.Y-size.X), max(0, size.Y-size.X), 0)
		}
		area, bar := p.DataCanvas(c), draw.Crop(c, c.Size().X+gap, gap+width, 0, 0)
		f.Bar.Draw(draw.Crop(bar, 0, 0, area.Min.Y-c.Min.Y, area.Max.Y-c.Max.Y))
	}
	p.Draw(c)
}
