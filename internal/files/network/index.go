package network

import (
	"fmt"
	"slices"

	"entrain/internal/base/usage"
	"entrain/internal/files/format"
	"entrain/internal/files/label"
)

// distinct numbers the labels that repeat: A, A, B become A_1, A_2, B.
func distinct(labels []string) []string {
	total, next := make(map[string]int), make(map[string]int)
	for _, name := range labels {
		total[name]++
	}
	out := slices.Clone(labels)
	for i, name := range labels {
		if total[name] == 1 && name != "" {
			continue
		}
		for total[out[i]] > 0 {
			next[name]++
			out[i] = fmt.Sprintf("%s_%d", name, next[name])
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
	x := label.NewIndex(n.Labels)
	texts := make([]string, len(mentions))
	for k, m := range mentions {
		texts[k] = m.text
	}
	find := func(m mention) (int, error) { return n.findByLabel(file, x, m) }
	if allWhole(texts) && (n.spec.IndexBase != nil || countFunc(texts, x.Has) < len(texts)) {
		base, err := n.indexBase(file, mentions)
		if err != nil {
			return nil, err
		}
		find = func(m mention) (int, error) {
			number, _ := whole(m.text)
			return number - base, nil
		}
	}
	regions := make([]int, len(mentions))
	firstLine := make(map[int]int)
	for k, m := range mentions {
		i, err := find(m)
		if err != nil {
			return nil, err
		}
		if line, twice := firstLine[i]; twice {
			return nil, usage.Errorf("%s: line %d: region %s is already on line %d; give each region once", file, m.line, format.Quote(m.text), line)
		}
		regions[k] = i
		firstLine[i] = m.line
	}
	return regions, nil
}

func (n *Network) findByLabel(file string, x label.Index, m mention) (int, error) {
	i, err := x.Find("region", m.text)
	switch {
	case m.text == "":
		return 0, usage.Errorf("%s: line %d names no region; add it, or remove the line", file, m.line)
	case err == nil:
		return i, nil
	case n.unlabelled && !isWhole(m.text):
		return 0, usage.Errorf("%s: line %d names the region %s, but the network has no labels; give them with --labels", file, m.line, format.Quote(m.text))
	}
	return 0, usage.Errorf("%s: line %d: %w", file, m.line, err)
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
