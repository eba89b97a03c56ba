package pattern

import "slices"

// Pattern is a set of clusters, each of which should be phase-locked inside and
// independent of the others.
type Pattern struct {
	// Clusters lists each cluster's regions, counted from 0. A region in none is left alone.
	Clusters [][]int
	// Names has one name per cluster, or is nil.
	Names []string
}

// SameDynamics reports whether two patterns ask for the same, whatever their names.
func (p Pattern) SameDynamics(other Pattern) bool {
	return slices.EqualFunc(p.Clusters, other.Clusters, slices.Equal)
}
