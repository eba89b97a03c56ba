package sim

import (
	"cmp"
	"fmt"
	"image/color"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"entrain/internal/figure"
	"entrain/internal/files/network"
)

// strongFC is the correlation from which the paper draws an edge.
const strongFC = 0.5

// describe adds the paper's figures of the plan.
func (x *exactPlan) describe(p *figure.Page) {
	net := x.setup.Network
	matrix := func(title string, m mat.Matrix, scale figure.Scale) figure.Figure {
		return figure.Matrix(title, m, scale, net.Target)
	}
	weights := figure.Scale{Max: max(mat.Max(net.Weights), mat.Max(x.corrected)), Unit: "rad/s"}
	change := cmp.Or(max(mat.Max(x.delta), -mat.Min(x.delta)), weights.Max)
	p.Heading("The plan")
	p.Figures("Δ is the smallest change that gives all regions of a cluster the same total weight from each other cluster. A row receives.",
		matrix("Weights A", net.Weights, weights),
		matrix("Correction Δ", x.delta, figure.Scale{Min: -change, Max: change, Unit: "rad/s"}),
		matrix("Corrected weights A + Δ", x.corrected, weights))
	if len(net.Target.Clusters) < 2 {
		return
	}
	p.Figures(fmt.Sprintf("The published ladder roots a depth-first tree at the slowest cluster, and raises the frequency by α per level. "+
		"Dashed edges are connections outside the tree. The small-gain test passes from α* = %.3g rad/s. "+
		"The tree shows the frequencies of this run, which need not be the ladder's.", x.LadderStepRadS), x.treeFigure(), x.radiusFigure())
}

// treeFigure draws the quotient graph, with each level of its spanning tree on a row.
func (x *exactPlan) treeFigure() figure.Figure {
	depth, parent := x.rungs.Depth, x.rungs.Parent
	p := figure.NewPlot("Quotient graph and its tree", "", "steps of α")
	nodes := make(plotter.XYs, len(depth))
	var ticks plot.ConstantTicks
	filled := make([]int, slices.Max(depth)+1)
	for k, d := range depth {
		// Levels alternate sides, so that an edge which skips one is not hidden.
		nodes[k] = plotter.XY{X: float64(filled[d]) + 0.4*float64(d%2), Y: float64(d)}
		filled[d]++
		if filled[d] == 1 {
			ticks = append(ticks, plot.Tick{Value: float64(d), Label: fmt.Sprint(d)})
		}
	}
	for k := range nodes {
		for l := range k {
			style := draw.LineStyle{Color: color.Gray{60}, Width: 1.5}
			if parent[k] != l && parent[l] != k {
				style = draw.LineStyle{Color: color.Gray{180}, Width: 0.6, Dashes: []vg.Length{3, 2}}
			}
			if x.model.Coupling(k, l)+x.model.Coupling(l, k) > 0 {
				p.Add(&plotter.Line{XYs: plotter.XYs{nodes[k], nodes[l]}, LineStyle: style})
			}
		}
	}
	for k, name := range x.setup.Network.Target.Names {
		p.Add(dots(nodes[k:k+1], figure.Colour(k), 5))
		style := p.X.Tick.Label
		style.XAlign = draw.XLeft
		style.YAlign = draw.YCenter
		offset := vg.Point{X: 10}
		if nodes[k].X == 0 { // its edges leave to the right
			style.XAlign = draw.XRight
			offset.X = -10
		}
		p.Add(&plotter.Labels{
			XYs: nodes[k : k+1], Labels: []string{fmt.Sprintf("%s, %.4g rad/s", name, 2*math.Pi*x.ClusterHz[k])},
			TextStyle: []draw.TextStyle{style}, Offset: offset,
		})
	}
	p.HideX()
	p.X.Min = -0.7
	p.X.Max += 0.7
	p.Y.Min = -0.3
	p.Y.Max += 0.3
	p.Y.Tick.Marker = ticks
	return figure.Figure{Plot: p, Width: figure.Half, Height: max(220, 16*vg.Length(len(filled)))}
}

func dots(at plotter.XYs, colour color.Color, radius vg.Length) *plotter.Scatter {
	return &plotter.Scatter{XYs: at, GlyphStyle: draw.GlyphStyle{Color: colour, Radius: radius, Shape: draw.CircleGlyph{}}}
}

// radiusFigure draws the small-gain test along the ladder, a decade or more to each side of α*.
func (x *exactPlan) radiusFigure() figure.Figure {
	middle := cmp.Or(x.LadderStepRadS, mat.Norm(x.corrected, math.Inf(1)), 1)
	steps := floats.LogSpan(make([]float64, 25), middle/30, middle*30)
	radii, w := make([]float64, len(steps)), make([]float64, len(x.rungs.Depth))
	for i, step := range steps {
		for k, d := range x.rungs.Depth {
			w[k] = float64(d) * step
		}
		radii[i] = x.model.SpectralRadius(w)
		if radii[i] <= 0 {
			radii[i] = math.NaN() // a logarithmic axis has no place for it
		}
	}
	f := figure.Lines("Small-gain test along the ladder", "step α (rad/s)", "spectral radius", figure.Half,
		figure.Series{X: steps, Y: radii},
		figure.Series{X: []float64{middle / 30, middle * 30}, Y: []float64{1, 1}, Colour: 5, Dashed: true})
	f.Plot.Y.Min = min(f.Plot.Y.Min, 0.1)
	f.Plot.Y.Max = max(f.Plot.Y.Max, 2)
	for _, axis := range []*plot.Axis{&f.Plot.X, &f.Plot.Y} {
		axis.Scale = plot.LogScale{}
		axis.Tick.Marker = plot.LogTicks{Prec: 3}
	}
	if x.LadderStepRadS > 0 {
		f.Mark(x.LadderStepRadS, "α*")
	}
	return f
}

// clusterMaps draws, for each drive, each cluster's strong FC on the regions' coordinates.
func clusterMaps(p *figure.Page, s *Summary, net *network.Network) {
	if net.Coords == nil {
		p.Text("The network has no coordinates, so the clusters' FC is not drawn on a map.")
		return
	}
	for _, drive := range []string{"sine", "gated"} {
		c := s.published(drive)
		if c == nil {
			continue
		}
		var figures []figure.Figure
		var strong, pairs int
		for k, members := range net.Target.Clusters {
			edges := strongEdges(c.matrix, members)
			strong += len(edges)
			pairs += len(members) * (len(members) - 1) / 2
			figures = append(figures, clusterMap(net, k, drive, edges))
		}
		p.Figures(fmt.Sprintf("Under the %s drive, %d of the %d pairs inside clusters have FC above %g. "+
			"They are drawn on the two longest axes of the regions' coordinates, up to the %d strongest of a cluster.",
			drive, strong, pairs, strongFC, mostEdges), figures...)
	}
}

// mostEdges keeps the map of a large cluster small enough for a page.
const mostEdges = 600

// strongEdges returns the pairs of members whose FC is strong, strongest first.
func strongEdges(fc mat.Symmetric, members []int) (edges [][2]int) {
	for a, i := range members {
		for _, j := range members[:a] {
			if fc.At(i, j) > strongFC {
				edges = append(edges, [2]int{i, j})
			}
		}
	}
	slices.SortStableFunc(edges, func(a, b [2]int) int { return cmp.Compare(fc.At(b[0], b[1]), fc.At(a[0], a[1])) })
	return edges
}

func clusterMap(net *network.Network, k int, drive string, edges [][2]int) figure.Figure {
	places := flatten(net.Coords)
	p := figure.NewPlot(fmt.Sprintf("%s, %s drive", net.Target.Names[k], drive), "", "")
	colour := figure.Colour(k)
	faint := draw.LineStyle{Color: color.NRGBA{colour.R, colour.G, colour.B, 90}, Width: 0.5}
	p.Add(dots(places, color.Gray{200}, 2))
	for _, e := range edges[:min(len(edges), mostEdges)] {
		p.Add(&plotter.Line{XYs: plotter.XYs{places[e[0]], places[e[1]]}, LineStyle: faint})
	}
	var members plotter.XYs
	for _, i := range net.Target.Clusters[k] {
		members = append(members, places[i])
	}
	p.Add(dots(members, colour, 3))
	p.HideAxes()
	// Equal ranges on a square keep the shape.
	middle, half := (p.X.Min+p.X.Max)/2, (p.Y.Max-p.Y.Min)/2
	p.X.Min = middle - half
	p.X.Max = middle + half
	return figure.Figure{Plot: p, Width: figure.Third, Height: figure.Third}
}

// flatten drops the shortest axis of the coordinates, and turns the longest upright. For a brain that is the axial view.
func flatten(coords *mat.Dense) plotter.XYs {
	axes := [][]float64{mat.Col(nil, 0, coords), mat.Col(nil, 1, coords), mat.Col(nil, 2, coords)}
	extent := func(axis []float64) float64 { return slices.Max(axis) - slices.Min(axis) }
	slices.SortStableFunc(axes, func(a, b []float64) int { return cmp.Compare(extent(b), extent(a)) })
	places := make(plotter.XYs, len(axes[0]))
	for i := range places {
		places[i] = plotter.XY{X: axes[1][i], Y: axes[0][i]}
	}
	return places
}
