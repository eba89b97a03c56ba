package plan

import "gonum.org/v1/gonum/mat"

// correction is the structural half of a plan.
type correction struct {
	delta          *mat.Dense
	norm, relative float64
	added          []Edge
}

// correct finds Δ. The exact solvers always run first, because they are quick
// and can say why a problem is infeasible.
func correct(net *network, o Options) (correction, error) {
	h := newMask(net, o.Symmetric)
	solve := solveExact
	if net.offsets != nil {
		solve = solveOffsets
	}
	delta, err := solve(net, h)
	if err == nil && o.Symmetric {
		delta, err = solveSymmetric(net, h)
	}
	if err != nil {
		return correction{}, err
	}
	var c correction
	weights := net.weights.RawMatrix().Data
	for i, d := range delta.RawMatrix().Data {
		if d > 0 && weights[i] == 0 {
			c.added = append(c.added, Edge{From: i % h.n, To: i / h.n})
		}
	}
	if o.Structure == Dykstra {
		delta, err = solveDykstra(net, h, o.Symmetric)
		if err != nil {
			return correction{}, err
		}
	}
	c.delta = delta
	c.norm = mat.Norm(delta, 2)
	if c.norm > 0 {
		c.relative = c.norm / mat.Norm(net.weights, 2)
	}
	return c, nil
}
