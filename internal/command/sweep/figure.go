package sweep

import (
	"cmp"
	"errors"
	"fmt"
	"image/color"
	"math"
	"os"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgsvg"

	"entrain/internal/figure"
)

// view is the cells along one axis. It has a curve for each level of the first
// axis, unless that is the only one. Any other axis is at its first level.
type view struct {
	*table
	along int
}

func (t *table) views() (views []view) {
	for a := range t.axes {
		if a > 0 || len(t.axes) == 1 {
			views = append(views, view{t, a})
		}
	}
	return views
}

func (v view) caption() string {
	text := "Points are means over seeds, and bars span the lowest and the highest seed."
	var held []string
	for a, other := range v.axes {
		if a > 0 && a != v.along {
			held = append(held, other.name+" = "+other.levels[0].name)
		}
	}
	if v.along > 0 {
		text += " There is a curve for each " + v.axes[0].name + "."
	}
	if len(held) > 0 {
		text += " Held at " + strings.Join(held, ", ") + "."
	}
	return text
}

// positions places the levels by their values if all are numbers, and else in their order.
func (a axis) positions() (x []float64, numeric bool) {
	numeric = true
	for _, l := range a.levels {
		value, err := strconv.ParseFloat(l.name, 64)
		x = append(x, value)
		numeric = numeric && err == nil && math.Abs(value) < 1e100
	}
	for i := range x {
		if !numeric {
			x[i] = float64(i)
		}
	}
	return x, numeric
}

// curve is a metric along a view, as the plotters of points and error bars take it.
type curve struct {
	plotter.XYs
	plotter.YErrors
}

func (v view) curves(metric string) []curve {
	type point struct {
		x float64
		spread
	}
	x, _ := v.axes[v.along].positions()
	groups := make([][]point, len(v.axes[0].levels))
	for i, c := range v.cells {
		level := c.levels[v.along]
		group := 0
		allowed := 0
		if v.along > 0 {
			group, allowed = c.levels[0], min(level, 1)
		}
		if s := v.spread(i, metric); c.departures() == allowed && s.n > 0 {
			groups[group] = append(groups[group], point{x[level], s})
		}
	}
	curves := make([]curve, len(groups))
	// Curves are set a little apart, so that their bars do not hide each other.
	step := (slices.Max(x) - slices.Min(x)) * 0.04 / float64(len(groups))
	for g, points := range groups {
		slices.SortFunc(points, func(a, b point) int { return cmp.Compare(a.x, b.x) })
		for _, p := range points {
			if v.along > 0 {
				p.x += step * (float64(g) - float64(len(groups)-1)/2)
			}
			curves[g].XYs = append(curves[g].XYs, plotter.XY{X: p.x, Y: p.mean})
			curves[g].YErrors = append(curves[g].YErrors, struct{ Low, High float64 }{p.mean - p.min, p.max - p.mean})
		}
	}
	return curves
}

// glyph tells curves apart by shape as well as by colour.
func glyph(curve int) draw.GlyphStyle {
	shapes := []draw.GlyphDrawer{draw.CircleGlyph{}, draw.BoxGlyph{}, draw.PyramidGlyph{}, draw.RingGlyph{}, draw.SquareGlyph{}}
	return draw.GlyphStyle{Color: figure.Colour(curve), Radius: 2.8, Shape: shapes[curve%len(shapes)]}
}

func (v view) plot(metric, title, unit string) *plot.Plot {
	a := v.axes[v.along]
	p := figure.NewPlot(title, a.name, unit)
	grid := plotter.NewGrid()
	grid.Horizontal.Color = color.Gray{230}
	grid.Vertical.Color = nil
	p.Add(grid)
	x, numeric := a.positions()
	for g, c := range v.curves(metric) {
		if len(c.XYs) == 0 {
			continue
		}
		line := draw.LineStyle{Color: figure.Colour(g), Width: 1.2}
		if numeric {
			p.Add(&plotter.Line{XYs: c.XYs, LineStyle: line})
		}
		line.Width = 0.7
		p.Add(&plotter.YErrorBars{XYs: c.XYs, YErrors: c.YErrors, LineStyle: line, CapWidth: 3}, &plotter.Scatter{XYs: c.XYs, GlyphStyle: glyph(g)})
	}
	lo, hi := slices.Min(x), slices.Max(x)
	margin := cmp.Or(0.05*(hi-lo), 1)
	if !numeric {
		a.nameTicks(&p.X)
		margin = 0.5
	}
	p.X.Min = lo - margin
	p.X.Max = hi + margin
	p.Y.Min = 0
	p.Y.Max = cmp.Or(1.05*max(p.Y.Max, 0), 1)
	return p
}

// nameTicks labels each level, upright if the names would not fit side by side.
func (a axis) nameTicks(x *plot.Axis) {
	const longest, across = 18, 32 // characters
	var ticks plot.ConstantTicks
	for i, l := range a.levels {
		name := []rune(l.name)
		if len(name) > longest {
			name = slices.Concat(name[:longest/2], []rune("…"), name[len(name)-longest/2:])
		}
		if len(name)*len(a.levels) > across {
			x.Tick.Label.Rotation = math.Pi / 2
			x.Tick.Label.XAlign = draw.XRight
			x.Tick.Label.YAlign = draw.YCenter
		}
		ticks = append(ticks, plot.Tick{Value: float64(i), Label: string(name)})
	}
	if x.Tick.Label.Rotation != 0 {
		for i := range ticks {
			ticks[i].Label += "\u00a0\u00a0\u00a0\u00a0" // clear of the axis
		}
	}
	x.Tick.Marker = ticks
}

// panels is the number of plots in a view.
const panels = 3

// plots returns synchrony, locking and effort.
func (v view) plots() [panels]*plot.Plot {
	synchrony := v.plot(meanR, "Synchrony", "synchrony R")
	synchrony.Y.Max = 1.03
	between := v.plot(locking, "Locking between clusters", "locking between clusters")
	between.Y.Max = 1.03
	return [panels]*plot.Plot{synchrony, between, v.plot(effort, "Stimulation effort", "effort (rad/s RMS)")}
}

// label fills a legend with the first axis, if that makes the curves.
func (v view) label(legend *plot.Legend) {
	if v.along == 0 {
		return
	}
	for g, l := range v.axes[0].levels {
		legend.Add(l.name, &plotter.Scatter{GlyphStyle: glyph(g)})
	}
}

func (v view) figures() (figures []figure.Figure) {
	for _, p := range v.plots() {
		p.Title.Text += fmt.Sprint(" against ", v.axes[v.along].name)
		v.label(&p.Legend)
		figures = append(figures, figure.Figure{Plot: p, Width: figure.Half, Height: 250})
	}
	return figures
}

// writeFigure draws every view in one picture: a row for each of its plots, each on one scale.
func (t *table) writeFigure(path string) error {
	const width, height, legendWidth = 200, 190, 95
	views := t.views()
	if len(views) == 0 {
		if err := os.Remove(path); !errors.Is(err, os.ErrNotExist) { // an earlier study's would mislead
			return err
		}
		return nil
	}
	rows := make([][]*plot.Plot, panels)
	for _, v := range views {
		for i, p := range v.plots() {
			p.Title.Text = ""
			rows[i] = append(rows[i], p)
		}
	}
	svg := vgsvg.New(vg.Length(len(views))*width+legendWidth, panels*height)
	page := draw.New(svg)
	page.SetColor(color.White) // so that it reads on a dark page too
	page.Fill(page.Path())
	tiles := draw.Tiles{Rows: panels, Cols: len(views), PadX: 12, PadY: 12, PadTop: 8, PadBottom: 4, PadLeft: 4, PadRight: legendWidth}
	for _, row := range rows {
		top := slices.MaxFunc(row, func(a, b *plot.Plot) int { return cmp.Compare(a.Y.Max, b.Y.Max) }).Y.Max
		for j, p := range row {
			p.Y.Max = top
			if j > 0 {
				p.Y.Label.Text = ""
			}
		}
	}
	for i, canvases := range plot.Align(rows, tiles, page) {
		for j, canvas := range canvases {
			rows[i][j].Draw(canvas)
		}
	}
	legend := figure.NewPlot("", "", "").Legend
	views[0].label(&legend)
	legend.Draw(draw.Crop(page, page.Size().X-legendWidth+8, 0, 0, -8))

	data, err := figure.SVG(svg)
	if err != nil {
		return err
	}
	return os.WriteFile(path, data, 0o644)
}
