package plan

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/mat"

	"entrain/internal/base/usage"
	"entrain/internal/base/words"
)

// Network is a connectome with the partition that it should show.
type Network struct {
	// Weights has the weight from j into i at (i, j). The diagonal is ignored.
	Weights mat.Matrix
	// Clusters lists each cluster's regions. A region in none is left alone.
	Clusters [][]int
	// Offsets says by how many radians each region should lead its cluster's reference.
	// It is nil when all should be in phase.
	Offsets []float64
	// Allowed is non-zero where Δ may change an edge. If it is nil, Δ may change
	// the existing edges. Where one cluster has edges into another, it may also
	// add one into each region of the second that has none from the first.
	Allowed mat.Matrix
	// Coords has a row per region, and makes added edges short. It may be nil.
	Coords mat.Matrix
	// Labels and ClusterNames are for messages, and may be nil.
	Labels, ClusterNames []string
}

// Edge is a connection between two regions, which are counted from 0.
type Edge struct {
	From int `json:"from"`
	To   int `json:"to"`
}

// network is a validated private copy of a Network.
type network struct {
	weights, allowed, coords *mat.Dense
	clusters                 [][]int
	offsets                  []float64 // nil if every cluster is in phase
	labels, names            []string
}

// absent reports whether a is nil, or a nil *mat.Dense in an interface.
func absent(a mat.Matrix) bool {
	d, ok := a.(*mat.Dense)
	return a == nil || ok && d == nil
}

func newNetwork(in Network) (*network, error) {
	if absent(in.Weights) {
		return nil, usage.Errorf("the network has no weights")
	}
	n, _ := in.Weights.Dims()
	net := &network{labels: namesOr(in.Labels, n), names: namesOr(in.ClusterNames, len(in.Clusters))}
	if len(net.labels) != n || len(net.names) != len(in.Clusters) {
		return nil, usage.Errorf("%s for %s, and %s for %s; give one each, or none",
			words.Count(len(net.labels), "label"), words.Count(n, "region"), words.Count(len(net.names), "name"), words.Count(len(in.Clusters), "cluster"))
	}
	if err := net.setClusters(in.Clusters); err != nil {
		return nil, err
	}
	if err := net.setOffsets(in.Offsets); err != nil {
		return nil, err
	}
	if !absent(in.Allowed) {
		if r, c := in.Allowed.Dims(); r != n || c != n {
			return nil, usage.Errorf("the allowed edges are %d x %d; the network has %s", r, c, words.Count(n, "region"))
		}
		net.allowed = mat.DenseCopyOf(in.Allowed)
	}
	if !absent(in.Coords) {
		if r, _ := in.Coords.Dims(); r != n {
			return nil, usage.Errorf("there are coordinates for %s; the network has %d", words.Count(r, "region"), n)
		}
		net.coords = mat.DenseCopyOf(in.Coords)
	}
	var err error
	net.weights, err = net.checked(in.Weights)
	return net, err
}

// namesOr copies names, or numbers n things from 1 if there are none.
func namesOr(names []string, n int) []string {
	if len(names) > 0 {
		return slices.Clone(names)
	}
	numbers := make([]string, n)
	for i := range numbers {
		numbers[i] = strconv.Itoa(i + 1)
	}
	return numbers
}

func (net *network) setClusters(clusters [][]int) error {
	if len(clusters) == 0 {
		return usage.Errorf("there are no clusters; give a partition")
	}
	seen := make([]bool, len(net.labels))
	for k, c := range clusters {
		if len(c) == 0 {
			return usage.Errorf("cluster %s is empty; give it regions or remove it", net.names[k])
		}
		for _, i := range c {
			if i < 0 || i >= len(seen) {
				return usage.Errorf("cluster %s has region index %d; the network has 0 to %d", net.names[k], i, len(seen)-1)
			}
			if seen[i] {
				return usage.Errorf("region %s is in the partition twice; keep it in one cluster", net.labels[i])
			}
			seen[i] = true
		}
		net.clusters = append(net.clusters, slices.Sorted(slices.Values(c)))
	}
	return nil
}

// checked returns a copy of the weights without their diagonal.
func (net *network) checked(weights mat.Matrix) (*mat.Dense, error) {
	n := len(net.labels)
	if r, c := weights.Dims(); r != n || c != n {
		return nil, usage.Errorf("the weights are %d x %d; they must be %d x %d", r, c, n, n)
	}
	a := mat.DenseCopyOf(weights)
	for i := range n {
		a.Set(i, i, 0)
		for j, w := range a.RawRowView(i) {
			if !inRange(w) {
				return nil, usage.Errorf("the weight from region %s into %s is %g; weights must lie between 0 and 1e30",
					net.labels[j], net.labels[i], w)
			}
			if w > 0 && w < 1e-100 {
				a.Set(i, j, 0) // its square would underflow
			}
		}
	}
	return a, nil
}

// list names the first few of the regions.
func (net *network) list(regions []int) string {
	const most = 6
	var names []string
	for _, i := range regions[:min(most, len(regions))] {
		names = append(names, net.labels[i])
	}
	switch {
	case len(regions) == 1:
		return "region " + names[0]
	case len(regions) > most:
		return fmt.Sprintf("regions %s and %d more", strings.Join(names, ", "), len(regions)-most)
	}
	return "regions " + strings.Join(names, ", ")
}
