package plan

import (
	"math"
	"math/cmplx"
	"slices"

	"entrain/internal/base/usage"
	"entrain/internal/base/words"
)

const (
	// strayWeight is the ‖μ‖², in rad²/s², that is worth spending to take 1 off a region's mean of 1 − cos x.
	strayWeight = 6000
	// A region that saturates is followed for strayS, in steps that turn no rate by more than strayStep radians.
	strayS, strayStep = 20, 0.8
	mostStraySteps    = 2000
	fastSlipRadS      = 10
)

// moves are tried in turn for each plan. One is taken if it brings the cost below its ratio of
// what it was. A long one disturbs the pattern, so it must save as much as a new ordering.
var moves = [...]struct{ radS, ratio float64 }{{1.2, switchRatio * switchRatio}, {0.3, 0.995}}

func (o Options) hasSoftRange() bool { return o.SoftRangeHz != [2]float64{} }

// SetGains gives each actuator's strength relative to the nominal one, which scales its
// soft range in later plans. Nil is 1 for all.
func (p *Planner) SetGains(gains []float64) error {
	if gains != nil && len(gains) != len(p.net.labels) {
		return usage.Errorf("%s for %s; give one each", words.Count(len(gains), "gain"), words.Count(len(p.net.labels), "region"))
	}
	for i, gain := range gains {
		if !inRange(gain) {
			return usage.Errorf("the gain of region %s is %g; it must be finite and not negative", p.net.labels[i], gain)
		}
	}
	p.gains = slices.Clone(gains)
	return nil
}

// reach returns how far down and up region i can be shifted, in rad/s.
func (p *Planner) reach(i int) (down, up float64) {
	gain := 1.0
	if p.gains != nil {
		gain = p.gains[i]
	}
	return gain * radPerCycle * p.opts.SoftRangeHz[0], gain * radPerCycle * p.opts.SoftRangeHz[1]
}

// eachSaturating visits the regions that the frequencies w take beyond the soft range at
// times: region i of driven cluster k, which is the r-th actuated one.
func (p *Planner) eachSaturating(freqHz, w []float64, visit func(k, i, r int)) {
	if !p.opts.hasSoftRange() {
		return
	}
	r := 0
	for k, c := range p.driven {
		for _, i := range c {
			mu := w[k] - radPerCycle*freqHz[i]
			if down, up := p.reach(i); mu-p.swing[r] < -down || mu+p.swing[r] > up {
				visit(k, i, r)
			}
			r++
		}
	}
}

func (p *Planner) saturating(freqHz, w []float64) (regions []int) {
	p.eachSaturating(freqHz, w, func(_, i, _ int) { regions = append(regions, i) })
	return regions
}

// cost returns ‖μ‖² at the frequencies w, and more for how far saturating regions stray.
func (p *Planner) cost(t *tuning, freqHz, w []float64) float64 {
	cost := t.scatter + t.cost(w)
	p.eachSaturating(freqHz, w, func(k, i, r int) {
		cost += strayWeight * p.stray(k, i, r, w[k]-radPerCycle*freqHz[i], w)
	})
	return cost
}

// stray returns the mean of 1 − cos x for a region's phase error x, while all others keep the pattern:
//
//	x′ = saturated(u) − u − (K + weight from its cluster)·sin x,  u = μ + virtual coupling − K sin x.
//
// That takes integrating, because a region that slips is dragged towards the frequency of the cluster that pulls it.
// The mean is 1 at any rate of slipping, so up to 1 more is added for the rate, to show the way back.
func (p *Planner) stray(k, i, r int, mu float64, w []float64) float64 {
	down, up := p.reach(i)
	feedback := p.opts.Feedback
	inside := real(p.net.total(p.net.weights, i, p.driven[k]))
	dt := min(0.05, strayStep/(feedback+math.Abs(inside)+p.swing[r]))
	var terms, turns []complex128
	if p.family != nil {
		for l := range w {
			terms = append(terms, p.family.term(r, l, p.cancelled))
			// Equal gaps would keep two beats in one relation, which drift does not.
			turns = append(turns, cmplx.Rect(1, (w[l]-w[k])*dt+float64(l)*radPerCycle*dt/strayS))
		}
	}
	steps := min(int(strayS/dt), mostStraySteps)
	var x, sum float64
	for range steps {
		var total complex128
		for l := range terms {
			terms[l] *= turns[l]
			total += terms[l]
		}
		sin, cos := math.Sincos(x)
		u := mu + imag(total)*cos - real(total)*sin - feedback*sin
		x += dt * (min(max(u, -down), up) - u - (feedback+inside)*sin)
		sum += 1 - cos
	}
	slip := math.Abs(x) / (dt * float64(steps))
	return sum/float64(steps) + slip/(slip+fastSlipRadS)
}

// desaturate improves on the frequencies of least ‖μ‖ where regions saturate. It goes on from
// the last plan's, so that successive plans descend to a local optimum and follow it.
func (p *Planner) desaturate(t *tuning, freqHz, w []float64) []float64 {
	if p.saturating(freqHz, w) == nil {
		return w
	}
	best := w
	least := p.cost(t, freqHz, w)
	try := func(candidate []float64, ratio float64) {
		if !t.feasible(candidate) {
			return
		}
		if cost := p.cost(t, freqHz, candidate); cost < ratio*least {
			best = candidate
			least = cost
		}
	}
	if p.last != nil {
		try(t.spaced(p.last), 1)
	}
	start := best
	ranked := rising(start)
	for a, k := range ranked[1:] {
		swapped := slices.Clone(start)
		swapped[k], swapped[ranked[a]] = start[ranked[a]], start[k]
		try(t.spaced(swapped), switchRatio*switchRatio)
	}
	for _, move := range moves {
		from := best
		order := rising(from)
		for split := range order {
			for _, step := range []float64{move.radS, -move.radS} {
				try(moved(from, order[split:], step), move.ratio)
				if split > 0 {
					try(moved(from, order[:split], step), move.ratio)
				}
			}
		}
	}
	return best
}

func moved(w []float64, clusters []int, step float64) []float64 {
	w = slices.Clone(w)
	for _, k := range clusters {
		w[k] += step
	}
	return w
}

// spaced returns the frequencies in the same order and with the same mean, pushed apart to their gaps.
func (t *tuning) spaced(w []float64) []float64 {
	order := rising(w)
	pushed := slices.Clone(w)
	var total float64
	for a, k := range order {
		for _, l := range order[:a] {
			pushed[k] = max(pushed[k], pushed[l]+t.gap[k][l]*(1+1e-9))
		}
		total += pushed[k] - w[k]
	}
	return moved(pushed, order, -total/float64(len(w)))
}
