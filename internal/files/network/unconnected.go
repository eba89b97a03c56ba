package network

import (
	"cmp"
	"slices"
	"strings"

	"gonum.org/v1/gonum/mat"

	"entrain/internal/base/usage"
	"entrain/internal/base/words"
	"entrain/internal/files/format"
	"entrain/internal/files/label"
)

// unconnected reports whether the user has regions but no connectome. A file
// that is really called none can be given as ./none.
func (s Spec) unconnected() bool { return strings.EqualFold(strings.TrimSpace(s.Weights), "none") }

// Unconnected returns a network of named regions with no edges and no target. The
// regions are described by from, such as a file's name.
func Unconnected(from string, labels []string) *Network {
	n := &Network{spec: DefaultSpec()}
	n.setUnconnected(from, labels)
	return n
}

func (n *Network) setUnconnected(from string, labels []string) {
	n.Name = from + " (no connectome)"
	n.Weights = mat.NewDense(len(labels), len(labels), nil)
	n.note("There is no connectome, so every weight is 0. The regions are those of %s, in its order.", from)
	if countFunc(labels, isEmpty) == len(labels) {
		labels = nil
	}
	n.setLabels(labels)
}

// loadUnconnected makes a network without edges. Its regions are those of the
// labels or, failing that, of the partition.
func (n *Network) loadUnconnected() error {
	from := cmp.Or(n.spec.Labels, n.spec.Partition)
	if from == "" {
		return usage.Errorf("--weights none leaves the regions open; name them with --labels FILE or --partition FILE")
	}
	read := n.partitionRegions
	if n.spec.Labels != "" {
		read = n.labelledRegions
	}
	labels, err := read()
	if err != nil {
		return err
	}
	if len(labels) < 2 || len(labels) > MaxRegions {
		return usage.Errorf("%s names %s; give from 2 to %d", from, words.Count(len(labels), "region"), MaxRegions)
	}
	n.setUnconnected(from, labels)
	return nil
}

// labelledRegions returns a label, perhaps blank, for each region of the labels file, and takes their positions.
func (n *Network) labelledRegions() ([]string, error) {
	a, err := n.readLabels(anySize, nil)
	if err != nil {
		return nil, err
	}
	n.Coords = a.coords()
	if labels := a.labels(); labels != nil {
		return labels, nil
	}
	return make([]string, len(a.entries)), nil
}

// partitionRegions returns a label for each region of the partition, in the
// order in which they appear. Numbered regions get blank ones.
func (n *Network) partitionRegions() ([]string, error) {
	src, err := n.spec.open(n.spec.Partition, "a partition")
	if err != nil {
		return nil, err
	}
	t, err := src.partitionTable(anySize)
	if err != nil {
		return nil, err
	}
	l, ok := loneLayout(t)
	if !ok {
		return nil, usage.Errorf("%s does not show both regions and clusters; give region,cluster rows under that header, or --labels too", t.Name)
	}
	if l.inOrder {
		return make([]string, len(l.list)), nil
	}
	var names []string
	seen := map[string]bool{"": true}
	for _, a := range l.list {
		// A name that is missing or comes twice is reported when the partition is read.
		if key := label.Fold(a.region.text); !seen[key] {
			names = append(names, a.region.text)
			seen[key] = true
		}
	}
	if !allWhole(names) {
		return names, nil
	}
	return blankLabels(t, names)
}

// blankLabels returns a label for each of numbers, which must leave none out.
func blankLabels(t *format.Table, numbers []string) ([]string, error) {
	values := make([]int, len(numbers))
	for k, text := range numbers {
		values[k], _ = whole(text)
	}
	if len(values) > 0 && (slices.Min(values) > 1 || slices.Max(values)-slices.Min(values) >= len(values)) {
		return nil, usage.Errorf("%s leaves out some region numbers, so it does not show how many there are; list them all, or give --labels too", t.Name)
	}
	return make([]string, len(values)), nil
}
