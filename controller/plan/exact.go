package plan

import (
	"fmt"
	"slices"
	"sort"

	"gonum.org/v1/gonum/mat"
)

// balanceTolerance is the relative difference below which two sums are equal.
const balanceTolerance = 1e-10

// blockRow is what one region receives from one other cluster.
type blockRow struct {
	region int
	locked float64   // the total on edges that may not change
	cols   []int     // the free edges' sources
	sums   []float64 // sums[p] is the total of the p+1 heaviest free edges
}

// threshold returns the τ for which the row sums to s when each free weight a
// becomes max(a − τ, 0), and the number of weights that then grow with s.
func (r *blockRow) threshold(s float64) (tau float64, active int) {
	at := func(p int) float64 { return (r.sums[p] - (s - r.locked)) / float64(p+1) }
	p := sort.Search(len(r.sums)-1, func(p int) bool { return r.sums[p+1]-r.sums[p] < at(p) })
	return at(p), p + 1
}

// blockRows gathers what the regions of cluster k receive from cluster l.
func blockRows(net *network, h *mask, k, l int) []blockRow {
	rows := make([]blockRow, len(net.clusters[k]))
	var cols []int
	var sums []float64
	for r, i := range net.clusters[k] {
		row, start := blockRow{region: i}, len(cols)
		weights, free := net.weights.RawRowView(i), h.row(i)
		for _, j := range net.clusters[l] {
			if free[j] {
				cols = append(cols, j)
				sums = append(sums, weights[j])
			} else {
				row.locked += weights[j]
			}
		}
		row.cols = cols[start:]
		row.sums = sums[start:]
		slices.Sort(row.sums)
		slices.Reverse(row.sums)
		for p := 1; p < len(row.sums); p++ {
			row.sums[p] += row.sums[p-1]
		}
		rows[r] = row
	}
	return rows
}

// solveExact returns the smallest Δ. Each ordered pair of clusters is a problem
// of its own.
func solveExact(net *network, h *mask) (*mat.Dense, error) {
	delta := mat.NewDense(h.n, h.n, nil)
	for k := range net.clusters {
		for l := range net.clusters {
			if k == l {
				continue
			}
			rows := blockRows(net, h, k, l)
			s, err := commonSum(net, rows, k, l)
			if err != nil {
				return nil, err
			}
			for _, r := range rows {
				r.apply(delta.RawRowView(r.region), net.weights.RawRowView(r.region), s)
			}
		}
	}
	return delta, nil
}

// apply stores the changes that bring the row's sum to s.
func (r *blockRow) apply(delta, weights []float64, s float64) {
	if len(r.cols) == 0 {
		return
	}
	tau, _ := r.threshold(s)
	for _, j := range r.cols {
		delta[j] = 0 - min(tau, weights[j]) // never −0
	}
}

// commonSum returns the cheapest total that every row of a block can receive.
func commonSum(net *network, rows []blockRow, k, l int) (float64, error) {
	top := &rows[0]
	for i := range rows {
		if rows[i].locked > top.locked {
			top = &rows[i]
		}
	}
	s, pinned := top.locked, false
	var short []blockRow
	for _, r := range rows {
		if len(r.cols) == 0 {
			pinned = true
			if r.locked < s*(1-balanceTolerance) {
				short = append(short, r)
			}
		}
	}
	if len(short) > 0 {
		return 0, unbalanced(net, short, top, k, l)
	}
	if pinned {
		return s, nil
	}
	// The cost's slope is −2Στ. That sum is convex, falling and piecewise
	// linear in s, so Newton's method from the left reaches its root exactly.
	last := 0
	for {
		var sum, slope float64
		total := 0
		for i := range rows {
			tau, active := rows[i].threshold(s)
			sum += tau
			slope += 1 / float64(active)
			total += active
		}
		if sum <= 0 || total <= last {
			return s, nil
		}
		s += sum / slope
		last = total
	}
}

// unbalanced explains that the short rows cannot rise to the top row's locked sum.
func unbalanced(net *network, short []blockRow, top *blockRow, k, l int) error {
	i := short[0].region
	err := fmt.Errorf("%w: in cluster %s, region %s receives %.6g from cluster %s and none of it may change, "+
		"but region %s receives at least %.6g; allow the edge from %s into %s",
		ErrInfeasible, net.names[k], net.labels[i], short[0].locked, net.names[l],
		net.labels[top.region], top.locked, net.labels[net.nearest(i, net.clusters[l])], net.labels[i])
	if len(short) == 1 {
		return err
	}
	var others []int
	for _, r := range short[1:] {
		others = append(others, r.region)
	}
	return fmt.Errorf("%w, and one from that cluster into %s", err, net.list(others))
}
