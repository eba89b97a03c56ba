package plan

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// piece solves the tuning problem for one ordering of the clusters at a time.
// Within an ordering the gaps are linear constraints, and the small-gain test is
// smooth. It uses the model's cheap lower bound on the gains, which solveExactly
// corrects by a factor per pair.
type piece struct {
	*tuning
	barrier
	factors []factor // on each ξ_kl, row-major
	target  float64  // for the spectral radius
	span    float64  // a gap between neighbours at which any ordering is feasible
}

// factor is the ratio of a true gain to its bound, with the right value and
// slope at one gap g, and levelling off away from it:
// value + swing·tanh(|x|/g − 1) at gap x.
type factor struct{ value, swing, gap float64 }

// gain returns ξ_kl as the piece believes it to be, and two derivatives in w_k − w_l.
func (p *piece) gain(k, l int, w []float64) (gain, slope, curve float64) {
	x, f := w[k]-w[l], p.factors[k*p.m+l]
	gain, slope, curve = p.model.GainBound(k, l, x)
	var d1, d2 float64
	if f.swing != 0 {
		t := math.Tanh(math.Abs(x)/f.gap - 1)
		f.value += f.swing * t
		d1 = f.swing * (1 - t*t) / math.Copysign(f.gap, x)
		d2 = -2 * f.swing * t * (1 - t*t) / (f.gap * f.gap)
	}
	return gain * f.value, slope*f.value + gain*d1, curve*f.value + 2*slope*d1 + gain*d2
}

// calibrate fits the factors at w. True gains are costly, so it measures the
// slope only where the bound is loose.
func (p *piece) calibrate(w []float64) {
	ratio := func(i int, gap float64) float64 {
		if bound, _, _ := p.model.GainBound(i/p.m, i%p.m, gap); bound > 0 {
			return p.model.Gain(i/p.m, i%p.m, gap) / bound
		}
		return 1
	}
	for i := range p.factors {
		gap := math.Abs(w[i/p.m] - w[i%p.m])
		p.factors[i] = factor{value: ratio(i, gap), gap: gap}
	}
	const h = 1e-4
	for i := range p.factors {
		if f := &p.factors[i]; f.value > 1.001 {
			f.swing = min(max((ratio(i, f.gap*(1+h))-f.value)/h, -f.value/2), f.value/2)
		}
	}
}

func newPiece(t *tuning) *piece {
	m := len(t.mean)
	p := &piece{tuning: t, barrier: newBarrier(m), factors: make([]factor, m*m)}
	p.reset()
	// ξ_kl ≤ c/gap for some c, which a very large gap reveals.
	const far = 1e60
	for k := range m {
		var sum float64
		for l := range m {
			gain, _, _ := t.model.GainBound(k, l, far)
			sum += gain * far
			p.span = max(p.span, t.gap[k][l])
		}
		p.span = max(p.span, sum/t.radius, math.Abs(t.mean[k]), 1e-9)
	}
	return p
}

// reset drops the corrections. The target stays clear of the limit by more than rounding.
func (p *piece) reset() {
	for i := range p.factors {
		p.factors[i] = factor{value: 1}
	}
	p.target = p.radius * (1 - 1e-8)
}

// solveExactly returns frequencies in the given order that pass the true
// small-gain test, or nil.
func (p *piece) solveExactly(order []int) []float64 {
	defer p.reset()
	var best []float64
	for round := range 12 {
		c := p.solve(order, math.Inf(1))
		if c.w == nil {
			break
		}
		if round == 0 && p.model.RadiusCeiling(c.w) < p.radius {
			return c.w
		}
		radius := p.model.SpectralRadius(c.w)
		believed := p.boundRadius(c.w)
		if radius < p.radius {
			if best == nil || c.cost < p.cost(best) {
				best = c.w
			}
			if round == 0 || believed-radius < 1e-4*radius {
				break
			}
		}
		// Aim a little lower each round, so that the remaining error soon fits.
		p.target = p.radius * (1 - 2e-6*math.Pow(2.5, float64(round)))
		p.calibrate(c.w)
	}
	return best
}

// solve follows the barrier's central path. It gives up, with an infinite cost,
// once the ordering cannot cost less than bound.
func (p *piece) solve(order []int, bound float64) candidate {
	c := candidate{order: order, cost: math.Inf(1)}
	w, overlap := p.start(order)
	if overlap > 0 {
		c.miss = 1 + overlap
		return c
	}
	if p.isotonicCost(order) >= bound {
		return c
	}
	p.order = order
	if math.IsInf(p.value(w, 0, math.Inf(1)), 1) {
		// The limits leave no room to move.
		if p.within(w) && p.boundRadius(w) < p.target {
			c.w = w
			c.cost = p.cost(w)
		} else {
			c.miss = 1
		}
		return c
	}
	if radius := p.enter(w); radius >= p.target {
		c.miss = 1 - p.target/radius/2
		return c
	}
	// On the path, the cost is within terms/weight of the optimum.
	terms := float64(len(order) * (len(order) + 5) / 2)
	floor := 1e-14*floats.Dot(w, w) + math.SmallestNonzeroFloat64
	for weight := terms / (p.cost(w) + floor); ; weight *= 10 {
		p.centre(w, weight, p.target)
		cost := p.cost(w)
		if cost-terms/weight > bound {
			return c
		}
		if terms/weight < 1e-7*cost+floor*1e-6 {
			c.w = w
			c.cost = cost
			return c
		}
	}
}

// start returns frequencies in the given order that lie well inside the linear
// constraints, or by how much the gaps overrun the limits.
func (p *piece) start(order []int) (w []float64, overlap float64) {
	m := len(order)
	top := slices.Max(p.lo) + 8*float64(m)*p.span
	for k := range m {
		p.ceiling[k] = min(p.hi[k], top)
	}
	early := slices.Clone(p.lo)
	late := slices.Clone(p.ceiling)
	for a, k := range order {
		for _, l := range order[:a] {
			early[k] = max(early[k], early[l]+p.gap[k][l])
		}
		overlap += max(0, early[k]-p.ceiling[k]*(1+1e-15))
	}
	for a, k := range slices.Backward(order) {
		for _, l := range order[a+1:] {
			late[k] = min(late[k], late[l]-p.gap[k][l])
		}
	}
	// Each cluster takes a share of the room left above its predecessors.
	w = make([]float64, m)
	for a, k := range order {
		floor := early[k]
		for _, l := range order[:a] {
			floor = max(floor, w[l]+p.gap[k][l])
		}
		w[k] = floor + (late[k]-floor)/float64(m-a+1)
	}
	return w, overlap
}

// isotonicCost returns the least cost under the gaps between neighbours alone,
// by pooling adjacent violators. It is a lower bound on the ordering's cost.
func (p *piece) isotonicCost(order []int) (cost float64) {
	type pool struct{ size, mean float64 }
	var pools []pool
	var offset float64
	for a, k := range order {
		if a > 0 {
			offset += p.gap[k][order[a-1]]
		}
		next := pool{p.size[k], p.mean[k] - offset}
		for len(pools) > 0 && pools[len(pools)-1].mean > next.mean {
			last := pools[len(pools)-1]
			size, d := last.size+next.size, last.mean-next.mean
			cost += last.size * next.size / size * d * d
			pools = pools[:len(pools)-1]
			next = pool{size, next.mean + d*last.size/size}
		}
		pools = append(pools, next)
	}
	return cost
}

// enter moves w to where the spectral radius is below the target, by the method
// of centres, and returns the radius reached.
func (p *piece) enter(w []float64) float64 {
	if !math.IsInf(p.value(w, 0, p.target), 1) {
		return 0
	}
	radius := p.boundRadius(w)
	level := 1.5 * radius
	for range 60 {
		p.centre(w, 0, level)
		last := radius
		radius = p.boundRadius(w)
		slack := level - radius
		// The slack bounds how far the radius can still fall.
		hopeless := radius-float64(len(w)*(len(w)+5))*slack > p.target
		if radius < p.target || hopeless || math.Abs(last-radius) < 1e-9*radius && slack < 1e-6*radius {
			break
		}
		level = radius + 0.1*slack
	}
	return radius
}
