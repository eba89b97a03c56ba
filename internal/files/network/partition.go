package network

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"entrain/controller/pattern"
	"entrain/internal/base/usage"
	"entrain/internal/base/words"
	"entrain/internal/files/format"
	"entrain/internal/files/label"
)

// ReadPartition reads a target for this network from FILE[:VARIABLE]: as
// region,cluster rows with an optional column phase_deg, as one cluster per line,
// or as one cluster number per region. Numeric cluster names sort by value, and
// others by first appearance. The notes say what went unused, and are for the user.
func (n *Network) ReadPartition(path string) (target pattern.Pattern, notes []string, err error) {
	src, err := n.spec.open(path, "a partition")
	if err != nil {
		return pattern.Pattern{}, nil, err
	}
	return n.partition(src)
}

// ParsePartition is ReadPartition for a file in memory. The name is for messages.
func (n *Network) ParsePartition(name string, data []byte) (target pattern.Pattern, notes []string, err error) {
	kind, err := format.DetectBytes(name, data)
	if err != nil {
		return pattern.Pattern{}, nil, err
	}
	return n.partition(&source{name: name, kind: kind, data: data})
}

func (n *Network) partition(src *source) (pattern.Pattern, []string, error) {
	t, err := src.partitionTable(len(n.Labels))
	if err != nil {
		return pattern.Pattern{}, nil, err
	}
	l := readLayout(t, n.Labels)
	regions, err := n.regionsOf(t.Name, l)
	if err != nil {
		return pattern.Pattern{}, nil, err
	}
	l.notes = slices.Concat(src.notes, l.notes)
	return l.target(t, regions, len(n.Labels))
}

func (s *source) partitionTable(size int) (*format.Table, error) {
	return s.list(size, "list with a cluster for each region", isClusterVector)
}

func isClusterVector(a format.Array) bool {
	cells := make([]string, a.Len())
	for k := range cells {
		cells[k] = a.Cell(k/a.Cols, k%a.Cols)
	}
	return hasRepeats(cells) && (a.Text != nil || allWhole(slices.DeleteFunc(cells, format.Missing)))
}

// regionsOf returns the region of each of l's assignments.
func (n *Network) regionsOf(file string, l layout) ([]int, error) {
	if l.inOrder {
		if len(l.list) != len(n.Labels) {
			return nil, usage.Errorf("%s gives a cluster for %s, but the network has %d; give one for each, or use region,cluster rows", file, words.Count(len(l.list), "region"), len(n.Labels))
		}
		return upTo(len(l.list)), nil
	}
	mentions := make([]mention, len(l.list))
	for k, a := range l.list {
		mentions[k] = a.region
	}
	return n.resolve(file, mentions)
}

// target builds the pattern for a network of size regions, given the region of each assignment.
func (l layout) target(t *format.Table, regions []int, size int) (pattern.Pattern, []string, error) {
	p, err := group(t.Name, l.list, regions)
	if err != nil {
		return pattern.Pattern{}, nil, err
	}
	notes := l.notes
	offsets := make([]float64, size)
	var idle []string
	for k, a := range l.list {
		degrees, err := a.degrees(t)
		switch {
		case err != nil:
			return pattern.Pattern{}, nil, err
		case degrees == 0:
		case isNoCluster(a.cluster):
			idle = append(idle, cmp.Or(a.region.text, madeUpLabel(regions[k])))
		default:
			offsets[regions[k]] = degrees * math.Pi / 180
			p.Offsets = offsets
		}
	}
	if idle != nil {
		notes = append(notes, fmt.Sprintf("%s gives a phase but no cluster for %s, so that phase went unused.", t.Name, format.List(idle)))
	}
	return p, notes, nil
}

// degrees reads the phase, which is 0 where there is none.
func (a assignment) degrees(t *format.Table) (float64, error) {
	v, err := t.Number(strings.TrimSpace(strings.TrimSuffix(a.phase, "°")))
	switch {
	case err != nil:
		return 0, usage.Errorf("%s: line %d, phase_deg: %w", t.Name, a.region.line, err)
	case math.IsNaN(v):
		return 0, nil
	case math.Abs(v) > 360:
		return 0, usage.Errorf("%s: line %d: phase_deg is %g; give degrees from -360 to 360", t.Name, a.region.line, v)
	}
	return math.Mod(v, 360), nil
}

func isNoCluster(name string) bool {
	number, ok := whole(name)
	return ok && number == -1 || format.Missing(name) || label.Fold(name) == "unassigned"
}

// group gathers the regions of each cluster.
func group(file string, list []assignment, regions []int) (pattern.Pattern, error) {
	var p pattern.Pattern
	members := make(map[string][]int)
	for k, a := range list {
		name := a.cluster
		if isNoCluster(name) {
			continue
		}
		if number, ok := whole(name); ok {
			name = strconv.Itoa(number)
		} else if format.IsNumber(name) {
			return p, usage.Errorf("%s has a cluster %s; give clusters names or whole numbers", file, format.Quote(name))
		}
		key := label.Fold(name)
		if members[key] == nil {
			p.Names = append(p.Names, name)
		}
		members[key] = append(members[key], regions[k])
	}
	if len(p.Names) == 0 {
		return p, usage.Errorf("%s puts no region in a cluster; give region,cluster rows, or one cluster per line", file)
	}
	if allWhole(p.Names) {
		slices.SortFunc(p.Names, func(a, b string) int { return cmp.Or(len(a)-len(b), strings.Compare(a, b)) })
	}
	for _, name := range p.Names {
		cluster := members[label.Fold(name)]
		if len(cluster) < 2 {
			return p, usage.Errorf("%s: cluster %s has only one region; give it two or more, or leave that region out", file, format.Quote(name))
		}
		slices.Sort(cluster)
		p.Clusters = append(p.Clusters, cluster)
	}
	return p, nil
}
