package plan

import (
	"fmt"
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"entrain/internal/base/usage"
	"entrain/internal/base/words"
)

// setOffsets keeps the offsets, unless every cluster is in phase.
func (net *network) setOffsets(offsets []float64) error {
	if offsets == nil {
		return nil
	}
	if len(offsets) != len(net.labels) {
		return usage.Errorf("%s for %s; give one each, or none", words.Count(len(offsets), "offset"), words.Count(len(net.labels), "region"))
	}
	for i, offset := range offsets {
		if !inRange(math.Abs(offset)) {
			return usage.Errorf("the offset of region %s is %g; give a number of radians", net.labels[i], offset)
		}
	}
	for _, c := range net.clusters {
		if slices.ContainsFunc(c, func(i int) bool { return offsets[i] != offsets[c[0]] }) {
			net.offsets = slices.Clone(offsets)
			break
		}
	}
	return nil
}

// turn returns exp(i(φ_j − φ_i)), the factor with which the edge from j enters region i's total.
func (net *network) turn(i, j int) complex128 {
	if net.offsets == nil {
		return 1
	}
	return cmplx.Rect(1, net.offsets[j]-net.offsets[i])
}

// total returns Σ_j a_ij exp(i(φ_j − φ_i)) over the sources j.
func (net *network) total(a *mat.Dense, i int, sources []int) (sum complex128) {
	row := a.RawRowView(i)
	for _, j := range sources {
		if row[j] != 0 {
			sum += complex(row[j], 0) * net.turn(i, j)
		}
	}
	return sum
}

// pullHz returns what the edges inside its cluster add to each actuated region's
// frequency on the pattern, or nil without offsets.
func (p *Planner) pullHz() []float64 {
	if p.net.offsets == nil {
		return nil
	}
	pull := make([]float64, len(p.net.labels))
	for _, c := range p.driven {
		for _, i := range c {
			pull[i] = imag(p.net.total(p.net.weights, i, c)) / radPerCycle
		}
	}
	return pull
}

// pulled returns the frequencies that the regions would show on the pattern without μ.
func (p *Planner) pulled(freqHz []float64) []float64 {
	if p.pull == nil || freqHz == nil {
		return freqHz
	}
	return floats.AddTo(make([]float64, len(freqHz)), freqHz, p.pull)
}

// solveOffsets returns the smallest Δ that makes the complex totals equal within each cluster.
func solveOffsets(net *network, h *mask) (*mat.Dense, error) {
	delta := mat.NewDense(h.n, h.n, nil)
	for k := range net.clusters {
		for l := range net.clusters {
			if k == l {
				continue
			}
			p := newDual(net, h, k, l, false)
			price, excess := p.solve()
			if excess != nil {
				return nil, p.unbalancedOffsets(net, excess, k, l)
			}
			p.store(delta, price)
		}
	}
	return delta, nil
}

func (p *dual) unbalancedOffsets(net *network, excess []float64, k, l int) error {
	misfit := make([]float64, len(p.regions))
	for a := range misfit {
		misfit[a] = math.Hypot(excess[a], excess[len(misfit)+a])
	}
	region := net.labels[p.regions[floats.MaxIdx(misfit)]]
	return fmt.Errorf("%w: with these offsets, no allowed change balances what cluster %s receives from cluster %s; "+
		"region %s is furthest off, so allow the edges into it", ErrInfeasible, net.names[k], net.names[l], region)
}
