package planning

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg/draw"

	"entrain/internal/figure"
)

// writePage writes the plan as a page that stands alone.
func (r *Report) writePage(path string) error {
	p := figure.NewPage("Plan for "+r.Network, r.verdict())
	p.Table(nil, r.overview())
	p.List(r.Notes)
	r.addTarget(p)
	if r.Sites != nil {
		r.addSites(p)
	}
	r.addWeights(p)
	if r.MuNormRadS != nil {
		r.addFrequencies(p)
	}
	p.Heading("Checks")
	p.Table(r.checkTable())
	p.Text("A proof that passes is certain, and one that does not says nothing. A heuristic may be wrong either way. " +
		"All are statements about the Kuramoto model with these weights, and all ignore delay and errors in the phase estimates.")
	return p.WriteFile(path)
}

// verdict gives the strongest statement that the checks support.
func (r *Report) verdict() string {
	c := r.Checks
	subject := "On the network " + r.subject()
	switch {
	case r.Sites != nil:
		return fmt.Sprintf("With the chosen sites, expect a mean R of %.2f, against %.2f without stimulation, and a locking of %.2f between clusters.",
			r.Sites.Expected.MeanR, r.Sites.None.MeanR, r.Sites.Expected.Locking)
	case r.MuNormRadS == nil:
		return "Only the weights are planned. With --freq, the plan has the frequencies, the current and all checks too."
	case !c.Invariance.Passes && c.Robustness.Passes:
		return fmt.Sprintf("%s, the pattern is not kept exactly, but phases that start near it are proved to stay within %g rad.", subject, c.Robustness.SpreadRad)
	case !c.Invariance.Passes:
		return subject + ", the pattern is not kept exactly, and no check bounds how far the phases stray."
	case c.MMatrix.Passes:
		return subject + ", the pattern is proved stable."
	case c.Lyapunov == nil || !c.Lyapunov.Settled:
		return subject + ", only the heuristic small-gain test says that the pattern is stable."
	case c.Lyapunov.Passes:
		return subject + ", the pattern is stable by its Lyapunov exponent."
	}
	return subject + ", the pattern is unstable."
}

func (r *Report) addTarget(p *figure.Page) {
	target := r.net.Target
	scale := figure.Scale{Min: -1, Max: 1, Unit: "correlation"}
	p.Heading("Target")
	p.Table(r.clusterTable())
	var figures []figure.Figure
	if r.Derived != nil {
		figures = append(figures, figure.Matrix("Desired FC", r.Derived.desired, scale, target))
	}
	figures = append(figures, figure.Matrix("FC of the target", target.Correlation(r.Regions), scale, target))
	if target.Offsets != nil {
		figures = append(figures, r.byRegion("Phase offsets", "lead, degrees", func(i int) float64 { return degrees(target.Offsets[i]) }))
	}
	p.Figures("The target asks for the cosine of the offsets' difference inside a cluster, and for no correlation between clusters.", figures...)
}

func (r *Report) addSites(p *figure.Page) {
	p.Heading("Sites")
	p.Text("For the configuration: %s", r.Sites.setting())
	p.Table(r.Sites.table())
	curve := figure.Series{Y: r.Sites.Growth}
	for count := range curve.Y {
		curve.X = append(curve.X, float64(count))
	}
	f := figure.Lines("What each site adds", "sites, in the order of choice", "mean R", figure.Half, curve)
	f.Plot.Y.Min, f.Plot.Y.Max = 0, 1
	p.Figures("From simulations with the given weights, true phases and no delay, on brains that played no part in the choice. "+
		"Clusters with a locking value near 1 move as one, which is not the whole target.", f)
}

func (r *Report) addWeights(p *figure.Page) {
	title, change := "Δ", r.plan.Delta
	if r.plan.Virtual != nil {
		title, change = "V", r.plan.Virtual.Weights
	}
	var sum mat.Dense
	sum.Add(r.net.Weights, change)
	top := strongWeight(r.net.Weights)
	plain, signed := figure.Scale{Max: top, Unit: "rad/s"}, figure.Scale{Min: -top, Max: top, Unit: "rad/s"}
	p.Heading("Weights")
	p.Figures("A row receives. The strongest twentieth of the edges exceeds the scale.",
		figure.Matrix("Weights A", r.net.Weights, plain, r.net.Target),
		figure.Matrix("Change "+title, change, signed, r.net.Target),
		figure.Matrix("A + "+title, &sum, plain, r.net.Target))
}

// strongWeight returns the 95th percentile of the edges' weights, or 1 without edges.
func strongWeight(a *mat.Dense) float64 {
	edges := slices.DeleteFunc(slices.Clone(a.RawMatrix().Data), func(w float64) bool { return w == 0 })
	if len(edges) == 0 {
		return 1
	}
	slices.Sort(edges)
	return edges[len(edges)*95/100]
}

func (r *Report) addFrequencies(p *figure.Page) {
	natural := r.byRegion("Natural and planned frequencies", "Hz", func(i int) float64 { return r.freqHz[i] })
	first := 0.0
	for k, members := range r.net.Target.Clusters {
		last := first + float64(len(members))
		level := plotter.XYs{{X: first - 0.5, Y: r.plan.ClusterHz[k]}, {X: last - 0.5, Y: r.plan.ClusterHz[k]}}
		natural.Plot.Add(&plotter.Line{XYs: level, LineStyle: draw.LineStyle{Color: figure.Colour(k), Width: 1.3}})
		first = last
	}
	p.Heading("Frequencies")
	p.Figures("A point is a region, and a line its cluster's planned frequency.",
		natural, r.byRegion("Shift μ", "Hz", func(i int) float64 { return r.plan.MuHz[i] }))
}

// byRegion plots a value for each region of the target, grouped by cluster.
func (r *Report) byRegion(title, unit string, value func(region int) float64) figure.Figure {
	f := figure.Lines(title, "", unit, figure.Half)
	var ticks plot.ConstantTicks
	place := 0.0
	for k, members := range r.net.Target.Clusters {
		ticks = append(ticks, plot.Tick{Value: place + float64(len(members)-1)/2, Label: r.net.Target.Names[k]})
		points := &plotter.Scatter{GlyphStyle: draw.GlyphStyle{Color: figure.Colour(k), Radius: 2, Shape: draw.CircleGlyph{}}}
		for _, i := range members {
			points.XYs = append(points.XYs, plotter.XY{X: place, Y: value(i)})
			place++
		}
		f.Plot.Add(points)
	}
	f.Plot.X.Tick.Marker = ticks
	return f
}

func degrees(radians float64) float64 { return math.Round(radians*180/math.Pi*1e9) / 1e9 }
