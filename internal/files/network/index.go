package network

import (
	"fmt"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/agnivade/levenshtein"
	"golang.org/x/text/unicode/norm"

	"entrain/internal/base/usage"
	"entrain/internal/files/format"
)

// fold drops what people vary without meaning to: letter case, spaces,
// underscores, hyphens and dots, and how accents are composed.
func fold(label string) string {
	if format.IsNumber(label) {
		return label
	}
	var b strings.Builder
	var last rune
	gap := false
	for _, r := range norm.NFKC.String(label) {
		if unicode.IsSpace(r) || unicode.Is(unicode.Pd, r) || r == '_' || r == '.' {
			gap = true
			continue
		}
		if gap && unicode.IsDigit(last) && unicode.IsDigit(r) {
			b.WriteByte('_') // Keep a1_11 apart from a11_1.
		}
		b.WriteRune(unicode.ToLower(r))
		last, gap = r, false
	}
	return b.String()
}

// index finds names: exactly, or else folded where that leaves only one.
type index struct {
	names  []string
	exact  map[string]int
	folded map[string]int // -1 where several names fold alike.
}

func newIndex(names []string) index {
	x := index{names, make(map[string]int), make(map[string]int)}
	for i, name := range names {
		x.exact[name] = i
		key := fold(name)
		if _, taken := x.folded[key]; taken {
			i = -1
		}
		x.folded[key] = i
	}
	return x
}

func (x index) find(name string) (int, bool) {
	if i, ok := x.exact[name]; ok {
		return i, true
	}
	i, ok := x.folded[fold(name)]
	return i, ok && i >= 0
}

func (x index) has(name string) bool {
	_, ok := x.find(name)
	return ok
}

// findAll finds each of names, which must all differ.
func (x index) findAll(names []string) ([]int, error) {
	found := make([]int, len(names))
	seen := make(map[int]bool)
	for k, name := range names {
		i, ok := x.find(name)
		if !ok {
			return nil, x.unknown("region", name)
		}
		if seen[i] {
			return nil, fmt.Errorf("region %s comes twice; keep one", format.Quote(name))
		}
		found[k], seen[i] = i, true
	}
	return found, nil
}

// nearest returns the name of which this may be a misspelling, or "".
func (x index) nearest(name string) string {
	key := fold(name[:min(len(name), 200)])
	best, distance := "", max(1, utf8.RuneCountInString(key)/3)+1
	for _, candidate := range x.names {
		if d := levenshtein.ComputeDistance(key, fold(candidate)); d < distance {
			best, distance = candidate, d
		}
	}
	return best
}

// unknown is the error for a name that find does not know.
func (x index) unknown(what, name string) error {
	if best := x.nearest(name); best != "" {
		return fmt.Errorf("unknown %s %s; did you mean %s?", what, format.Quote(name), format.Quote(best))
	}
	return fmt.Errorf("unknown %s %s; use one of %s", what, format.Quote(name), format.List(x.names))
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
