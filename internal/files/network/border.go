package network

import (
	"math"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"entrain/internal/base/usage"
	"entrain/internal/files/label"
)

// cutBorder takes a first row and column of region ids out of a matrix of numbers.
// The choice is Spec.Border. Where the network's size is known, that settles it.
func (s *square) cutBorder(choice string, size int) error {
	// Fewer rising weights than this may well be a small example's.
	const fewestIDs = 5
	if s.labels != nil || size == s.size() || size == anySize && choice == "weights" {
		return nil
	}
	ids := s.borderIDs()
	n := len(ids)
	// An atlas lists its codes in runs, although not always in order.
	runs := successors(ids)
	ordered := slices.IsSorted(ids) || 2*runs >= n
	switch {
	case size != anySize:
		if n != size {
			return nil
		}
	case choice == "ids":
		if n < 2 {
			return usage.Errorf("%s does not have the same distinct whole numbers in its first row and column; leave out --border ids", s.name)
		}
	case n < 3, !ordered && !s.hasFractions() && (runs < 2 || 4*runs < n):
		return nil
	case n < fewestIDs || s.continuesBorder() || !ordered && !s.hasFractions():
		s.note("The first row and column of %s were taken as weights, although they could be region ids; if they are, give --border ids.", s.name)
		return nil
	}
	s.values = mat.DenseCopyOf(s.values.Slice(1, n+1, 1, n+1))
	s.coords = nil
	s.lengths = nil
	for _, id := range ids {
		s.labels = append(s.labels, strconv.Itoa(int(id)))
	}
	if isSequence(s.labels) {
		s.labels = nil
	}
	s.note("The first row and column of %s hold the same distinct whole numbers, and were taken as region ids; --border weights overrides that.", s.name)
	return nil
}

// successors counts the ids that are one more than the one before.
func successors[T int | float64](ids []T) int {
	n := 0
	for i := 1; i < len(ids); i++ {
		if ids[i] == ids[i-1]+1 {
			n++
		}
	}
	return n
}

// borderIDs returns the first row after its corner, if it could hold ids and the first column equals it.
func (s *square) borderIDs() []float64 {
	ids := s.values.RawRowView(0)[1:]
	isID := func(v float64) bool { return v >= 0 && v < 1e9 && v == math.Trunc(v) }
	if floats.Count(isID, ids) < len(ids) || !slices.Equal(ids, mat.Col(nil, 0, s.values)[1:]) || hasRepeats(ids) {
		return nil
	}
	return ids
}

// hasFractions reports whether most weights inside the border are not whole, unlike the border.
func (s *square) hasFractions() bool {
	var fractions, wholes int
	for i := 1; i < s.size(); i++ {
		for j, v := range s.values.RawRowView(i) {
			switch {
			case j == 0, j == i, v == 0, math.IsNaN(v):
			case v == math.Trunc(v):
				wholes++
			default:
				fractions++
			}
		}
	}
	return fractions > 4*wholes
}

// continuesBorder reports whether the second row is the first one shifted, as in the distances along a chain.
func (s *square) continuesBorder() bool {
	return slices.Equal(s.values.RawRowView(1)[1:], s.values.RawRowView(0)[:s.size()-1])
}

// cutTotals drops a last row and column that are headed as totals, and hold the sums of the others.
func (s *square) cutTotals() {
	n := s.size() - 1
	if s.labels == nil || n < 2 || !slices.Contains([]string{"total", "grandtotal", "sum", "all"}, label.Fold(s.labels[n])) {
		return
	}
	for i := range n {
		row := s.values.RawRowView(i)
		if !(math.Abs(floats.Sum(row[:n])-row[n]) <= 0.01*math.Abs(row[n])) {
			return
		}
	}
	s.note("The last row and column of %s hold sums, and were left out.", s.name)
	s.values = mat.DenseCopyOf(s.values.Slice(0, n, 0, n))
	s.labels = s.labels[:n]
}
