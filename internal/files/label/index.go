package label

import (
	"fmt"
	"unicode/utf8"

	"github.com/agnivade/levenshtein"

	"entrain/internal/files/format"
)

// Index finds names among a list of labels.
type Index struct {
	labels     []string
	references []string
	// These give the positions of the labels for each way of looking.
	exact, folded, electrodes map[string][]int
}

// NewIndex indexes labels, which may repeat.
func NewIndex(labels []string) Index {
	x := Index{labels: labels, exact: map[string][]int{}, folded: map[string][]int{}, electrodes: map[string][]int{}}
	for i, label := range labels {
		folded := Fold(label)
		electrode, reference := split(label)
		x.exact[label] = append(x.exact[label], i)
		x.folded[folded] = append(x.folded[folded], i)
		x.electrodes[electrode] = append(x.electrodes[electrode], i)
		x.references = append(x.references, reference)
	}
	return x
}

// Matches returns the positions of the labels that name may mean. More than one is an ambiguity.
func (x Index) Matches(name string) []int {
	if found := x.exact[name]; found != nil {
		return found
	}
	if found := x.folded[Fold(name)]; found != nil {
		return found
	}
	electrode, reference := split(name)
	var found []int
	for _, i := range x.electrodes[electrode] {
		if reference == "" || x.references[i] == "" || reference == x.references[i] {
			found = append(found, i)
		}
	}
	return found
}

// Lookup returns the position of the one label that name means, and whether there is just one.
func (x Index) Lookup(name string) (int, bool) {
	found := x.Matches(name)
	if len(found) != 1 {
		return -1, false
	}
	return found[0], true
}

// Has reports whether name means exactly one label.
func (x Index) Has(name string) bool { return len(x.Matches(name)) == 1 }

// Find is Lookup with an error for the user, in which what is a noun such as "region".
func (x Index) Find(what, name string) (int, error) {
	found := x.Matches(name)
	if len(found) == 1 {
		return found[0], nil
	}
	quoted := format.Quote(name)
	if len(found) > 1 {
		first, second := x.labels[found[0]], x.labels[found[1]]
		if first == second {
			return -1, fmt.Errorf("%s %s could be number %d or %d, which have the same label; rename one", what, quoted, found[0]+1, found[1]+1)
		}
		return -1, fmt.Errorf("%s %s could be %s or %s; spell it exactly", what, quoted, format.Quote(first), format.Quote(second))
	}
	if best := x.Nearest(name); best != "" {
		return -1, fmt.Errorf("unknown %s %s; did you mean %s?", what, quoted, format.Quote(best))
	}
	return -1, fmt.Errorf("unknown %s %s; use one of %s", what, quoted, format.List(x.labels))
}

// FindAll finds each of names. No two may mean the same label.
func (x Index) FindAll(what string, names []string) ([]int, error) {
	found := make([]int, len(names))
	seen := make(map[int]bool)
	for k, name := range names {
		i, err := x.Find(what, name)
		if err != nil {
			return nil, err
		}
		if seen[i] {
			return nil, fmt.Errorf("%s %s comes twice; keep one", what, format.Quote(name))
		}
		found[k], seen[i] = i, true
	}
	return found, nil
}

// Nearest returns the label of which name may be a misspelling, or "".
func (x Index) Nearest(name string) string {
	key := Fold(name[:min(len(name), 200)])
	best, distance := "", max(1, utf8.RuneCountInString(key)/3)+1
	for _, candidate := range x.labels {
		if d := levenshtein.ComputeDistance(key, Fold(candidate)); d < distance {
			best, distance = candidate, d
		}
	}
	return best
}
