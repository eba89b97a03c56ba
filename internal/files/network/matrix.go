package network

import (
	"gonum.org/v1/gonum/mat"

	"entrain/internal/base/usage"
	"entrain/internal/base/words"
	"entrain/internal/files/label"
)

// role is what a matrix is for.
type role string

const (
	weightsRole role = "a network"
	lengthsRole role = "a matrix of lengths"
	allowedRole role = "a matrix of allowed edges"
	targetRole  role = "a matrix of FC"
)

// readSquare reads a matrix for size regions, or anySize, in which a row receives and every value is finite.
func (s Spec) readSquare(arg string, r role, size int) (*square, error) {
	sq, err := s.readRaw(arg, r, size)
	if err != nil {
		return nil, err
	}
	return sq, s.orient(sq)
}

// readRaw reads a matrix with its values as the file has them, but without ids or totals around it.
func (s Spec) readRaw(arg string, r role, size int) (*square, error) {
	src, err := s.open(arg, string(r))
	if err != nil {
		return nil, err
	}
	sq, err := src.matrix(r)
	if err != nil {
		return nil, err
	}
	sq.notes = append(sq.notes, src.codePageNote()...)
	sq.cutTotals()
	return sq, sq.cutBorder(s.Border, size)
}

func (s Spec) orient(sq *square) error {
	if err := sq.complete(s.Directed); err != nil {
		return err
	}
	if s.Transpose {
		sq.values = mat.DenseCopyOf(sq.values.T())
	}
	return nil
}

// align puts a matrix in the network's region order, by label if both have labels.
func (n *Network) align(sq *square) (*mat.Dense, error) {
	if sq.size() != len(n.Labels) {
		return nil, usage.Errorf("%s has %s, but the network has %d; give a matrix for the same parcellation", sq.name, words.Count(sq.size(), "region"), len(n.Labels))
	}
	if sq.labels == nil || n.unlabelled {
		return sq.values, nil
	}
	order, err := label.NewIndex(n.Labels).FindAll("region", distinct(sq.labels))
	if err != nil && n.ownLabels != nil {
		if byOwn, ownErr := label.NewIndex(n.ownLabels).FindAll("region", distinct(sq.labels)); ownErr == nil {
			order, err = byOwn, nil
		}
	}
	if err != nil {
		return nil, usage.Errorf("%s: %w", sq.name, err)
	}
	sq.values.PermuteRows(order, true)
	sq.values.PermuteCols(order, true)
	return sq.values, nil
}
