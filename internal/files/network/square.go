package network

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/mat"

	"entrain/internal/base/usage"
	"entrain/internal/base/words"
	"entrain/internal/files/format"
)

// MaxRegions is the size of the largest network that is read.
const MaxRegions = 4096

// square is a matrix as a file gave it, with whatever came beside it.
type square struct {
	name    string
	values  *mat.Dense // NaN where the file has no value
	labels  []string
	coords  *mat.Dense
	lengths *square
	notes   []string
	// oriented is set when the format says which way an edge runs.
	oriented bool
	// oneWay is set for an edge list that joins no two regions both ways.
	oneWay bool
}

func (s *square) size() int { return s.values.RawMatrix().Rows }

func (s *square) note(text string, args ...any) {
	s.notes = append(s.notes, fmt.Sprintf(text, args...))
}

// checkShape refuses a matrix that cannot be regions × regions.
func checkShape(name string, rows, cols int) error {
	switch {
	case cols == 0:
		return usage.Errorf("%s has no matrix of numbers; give one row and one column per region", name)
	case rows != cols:
		return usage.Errorf("%s has %s and %s of numbers, so it is not square; give one row and one column per region", name, words.Count(rows, "row"), words.Count(cols, "column"))
	case rows < 2:
		return usage.Errorf("%s has fewer than 2 regions; give one row and one column per region", name)
	case rows > MaxRegions:
		return usage.Errorf("%s has %d regions, above the limit of %d; use a coarser parcellation", name, rows, MaxRegions)
	}
	return nil
}

// complete sets a missing diagonal to 0, mirrors a lone triangle unless the
// matrix is directed, and refuses any other value that is not finite.
func (s *square) complete(directed bool) error {
	m, n := s.values, s.size()
	var used [2]bool // Whether the upper and the lower triangle hold anything.
	for i := range n {
		if v := m.At(i, i); math.IsNaN(v) || math.IsInf(v, 0) {
			m.Set(i, i, 0)
		}
		for j := i + 1; j < n; j++ {
			used[0] = used[0] || math.Abs(m.At(i, j)) > 0
			used[1] = used[1] || math.Abs(m.At(j, i)) > 0
		}
	}
	if used[0] != used[1] && !s.oriented {
		s.fillTriangle(used[0], directed)
	}
	if s.oneWay && !directed {
		s.mirrorEdges()
	}
	for i := range n {
		for j, v := range m.RawRowView(i) {
			if math.IsNaN(v) {
				return usage.Errorf("%s: %s is empty or NaN; write 0 where there is no connection", s.name, s.place(i, j))
			} else if math.IsInf(v, 0) {
				return usage.Errorf("%s: %s is infinite; give a finite number", s.name, s.place(i, j))
			}
		}
	}
	return nil
}

// fillTriangle fills the empty triangle with the other's values, or with zeros.
func (s *square) fillTriangle(fromUpper, zeros bool) {
	var view mat.Matrix = s.values
	set, side := func(i, j int, v float64) { s.values.Set(j, i, v) }, "upper"
	if !fromUpper {
		view = s.values.T()
		set = s.values.Set
		side = "lower"
	}
	for i := range s.size() {
		for j := i + 1; j < s.size(); j++ {
			if zeros {
				set(i, j, 0)
			} else if v := view.At(i, j); !math.IsNaN(v) {
				set(i, j, v)
			}
		}
	}
	if !zeros {
		s.note("%s has only its %s triangle, which was mirrored; --directed keeps it as it is.", s.name, side)
	}
}

func (s *square) mirrorEdges() {
	for i := range s.size() {
		for j := range i {
			v := s.values.At(i, j) + s.values.At(j, i)
			s.values.Set(i, j, v)
			s.values.Set(j, i, v)
		}
	}
	s.note("%s has each edge once, so they were taken as undirected; --directed keeps them one-way.", s.name)
}

func (s *square) place(i, j int) string {
	place := fmt.Sprintf("row %d, column %d", i+1, j+1)
	if s.labels != nil {
		place += fmt.Sprintf(" (%s, %s)", format.Quote(s.labels[i]), format.Quote(s.labels[j]))
	}
	return place
}
