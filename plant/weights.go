package plant

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"entrain/internal/base/usage"
	"entrain/internal/kernel"
)

// readWeights lists w's edges row by row, and gives the largest total weight into
// a region, which must not exceed limit.
func readWeights(w mat.Matrix, n int, limit float64) (edges []kernel.Edge, strength float64, err error) {
	if w == nil {
		return nil, 0, usage.Errorf("plant: there are no weights; give a %d×%d matrix", n, n)
	}
	if r, c := w.Dims(); r != n || c != n {
		return nil, 0, usage.Errorf("plant: the weights are %d×%d; give a %d×%d matrix", r, c, n, n)
	}
	strongest := 0
	for i := range n {
		var sum float64
		for j := range n {
			a := w.At(i, j)
			if i == j || a == 0 {
				continue
			}
			if !finite(a) {
				return nil, 0, usage.Errorf("plant: the weight in row %d, column %d is %g; give a number", i+1, j+1, a)
			}
			sum += math.Abs(a)
			edges = append(edges, kernel.Edge{To: i, From: j, Weight: a})
		}
		if sum > strength {
			strength, strongest = sum, i
		}
	}
	if strength > limit {
		return nil, 0, usage.Errorf("plant: the weights into region %d sum to %.3g rad/s, too stiff to simulate (the limit is %.3g); scale them with --gain %.1g",
			strongest+1, strength, limit, 1/strength)
	}
	return edges, strength, nil
}

func rowOrder(x, y kernel.Edge) int { return cmp.Or(x.To-y.To, x.From-y.From) }

// blend gives the edges of (1 − p)·a + p·b, in row order.
func blend(a, b []kernel.Edge, p float64) []kernel.Edge {
	all := slices.Concat(a, b)
	for k := range all {
		if k < len(a) {
			all[k].Weight *= 1 - p
		} else {
			all[k].Weight *= p
		}
	}
	slices.SortFunc(all, rowOrder)
	out := all[:0]
	for _, e := range all {
		if last := len(out) - 1; last >= 0 && rowOrder(out[last], e) == 0 {
			out[last].Weight += e.Weight
		} else {
			out = append(out, e)
		}
	}
	return out
}
