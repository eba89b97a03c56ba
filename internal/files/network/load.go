package network

import (
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"math"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/mat"

	"entrain/internal/base/usage"
	"entrain/internal/base/words"
	"entrain/internal/files/format"
	"entrain/internal/files/label"
)

// Load reads the files that spec names. Without Weights it generates the
// built-in network, whose first cluster is damaged unless spec.Damage gives
// that cluster another factor. With Weights "none", the network has no edges.
func Load(spec Spec) (*Network, error) {
	if err := spec.check(); err != nil {
		return nil, err
	}
	n := &Network{spec: spec}
	for _, step := range []func() error{n.loadWeights, n.loadLengths, n.loadAllowed, n.loadPartition, n.scale} {
		if err := step(); err != nil {
			return nil, err
		}
	}
	return n, nil
}

func (n *Network) note(text string, args ...any) {
	n.Notes = append(n.Notes, fmt.Sprintf(text, args...))
}

func (n *Network) loadWeights() error {
	switch {
	case n.spec.unconnected():
		return n.loadUnconnected()
	case n.spec.Weights == "" && n.spec.Labels != "":
		return usage.Errorf("%s: labels need a network of your own; give --weights FILE too, or --weights none if you have no connectome", n.spec.Labels)
	case n.spec.Weights == "":
		n.synthesise()
		return nil
	}
	sq, err := n.spec.readSquare(n.spec.Weights, weightsRole, anySize)
	if err != nil {
		return err
	}
	n.Name = n.spec.Weights
	n.Weights = sq.values
	n.Coords = sq.coords
	n.Notes = sq.notes
	if err := n.cleanWeights(sq); err != nil {
		return err
	}
	if err := n.loadLabels(sq); err != nil {
		return err
	}
	if sq.lengths == nil || n.spec.Lengths != "" {
		return nil
	}
	if err := n.spec.orient(sq.lengths); err != nil {
		return err
	}
	return n.setLengths(sq.lengths)
}

// cleanWeights drops the diagonal and deals with negative weights.
func (n *Network) cleanWeights(sq *square) error {
	var self, negative int
	for i := range sq.size() {
		row := n.Weights.RawRowView(i)
		if row[i] != 0 {
			self++
		}
		row[i] = 0
		for j, v := range row {
			if v >= 0 {
				continue
			}
			negative++
			switch n.spec.Negative {
			case "zero":
				row[j] = 0
			case "abs":
				row[j] = -v
			default:
				return usage.Errorf("%s: %s is negative (%g), but coupling must not be; give --negative zero or --negative abs", sq.name, sq.place(i, j), v)
			}
		}
	}
	if self > 0 {
		n.note("Dropped %s on the diagonal, as a region's weight on itself does nothing.", words.Count(self, "weight"))
	}
	if negative > 0 {
		n.note("Applied --negative %s to %s.", n.spec.Negative, words.Count(negative, "weight"))
	}
	return nil
}

func (n *Network) loadLabels(sq *square) error {
	if n.spec.Labels == "" {
		n.setLabels(sq.labels)
		return nil
	}
	given, err := n.readLabels(sq.size(), sq.labels)
	if err != nil {
		return err
	}
	labels, coords := given.labels(), given.coords()
	// The same names in another order must not rename the regions.
	order, err := label.NewIndex(labels).FindAll("region", sq.labels)
	switch {
	case sq.labels == nil:
	case labels == nil:
		labels = sq.labels
	case err != nil:
		n.ownLabels = distinct(sq.labels)
		if !given.picked {
			n.note("The labels of %s replace those of %s, in order.", n.spec.Labels, sq.name)
		}
	default:
		labels = sq.labels
		if !slices.IsSorted(order) {
			n.note("%s has the labels of %s in another order; the order of the weights stands.", n.spec.Labels, sq.name)
		}
		if coords != nil {
			coords.PermuteRows(order, false)
		}
	}
	if coords != nil {
		n.Coords = coords
	}
	n.setLabels(labels)
	return nil
}

// setLabels names the regions, making up what is absent.
func (n *Network) setLabels(labels []string) {
	n.unlabelled = labels == nil
	if n.unlabelled {
		for i := range n.Weights.RawMatrix().Rows {
			labels = append(labels, madeUpLabel(i))
		}
	}
	n.Labels = distinct(labels)
	if !slices.Equal(n.Labels, labels) {
		n.note("Labels that repeat or are blank were numbered, as in NAME_1 and NAME_2.")
	}
}

func madeUpLabel(i int) string { return "R" + strconv.Itoa(i+1) }

func (n *Network) loadLengths() error {
	if n.spec.Lengths == "" {
		return nil
	}
	sq, err := n.spec.readSquare(n.spec.Lengths, lengthsRole, len(n.Labels))
	if err != nil {
		return err
	}
	return n.setLengths(sq)
}

func (n *Network) setLengths(sq *square) (err error) {
	if least := mat.Min(sq.values); least < 0 {
		return usage.Errorf("%s has a length of %g; give lengths in mm, 0 or more", sq.name, least)
	}
	n.Notes = append(n.Notes, sq.notes...)
	n.Lengths, err = n.align(sq)
	return err
}

func (n *Network) loadAllowed() error {
	if n.spec.Allowed == "" {
		return nil
	}
	sq, err := n.spec.readSquare(n.spec.Allowed, allowedRole, len(n.Labels))
	if err != nil {
		return err
	}
	for k, v := range sq.values.RawMatrix().Data {
		if v != 0 && v != 1 {
			return usage.Errorf("%s: %s is %g; write 1 where an edge may change, and 0 elsewhere", sq.name, sq.place(k/sq.size(), k%sq.size()), v)
		}
	}
	n.Notes = append(n.Notes, sq.notes...)
	n.Allowed, err = n.align(sq)
	return err
}

func (n *Network) loadPartition() error {
	if n.spec.Partition == "" {
		return nil
	}
	target, notes, err := n.ReadPartition(n.spec.Partition)
	if err != nil {
		if n.spec.Weights == "" && !errors.Is(err, fs.ErrNotExist) {
			return fmt.Errorf("%w (this is the synthetic network; for your own regions give --weights FILE or --weights none)", err)
		}
		return err
	}
	n.Target = target
	n.Notes = append(n.Notes, notes...)
	if left := len(n.Labels) - len(slices.Concat(n.Target.Clusters...)); left > 0 {
		n.note("%s leaves %s in no cluster.", n.spec.Partition, words.Count(left, "region"))
	}
	if slices.Contains(n.Target.Names, "0") {
		n.note("%s has a cluster named 0; write -1 for a region in no cluster.", n.spec.Partition)
	}
	return nil
}

// scale applies the damage and the gain.
func (n *Network) scale() error {
	x := label.NewIndex(n.Target.Names)
	for _, name := range slices.Sorted(maps.Keys(n.spec.Damage)) {
		if n.Target.Clusters == nil {
			return usage.Errorf("damage to %s needs clusters; give --partition too", format.Quote(name))
		}
		k, err := x.Find("cluster", name)
		if err != nil {
			return usage.Errorf("damage: %w", err)
		}
		n.damage(n.Target.Clusters[k], n.Target.Names[k], n.spec.Damage[name])
	}
	n.Weights.Scale(n.spec.Gain, n.Weights)
	if math.IsInf(mat.Sum(n.Weights), 0) {
		return usage.Errorf("%s: the weights are too large to add up; lower them or --gain", n.Name)
	}
	return nil
}

func (n *Network) damage(cluster []int, name string, factor float64) {
	for _, i := range cluster {
		for _, j := range cluster {
			n.Weights.Set(i, j, factor*n.Weights.At(i, j))
		}
	}
	n.note("The weights inside cluster %s were multiplied by %g.", name, factor)
}
