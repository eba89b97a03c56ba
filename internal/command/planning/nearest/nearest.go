// Package nearest finds the pattern whose functional connectivity (FC) comes nearest to a desired matrix.
//
// A pattern can show cos(φ_i − φ_j) between two regions of one cluster, and 0 between clusters.
// A region whose row of the matrix is NaN is left out.
package nearest

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"entrain/controller/pattern"
	"entrain/sim/fc"
)

// Pattern returns m clusters without names, and their offsets if any are needed. It prefers
// the simpler description: clusters of positively correlated regions, in phase.
func Pattern(target *mat.SymDense, m int) (pattern.Pattern, error) {
	plain, err := fc.Partition(target, m)
	if err != nil {
		return pattern.Pattern{}, err
	}
	best := fitClusters(target, plain)
	if m == 1 {
		return best.Pattern, nil
	}
	simplest := best.residual
	for _, affinity := range []mat.Matrix{magnitudes(target), sharedPartners(target)} {
		clusters, err := fc.Partition(affinity, m)
		if err != nil {
			return pattern.Pattern{}, err
		}
		if slices.EqualFunc(clusters, best.Clusters, slices.Equal) {
			continue
		}
		other := fitClusters(target, clusters)
		if other.separate && other.residual < best.residual && clearlyBetter(other.residual, simplest) {
			best = other
		}
	}
	return best.Pattern, nil
}

// clearlyBetter reports whether a residual is so far below a simpler fit's that noise cannot explain it.
func clearlyBetter(residual, simpler float64) bool {
	return residual < simpler/2 && residual < simpler-0.05
}

// magnitudes is an affinity that joins regions in anti-phase.
func magnitudes(target *mat.SymDense) *mat.Dense {
	var a mat.Dense
	a.Apply(func(_, _ int, r float64) float64 { return math.Abs(r) }, target)
	return &a
}

// sharedPartners is an affinity that also joins regions at 90°, whose own FC is 0: the
// cosine between two regions' rows of squared FC.
func sharedPartners(target *mat.SymDense) *mat.Dense {
	n := target.SymmetricDim()
	rows := mat.NewDense(n, n, nil)
	for i := range n {
		row := rows.RawRowView(i)
		for j := range row {
			if r := target.At(i, j); !math.IsNaN(r) {
				row[j] = r * r
			}
		}
		row[i] = 1
		floats.Scale(1/floats.Norm(row, 2), row)
	}
	var a mat.Dense
	a.Mul(rows, rows.T())
	a.Apply(func(i, j int, cosine float64) float64 {
		if math.IsNaN(target.At(i, j)) {
			return math.NaN()
		}
		return cosine
	}, &a)
	return &a
}

// fit is a partition with the offsets that suit it.
type fit struct {
	pattern.Pattern
	residual float64 // root mean square, with each cluster's FC scaled to the target's strength
	separate bool    // the target's FC is much weaker between any two clusters than inside them
}

func fitClusters(target *mat.SymDense, clusters [][]int) fit {
	f := fit{Pattern: pattern.Pattern{Clusters: clusters}, separate: true}
	offsets := make([]float64, target.SymmetricDim())
	strength := make([]float64, len(clusters))
	var squares, pairs float64
	for k, members := range clusters {
		var block mat.SymDense
		block.SubsetSym(target, members)
		inside := fitOffsets(&block)
		for r, i := range members {
			offsets[i] = float64(inside.degrees[r]) * math.Pi / 180
		}
		strength[k] = inside.strength
		count := float64(len(members) * (len(members) - 1) / 2)
		squares += count * inside.residual * inside.residual
		pairs += count
		for l, others := range clusters[:k] {
			count = float64(len(members) * len(others))
			between := sumOfSquares(target, members, others)
			squares += between
			pairs += count
			f.separate = f.separate && math.Sqrt(between/count) < min(strength[k], strength[l])/2
		}
	}
	f.residual = math.Sqrt(squares / pairs)
	if floats.Norm(offsets, 1) > 0 {
		f.Offsets = offsets
	}
	return f
}

func sumOfSquares(a mat.Matrix, rows, cols []int) (sum float64) {
	for _, i := range rows {
		for _, j := range cols {
			sum += a.At(i, j) * a.At(i, j)
		}
	}
	return sum
}

// Negative is the FC from which a pair counts as anti-correlated.
const Negative = -0.2

// Lost is the anti-correlated pairs that a pattern does not show as such, between two clusters or inside one.
type Lost struct {
	Clusters [2]int
	Pairs    int
	MeanFC   float64
}

// LostNegatives lists those for each pair of clusters that has any, the weightiest first.
func LostNegatives(target *mat.SymDense, p pattern.Pattern) []Lost {
	shown := p.Correlation(target.SymmetricDim())
	var all []Lost
	for k, members := range p.Clusters {
		for l, others := range p.Clusters[:k+1] {
			lost := Lost{Clusters: [2]int{l, k}}
			for _, i := range members {
				for _, j := range others {
					counted := k != l || j < i
					if counted && target.At(i, j) <= Negative && shown.At(i, j) > Negative/2 {
						lost.Pairs++
						lost.MeanFC += (target.At(i, j) - lost.MeanFC) / float64(lost.Pairs)
					}
				}
			}
			if lost.Pairs > 0 {
				all = append(all, lost)
			}
		}
	}
	slices.SortStableFunc(all, func(a, b Lost) int {
		return cmp.Compare(float64(a.Pairs)*a.MeanFC, float64(b.Pairs)*b.MeanFC)
	})
	return all
}
