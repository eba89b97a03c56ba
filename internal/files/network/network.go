// Package network assembles a connectome, its labels and the target partition
// from the user's files, or generates the built-in one.
package network

import (
	"gonum.org/v1/gonum/mat"

	"entrain/controller/pattern"
)

// Network is a connectome with a target partition, in the weights file's region order.
type Network struct {
	// Name says where it came from, for people.
	Name string
	// Weights has the weight from j into i at (i, j), in rad/s, after gain and
	// damage. Its diagonal is zero.
	Weights *mat.Dense
	// Labels has one distinct name per region.
	Labels []string
	// Coords has a row of x, y and z per region, or is nil.
	Coords *mat.Dense
	// Lengths has the tract lengths in mm, or is nil.
	Lengths *mat.Dense
	// Allowed is 1 where a structural plan may change an edge, or is nil.
	Allowed *mat.Dense
	// Target has named clusters, each in rising order. It has none when no partition was given.
	Target pattern.Pattern
	// Notes tell the user what was done to the input, one sentence each.
	Notes []string

	// spec settles what is ambiguous in the files that are read later.
	spec Spec
	// unlabelled is set when Labels were made up.
	unlabelled bool
	// ownLabels are those of the weights, where a labels file replaced them.
	ownLabels []string
}
