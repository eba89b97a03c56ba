package pattern

import "slices"

// Pattern is a set of clusters, each of which should be phase-locked inside and
// independent of the others, unless the goal is another.
type Pattern struct {
	// Clusters lists each cluster's regions, counted from 0. A region in none is left alone.
	Clusters [][]int
	// Names has one name per cluster, or is nil.
	Names []string
	// Offsets says by how many radians each region of the network should lead its
	// cluster's reference. It is nil when all should be in phase.
	Offsets []float64
	Goal    Goal
}

// Offset returns a region's offset in radians.
func (p Pattern) Offset(region int) float64 {
	if p.Offsets == nil {
		return 0
	}
	return p.Offsets[region]
}

// SameDynamics reports whether two patterns have the same clusters and offsets, whatever their names and goals.
func (p Pattern) SameDynamics(other Pattern) bool {
	return slices.EqualFunc(p.Clusters, other.Clusters, slices.Equal) && slices.Equal(p.Offsets, other.Offsets)
}
