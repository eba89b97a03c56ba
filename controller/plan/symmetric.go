package plan

import (
	"fmt"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// solveSymmetric returns the smallest Δ that equals its transpose. It cannot remove
// an asymmetry of A, which may take more edges than the default mask has, so it
// adds to that mask until the problem is feasible.
func solveSymmetric(net *network, h *mask) (*mat.Dense, error) {
	delta := mat.NewDense(h.n, h.n, nil)
	for l := range net.clusters {
		for k := range l {
			p := newDual(net, h, k, l, true)
			price, excess := p.solve()
			for excess != nil {
				edges := p.extraEdges(net, h, excess)
				if net.allowed != nil || len(edges) == 0 {
					return nil, p.unbalanced(net, edges, excess, k, l)
				}
				h.allow(edges, true)
				p = newDual(net, h, k, l, true)
				price, excess = p.solve()
			}
			p.store(delta, price)
		}
	}
	return delta, nil
}

// extraEdges proposes a locked edge for each of the regions that stay furthest below
// their cluster's mean, worst first, to a region that can use the weight too.
func (p *dual) extraEdges(net *network, h *mask, excess []float64) (edges []Edge) {
	if net.offsets != nil {
		return nil // more weight does not simply raise a complex total
	}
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

func (p *dual) unbalanced(net *network, extra []Edge, excess []float64, k, l int) error {
	remedy := "drop the symmetry"
	if len(extra) > 0 {
		remedy = fmt.Sprintf("allow more edges, first both ways between %s and %s, or %s", net.labels[extra[0].To], net.labels[extra[0].From], remedy)
	}
	return fmt.Errorf("%w: no symmetric Δ balances clusters %s and %s: region %s receives too little; %s",
		ErrInfeasible, net.names[k], net.names[l], net.labels[p.regions[floats.MinIdx(excess)%len(p.regions)]], remedy)
}
