package plan

import (
	"slices"

	"gonum.org/v1/gonum/floats"
)

// mask marks the edges that Δ may change.
type mask struct {
	n    int
	free []bool // row-major
}

func (h *mask) row(i int) []bool { return h.free[i*h.n : (i+1)*h.n] }

// newMask returns the user's mask, or else the existing edges and the fewest new
// ones that leave no empty row in a block of weights that is not all zero.
// A symmetric Δ changes an edge together with its reverse, so the user must have
// allowed both.
func newMask(net *network, symmetric bool) *mask {
	n := len(net.labels)
	h := &mask{n: n, free: make([]bool, n*n)}
	source := net.allowed
	if source == nil {
		source = net.weights
	}
	for i, v := range source.RawMatrix().Data {
		h.free[i] = v != 0
	}
	if symmetric {
		h.symmetrise(net.allowed != nil)
	}
	if net.allowed != nil {
		return h
	}
	var added []Edge
	for k, rows := range net.clusters {
		for l, cols := range net.clusters {
			if k != l {
				added = append(added, h.missing(net, rows, cols)...)
			}
		}
	}
	// Edges join the mask only now, so that no choice depends on an earlier one.
	h.allow(added, symmetric)
	return h
}

func (h *mask) allow(edges []Edge, bothWays bool) {
	for _, e := range edges {
		h.row(e.To)[e.From] = true
		if bothWays {
			h.row(e.From)[e.To] = true
		}
	}
}

func (h *mask) symmetrise(needBoth bool) {
	for i := range h.n {
		for j := range i {
			if h.row(i)[j] != h.row(j)[i] {
				h.row(i)[j] = !needBoth
				h.row(j)[i] = !needBoth
			}
		}
	}
}

// missing chooses an edge for each row of a block that has none, unless the
// whole block is empty, and so balanced already.
func (h *mask) missing(net *network, rows, cols []int) (edges []Edge) {
	var empty []int
	for _, i := range rows {
		free := h.row(i)
		if !slices.ContainsFunc(cols, func(j int) bool { return free[j] }) {
			empty = append(empty, i)
		}
	}
	if len(empty) == len(rows) {
		return nil
	}
	for _, i := range empty {
		edges = append(edges, Edge{From: net.nearest(i, cols), To: i})
	}
	return edges
}

// nearest returns the candidate that is the most plausible source of an edge
// into region i: the closest, if there are coordinates. Otherwise it goes by the
// edge itself and its reverse, by paths of two steps, and by strength, which
// unlike an index do not depend on the order of the regions.
func (net *network) nearest(i int, candidates []int) int {
	a := net.weights
	var keys []func(j int) float64
	if net.coords != nil {
		here := net.coords.RawRowView(i)
		keys = append(keys, func(j int) (score float64) {
			for d, x := range net.coords.RawRowView(j) {
				score -= (x - here[d]) * (x - here[d])
			}
			return score
		})
	}
	keys = append(keys,
		func(j int) float64 { return a.At(i, j) + a.At(j, i) },
		func(j int) float64 { return floats.Dot(a.RawRowView(i), a.RawRowView(j)) },
		func(j int) float64 { return floats.Sum(a.RawRowView(j)) },
	)
	for _, key := range keys {
		candidates = highest(candidates, key)
		if len(candidates) == 1 {
			break
		}
	}
	return candidates[0]
}

// highest returns the candidates that share the highest key.
func highest(candidates []int, key func(int) float64) []int {
	best := []int{candidates[0]}
	top := key(candidates[0])
	for _, j := range candidates[1:] {
		switch v := key(j); {
		case v > top:
			best = append(best[:0], j)
			top = v
		case v == top:
			best = append(best, j)
		}
	}
	return best
}
