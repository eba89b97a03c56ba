package plan

import (
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// dual is the dual problem of the smallest Δ between two clusters, for when the rows
// cannot be solved one by one: with a symmetric Δ, or with offsets. Each total that a
// region receives has a price, with mean zero in its cluster. With offsets a total is
// complex, and its two parts have a price each. An edge changes by
//
//	d = max(Σ coefficient·price, floor)
//
// over the totals that it enters. The dual's gradient is each total's excess over its
// cluster's mean. It is piecewise linear, so Newton's method on it ends in few steps.
type dual struct {
	regions []int     // that receive: of the first cluster, then for a symmetric Δ of the second
	split   int       // the size of the first
	sums    []float64 // their totals before Δ; with offsets, the imaginary parts follow
	edges   []dualEdge
}

type dualEdge struct {
	Edge
	floor float64 // minus the weight, or minus the lighter of the two directions
	// The edge enters these totals, with these coefficients. An unused place has zeros.
	total       [4]int
	coefficient [4]float64
}

func (e *dualEdge) dot(x []float64) (sum float64) {
	for k, i := range e.total {
		sum += e.coefficient[k] * x[i]
	}
	return sum
}

func (e *dualEdge) addTo(dst []float64, change float64) {
	for k, i := range e.total {
		dst[i] += e.coefficient[k] * change
	}
}

// newDual sets up the problem of the edges from cluster l into k, and if symmetric of their reverses too.
func newDual(net *network, h *mask, k, l int, symmetric bool) *dual {
	p := &dual{regions: net.clusters[k], split: len(net.clusters[k])}
	if symmetric {
		p.regions = slices.Concat(net.clusters[k], net.clusters[l])
	}
	imaginary := 0 // where the imaginary parts start; without offsets they are all zero
	if net.offsets != nil {
		imaginary = len(p.regions)
	}
	p.sums = make([]float64, len(p.regions)+imaginary)
	for a, i := range net.clusters[k] {
		for c, j := range net.clusters[l] {
			turn := net.turn(i, j)
			in := net.weights.At(i, j)
			e := dualEdge{Edge: Edge{From: j, To: i}, floor: 0 - in}
			e.enter(0, a, imaginary+a, real(turn), imag(turn))
			p.sums[a] += in * real(turn)
			p.sums[imaginary+a] += in * imag(turn)
			if symmetric {
				b := p.split + c
				out := net.weights.At(j, i)
				e.floor = 0 - min(in, out)
				e.enter(2, b, imaginary+b, real(turn), -imag(turn))
				p.sums[b] += out * real(turn)
				p.sums[imaginary+b] -= out * imag(turn)
			}
			if h.row(i)[j] {
				p.edges = append(p.edges, e)
			}
		}
	}
	return p
}

// enter fills two places with the real and imaginary part of one total.
func (e *dualEdge) enter(place, re, im int, cos, sin float64) {
	e.total[place], e.coefficient[place] = re, cos
	e.total[place+1], e.coefficient[place+1] = im, sin
}

// store puts the changes that the prices give into delta. Nil prices put every edge at its floor.
func (p *dual) store(delta *mat.Dense, price []float64) {
	rounding := 1e-12 * floats.Norm(p.sums, 2) // an edge this light is rounding error
	for _, e := range p.edges {
		d := e.floor
		if price != nil && e.dot(price) > e.floor+rounding {
			d = e.dot(price)
		}
		delta.Set(e.To, e.From, d)
		if len(p.regions) > p.split {
			delta.Set(e.From, e.To, d)
		}
	}
}

// centre subtracts from x its mean over each cluster.
func (p *dual) centre(x []float64) {
	for parts := range slices.Chunk(x, len(p.regions)) {
		for _, part := range [][]float64{parts[:p.split], parts[p.split:]} {
			floats.AddConst(-floats.Sum(part)/float64(len(part)), part)
		}
	}
}

// excess sets dst to the dual's gradient.
func (p *dual) excess(dst, price []float64) {
	copy(dst, p.sums)
	for k := range p.edges {
		e := &p.edges[k]
		e.addTo(dst, max(e.dot(price), e.floor))
	}
	p.centre(dst)
}

// solve returns the prices, and the least possible excess if no prices remove it.
// It is the proximal point method, whose excess converges even in that case. Where
// lags are nearly parallel, the prices can be too large to find. It then returns nil
// prices if removing every free edge balances the totals.
func (p *dual) solve() (price, excess []float64) {
	price = make([]float64, len(p.sums))
	excess = make([]float64, len(p.sums))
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
	if p.residualAtFloors() <= balanceTolerance*scale {
		return nil, nil
	}
	return price, excess
}

func (p *dual) residualAtFloors() float64 {
	excess := slices.Clone(p.sums)
	for k := range p.edges {
		p.edges[k].addTo(excess, p.edges[k].floor)
	}
	p.centre(excess)
	return floats.Norm(excess, 2)
}

// relax minimises the dual plus damping/2 times the squared change of the prices.
func (p *dual) relax(price []float64, damping, tolerance float64) {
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
func (p *dual) newton(price, excess []float64, damping float64) []float64 {
	active := slices.DeleteFunc(slices.Clone(p.edges), func(e dualEdge) bool { return e.dot(price) < e.floor })
	n := len(price)
	step := make([]float64, n)
	product := make([]float64, n)
	rest := floats.ScaleTo(make([]float64, n), -1, excess)
	direction := slices.Clone(rest)
	size := floats.Dot(rest, rest)
	for goal, i := 1e-8*size, 0; size > goal && i < 4*n; i++ {
		floats.ScaleTo(product, damping, direction)
		for k := range active {
			active[k].addTo(product, active[k].dot(direction))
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
