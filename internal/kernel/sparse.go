package kernel

import (
	"cmp"
	"math"
	"slices"

	"entrain/internal/kernel/formula"
)

// sparsePart is some bundles of rows of a sparse matrix. The rows of a bundle are
// padded to one length with zero weights, and stored side by side.
type sparsePart struct {
	lengths []int64 // of each bundle; at least 1
	weights []float64
	offsets []uint32 // of each weight's pair in the table, in bytes
	table   []float64
	sums    []float64 // a pair per row

	rows []int32 // where each pair of sums belongs
	dst  []float64
}

// pairBytes is the size of a pair (sin θ, cos θ).
const pairBytes = 16

// sparseParts bundles the rows by length, so that little is padding and the loops'
// lengths are easy to predict.
func sparseParts(dst []float64, n int, edges []Edge) []sparsePart {
	first, order := make([]int, n+1), make([]int32, n)
	for _, e := range edges {
		first[e.To+1]++
	}
	for i := range order {
		order[i] = int32(i)
		first[i+1] += first[i]
	}
	row := func(i int32) []Edge { return edges[first[i]:first[i+1]] }
	slices.SortStableFunc(order, func(a, b int32) int { return cmp.Compare(len(row(b)), len(row(a))) })
	var parts []sparsePart
	for len(order) > 0 {
		var lengths []int64
		var rows, size int
		for ; rows < len(order) && size < partWeights; rows += formula.Bundle {
			length := max(len(row(order[rows])), 1)
			lengths = append(lengths, int64(length))
			size += length * formula.Bundle
		}
		rows = min(rows, len(order))
		p := sparsePart{
			lengths: lengths, weights: aligned(size), offsets: make([]uint32, size),
			sums: aligned(2 * formula.Bundle * len(lengths)), rows: order[:rows], dst: dst,
		}
		p.fill(row)
		parts, order = append(parts, p), order[rows:]
	}
	return parts
}

func (p *sparsePart) fill(row func(int32) []Edge) {
	var start int
	for bundle, length := range p.lengths {
		rows := p.rows[bundle*formula.Bundle:]
		for r, i := range rows[:min(len(rows), formula.Bundle)] {
			for k, e := range row(i) {
				at := start + k*formula.Bundle
				p.weights[at+formula.Slot(r)] = e.Weight
				p.offsets[at+r] = uint32(e.From * pairBytes) //nolint:gosec // Tables are far below 4 GB.
			}
		}
		start += int(length) * formula.Bundle
	}
}

func sparseGo(p *sparsePart) {
	weights, offsets := p.weights, p.offsets
	for bundle, length := range p.lengths {
		sums := p.sums[2*formula.Bundle*bundle:][:2*formula.Bundle]
		clear(sums)
		for range length {
			for r, offset := range offsets[:formula.Bundle] {
				w, pair := weights[formula.Slot(r)], p.table[offset/8:][:2]
				sums[2*r], sums[2*r+1] = math.FMA(w, pair[0], sums[2*r]), math.FMA(w, pair[1], sums[2*r+1])
			}
			weights, offsets = weights[formula.Bundle:], offsets[formula.Bundle:]
		}
	}
}

// finish turns the sums into each row's pull, as the dense kernel does.
func (p *sparsePart) finish(phases *Phases) {
	dst, sums := p.dst, p.sums
	sin, cos := phases.Sin[:len(dst)], phases.Cos[:len(dst)]
	for k, i := range p.rows {
		dst[i] = float64(sums[2*k]*cos[i]) - float64(sums[2*k+1]*sin[i])
	}
}

// finishSums stores each row's two sums in the halves of dst.
func (p *sparsePart) finishSums() {
	first, second := p.dst[:len(p.dst)/2], p.dst[len(p.dst)/2:]
	for k, i := range p.rows {
		first[i], second[i] = p.sums[2*k], p.sums[2*k+1]
	}
}
