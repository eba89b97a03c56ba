package network

import (
	"fmt"
	"slices"

	"entrain/internal/base/usage"
	"entrain/internal/files/format"
	"entrain/internal/files/label"
)

func fold(name string) string { return label.Fold(name) }

// index finds regions by name.
type index struct {
	label.Index
	names []string
}

func newIndex(names []string) index { return index{label.NewIndex(names), names} }

func (x index) find(name string) (int, bool)          { return x.Lookup(name) }
func (x index) has(name string) bool                  { return x.Has(name) }
func (x index) findAll(names []string) ([]int, error) { return x.FindAll("region", names) }
func (x index) nearest(name string) string            { return x.Nearest(name) }

// unknown is the error for a name that find does not know.
func (x index) unknown(what, name string) error {
	_, err := x.Find(what, name)
	return err
}

// distinct numbers the labels that repeat: A, A, B become A_1, A_2, B.
func distinct(labels []string) []string {
	total, next := make(map[string]int), make(map[string]int)
	for _, label := range labels {
		total[label]++
	}
	out := slices.Clone(labels)
	for i, label := range labels {
		if total[label] == 1 && label != "" {
			continue
		}
		for total[out[i]] > 0 {
			next[label]++
			out[i] = fmt.Sprintf("%s_%d", label, next[label])
		}
		total[out[i]] = 1
	}
	return out
}

// mention is a region as a file names it.
type mention struct {
	line int
	text string
}

// resolve finds regions by label or, when all are whole numbers and some are no
// label, by position. No region may come twice.
func (n *Network) resolve(file string, mentions []mention) ([]int, error) {
	x := newIndex(n.Labels)
	texts := make([]string, len(mentions))
	for k, m := range mentions {
		texts[k] = m.text
	}
	byNumber := allWhole(texts) && (n.spec.IndexBase != nil || countFunc(texts, x.has) < len(texts))
	base := 0
	if byNumber {
		var err error
		if base, err = n.indexBase(file, mentions); err != nil {
			return nil, err
		}
	}
	regions := make([]int, len(mentions))
	firstLine := make(map[int]int)
	for k, m := range mentions {
		i, ok := x.find(m.text)
		if number, isNumber := whole(m.text); byNumber {
			i = number - base
		} else if m.text == "" {
			return nil, usage.Errorf("%s: line %d names no region; add it, or remove the line", file, m.line)
		} else if !ok && n.unlabelled && !isNumber {
			return nil, usage.Errorf("%s: line %d names the region %s, but the network has no labels; give them with --labels", file, m.line, format.Quote(m.text))
		} else if !ok {
			return nil, usage.Errorf("%s: line %d: %w", file, m.line, x.unknown("region", m.text))
		}
		if line, twice := firstLine[i]; twice {
			return nil, usage.Errorf("%s: line %d: region %s is already on line %d; give each region once", file, m.line, format.Quote(m.text), line)
		}
		regions[k], firstLine[i] = i, m.line
	}
	return regions, nil
}

// indexBase tells whether region numbers start at 0 or at 1. Only a 0, the last
// region's number or the user can settle that.
func (n *Network) indexBase(file string, mentions []mention) (int, error) {
	size := len(n.Labels)
	has := func(want int) bool {
		return slices.ContainsFunc(mentions, func(m mention) bool {
			number, _ := whole(m.text)
			return number == want
		})
	}
	base, settled := 1, true
	switch {
	case n.spec.IndexBase != nil:
		base = *n.spec.IndexBase
	case has(0):
		base = 0
	default:
		settled = has(size)
	}
	for _, m := range mentions {
		if number, _ := whole(m.text); number < base || number >= size+base {
			return 0, usage.Errorf("%s: line %d: there is no region %d; the network has %d, numbered here from %d to %d", file, m.line, number, size, base, size+base-1)
		}
	}
	if !settled {
		return 0, usage.Errorf("%s has neither region 0 nor region %d, so its numbers may start at 0 or 1; use labels, or give --index-base 0 or 1", file, size)
	}
	return base, nil
}
