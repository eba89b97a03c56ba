package kernel

import "gonum.org/v1/gonum/mat"

// Edges lists the entries of a square matrix that are not zero, in row order and without the diagonal.
func Edges(weights *mat.Dense) []Edge {
	var edges []Edge
	for i := range weights.RawMatrix().Rows {
		for j, w := range weights.RawRowView(i) {
			if w != 0 && i != j {
				edges = append(edges, Edge{To: i, From: j, Weight: w})
			}
		}
	}
	return edges
}
