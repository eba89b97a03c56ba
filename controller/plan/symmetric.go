package plan

import (
	"fmt"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// pair is the problem of a symmetric Δ between two clusters. Its dual has one
// price per region, with mean zero in each cluster, and an edge changes by
//
//	d = max(price_i + price_j, floor).
//
// The dual's gradient is each region's excess over its cluster's mean sum. It is
// piecewise linear, so Newton's method on it ends in few steps.
type pair struct {
	regions []int // of the first cluster, then of the second
	split   int
	edges   []pairEdge
	sums    []float64 // what each region receives from the other cluster, before Δ
}

type pairEdge struct {
	a, b  int     // indices into regions
	floor float64 // minus the lighter of the two directions
}

// solveSymmetric returns the smallest Δ that equals its transpose. It cannot remove
// an asymmetry of A, which may take more edges than the default mask has, so it
// adds to that mask until the problem is feasible.
func solveSymmetric(net *network, h *mask) (*mat.Dense, error) {
	delta := mat.NewDense(h.n, h.n, nil)
	for l := range net.clusters {
		for k := range l {
			p := newPair(net, h, k, l)
			price, excess := p.solve()
			for excess != nil {
				edges := p.extraEdges(net, h, excess)
				if net.allowed != nil || len(edges) == 0 {
					return nil, p.unbalanced(net, edges, excess, k, l)
				}
				h.allow(edges, true)
				p = newPair(net, h, k, l)
				price, excess = p.solve()
			}
			rounding := 1e-12 * floats.Norm(p.sums, 2) // an edge this light is rounding error
			for _, e := range p.edges {
				d := price[e.a] + price[e.b]
				if d <= e.floor+rounding {
					d = e.floor
				}
				delta.Set(p.regions[e.a], p.regions[e.b], d)
				delta.Set(p.regions[e.b], p.regions[e.a], d)
			}
		}
	}
	return delta, nil
}

func newPair(net *network, h *mask, k, l int) *pair {
	p := &pair{regions: slices.Concat(net.clusters[k], net.clusters[l]), split: len(net.clusters[k])}
	p.sums = make([]float64, len(p.regions))
	for a, i := range p.regions[:p.split] {
		for b := p.split; b < len(p.regions); b++ {
			j := p.regions[b]
			in := net.weights.At(i, j)
			out := net.weights.At(j, i)
			p.sums[a] += in
			p.sums[b] += out
			if h.row(i)[j] {
				p.edges = append(p.edges, pairEdge{a, b, 0 - min(in, out)})
			}
		}
	}
	return p
}

// centre subtracts from x its mean over each cluster.
func (p *pair) centre(x []float64) {
	for _, part := range [][]float64{x[:p.split], x[p.split:]} {
		floats.AddConst(-floats.Sum(part)/float64(len(part)), part)
	}
}

// excess sets dst to the dual's gradient.
func (p *pair) excess(dst, price []float64) {
	copy(dst, p.sums)
	for _, e := range p.edges {
		d := max(price[e.a]+price[e.b], e.floor)
		dst[e.a] += d
		dst[e.b] += d
	}
	p.centre(dst)
}

// solve returns the prices, and the least possible excess if no prices remove it.
// It is the proximal point method, whose excess converges even in that case.
func (p *pair) solve() (price, excess []float64) {
	price = make([]float64, len(p.regions))
	excess = make([]float64, len(p.regions))
	scale := floats.Norm(p.sums, 2)
	p.excess(excess, price)
	residual := floats.Norm(excess, 2)
	for round := 0; round < 50 && residual > 1e-13*scale; round++ {
		p.relax(price, max(0.01*residual/scale, 1e-10), max(1e-7*residual, 1e-14*scale))
		p.excess(excess, price)
		last := residual
		residual = floats.Norm(excess, 2)
		if residual > last*(1-1e-4) {
			break
		}
	}
	if residual <= balanceTolerance*scale {
		return price, nil
	}
	return price, excess
}

// relax minimises the dual plus damping/2 times the squared change of the prices.
func (p *pair) relax(price []float64, damping, tolerance float64) {
	start := slices.Clone(price)
	trial := slices.Clone(price)
	gradient := slices.Clone(price)
	gradientAt := func(x []float64) []float64 {
		p.excess(gradient, x)
		for i := range gradient {
			gradient[i] += damping * (x[i] - start[i])
		}
		p.centre(gradient)
		return gradient
	}
	for range 1000 {
		if floats.Norm(gradientAt(price), 2) <= tolerance+1e-15*floats.Norm(price, 2) {
			return
		}
		step := p.newton(price, gradient, damping)
		// The function is convex along the step, so bisect on its slope.
		rises := func(length float64) bool {
			return floats.Dot(gradientAt(floats.AddScaledTo(trial, price, length, step)), step) > 0
		}
		lo, hi := 0.0, 1.0
		for i := 0; i < 60 && hi-lo > 1e-3*hi; i++ {
			if mid := (lo + hi) / 2; rises(mid) {
				hi = mid
			} else {
				lo = mid
			}
		}
		floats.AddScaled(price, hi, step)
	}
}

// newton solves (H + damping·I)·step = −excess by conjugate gradients, where H
// is the dual's Hessian: that of the edges which are above their floors.
func (p *pair) newton(price, excess []float64, damping float64) []float64 {
	active := slices.DeleteFunc(slices.Clone(p.edges), func(e pairEdge) bool { return price[e.a]+price[e.b] < e.floor })
	n := len(price)
	step := make([]float64, n)
	product := make([]float64, n)
	rest := floats.ScaleTo(make([]float64, n), -1, excess)
	direction := slices.Clone(rest)
	size := floats.Dot(rest, rest)
	for goal, i := 1e-8*size, 0; size > goal && i < 4*n; i++ {
		floats.ScaleTo(product, damping, direction)
		for _, e := range active {
			d := direction[e.a] + direction[e.b]
			product[e.a] += d
			product[e.b] += d
		}
		p.centre(product)
		length := size / floats.Dot(direction, product)
		floats.AddScaled(step, length, direction)
		floats.AddScaled(rest, -length, product)
		p.centre(rest)
		last := size
		size = floats.Dot(rest, rest)
		floats.AddScaledTo(direction, rest, size/last, direction)
	}
	p.centre(step)
	return step
}

// extraEdges proposes a locked edge for each of the regions that stay furthest below
// their cluster's mean, worst first, to a region that can use the weight too.
func (p *pair) extraEdges(net *network, h *mask, excess []float64) (edges []Edge) {
	worst := floats.Min(excess)
	for _, a := range rising(excess) {
		if excess[a] > 0.4*worst && len(edges) > 0 {
			break
		}
		var partners []int
		for b, j := range p.regions {
			if (a < p.split) != (b < p.split) && !h.row(p.regions[a])[j] && excess[a]+excess[b] < 0.01*worst {
				partners = append(partners, j)
			}
		}
		if partners != nil {
			edges = append(edges, Edge{From: net.nearest(p.regions[a], partners), To: p.regions[a]})
		}
	}
	return edges
}

func (p *pair) unbalanced(net *network, extra []Edge, excess []float64, k, l int) error {
	remedy := "drop the symmetry"
	if len(extra) > 0 {
		remedy = fmt.Sprintf("allow more edges, first both ways between %s and %s, or %s", net.labels[extra[0].To], net.labels[extra[0].From], remedy)
	}
	return fmt.Errorf("%w: no symmetric Δ balances clusters %s and %s: region %s receives too little; %s",
		ErrInfeasible, net.names[k], net.names[l], net.labels[p.regions[floats.MinIdx(excess)]], remedy)
}
