package network

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/mat"

	"entrain/internal/base/usage"
	"entrain/internal/base/words"
	"entrain/internal/files/format"
	"entrain/internal/files/label"
)

// atlas is the entries of a labels file, which need not be one for each region yet.
type atlas struct {
	name    string
	entries []entry
	// indexed is set when every entry has an index.
	indexed bool
	// picked is set when the matrix's ids chose the entries.
	picked bool
	notes  []string
}

type entry struct {
	index int
	// name is empty where the file gives only a position.
	name string
	// position is x, y and z, or nil.
	position []float64
	// black is set where a lookup table gives that colour.
	black bool
}

func (a *atlas) note(text string, args ...any) {
	a.notes = append(a.notes, fmt.Sprintf(text, args...))
}

// labels returns nil for an atlas with no names.
func (a *atlas) labels() []string {
	var names []string
	for _, e := range a.entries {
		names = append(names, e.name)
	}
	if countFunc(names, isEmpty) == len(names) {
		return nil
	}
	return names
}

// coords returns nil unless every entry has a position.
func (a *atlas) coords() *mat.Dense {
	coords := mat.NewDense(len(a.entries), 3, nil)
	for i, e := range a.entries {
		if e.position == nil {
			return nil
		}
		coords.SetRow(i, e.position)
	}
	return coords
}

// background matches the folded names that atlases give to what is no region.
var background = regexp.MustCompile(`^(ctx|lh|rh|l|r)*(\?+|unknown|background.*|clearlabel|unclassified|unlabell?ed|undefined|outside(brain)?|bg|air|void|nothing|no(label|ne|region)|no[nt]brain|empty|null|n/a|medialwall)$`)

func (e entry) isBackground() bool { return background.MatchString(label.Fold(e.name)) }

// fit leaves one entry for each of size regions, or for anySize each that is a region.
// The matrix's own labels, if they are the atlas's indices, pick the entries.
func (a *atlas) fit(size int, own []string) error {
	if a.pick(own) {
		return nil
	}
	given := len(a.entries)
	for _, reduce := range []func(){a.mergeRepeats, a.dropEntryZero, a.dropBackground} {
		if len(a.entries) > size {
			reduce()
		}
	}
	if size != anySize {
		a.fillGaps(size)
	}
	if size != anySize && len(a.entries) != size || len(a.entries) == 0 {
		return a.countError(given, size)
	}
	if a.indexed {
		a.order()
	}
	first, last := a.entries[0], a.entries[len(a.entries)-1]
	// Indices from 0 up to the size may as well be a background, and rows of which one has no entry.
	if first.isBackground() || a.indexed && first.index == 0 && last.index == size {
		a.note("%s was kept as the first region, since %s has no label to spare; check that the matrix has a row for it.", format.Quote(first.name), a.name)
	}
	return nil
}

func (a *atlas) countError(given, size int) error {
	have := words.Count(given, "label")
	if len(a.entries) != given {
		have += fmt.Sprintf(" (%d without background and repeats)", len(a.entries))
	}
	if size == anySize {
		return usage.Errorf("%s has %s; give one per line", a.name, have)
	}
	if a.indexed && len(a.entries) == size+1 && a.entries[0].index == 0 {
		return usage.Errorf("%s has %s for %s; if entry 0, %s, is no region, remove it or call it Background, and if it is one, remove the entry that the matrix lacks", a.name, have, words.Count(size, "region"), format.Quote(a.entries[0].name))
	}
	return usage.Errorf("%s has %s for %s; give one per line in the order of the matrix, or the table of the atlas that the matrix was made with", a.name, have, words.Count(size, "region"))
}

// pick takes the entries whose indices the matrix has as its labels. Mere numbering picks nothing.
func (a *atlas) pick(own []string) bool {
	if !a.indexed || own == nil || !allWhole(own) || isSequence(own) {
		return false
	}
	known := make(map[int]entry)
	for _, e := range slices.Backward(a.entries) {
		known[e.index] = e
	}
	var picked []entry
	for _, id := range own {
		index, _ := whole(id)
		e, ok := known[index]
		if !ok {
			return false
		}
		picked = append(picked, e)
	}
	a.entries = picked
	a.picked = true
	a.note("The matrix's region ids were looked up in %s.", a.name)
	return true
}

// mergeRepeats keeps the first name of each index. MRtrix lists the spellings of several FreeSurfer versions.
func (a *atlas) mergeRepeats() {
	seen := make(map[int]bool)
	dropped := a.drop(func(e entry) bool {
		repeat := a.indexed && seen[e.index]
		seen[e.index] = true
		return repeat
	})
	if dropped != nil {
		a.note("Where %s repeats an index, the first name stands; left out: %s.", a.name, format.List(dropped))
	}
}

// dropEntryZero drops the background where it has the index 0 or, with no indices, comes first.
func (a *atlas) dropEntryZero() {
	k := 0
	if a.indexed {
		k = slices.IndexFunc(a.entries, func(e entry) bool { return e.index == 0 })
	}
	if k >= 0 && (a.entries[k].isBackground() || a.indexed && a.entries[k].black) {
		a.note("Entry 0 of %s, %s, is the background and was left out.", a.name, format.Quote(a.entries[k].name))
		a.entries = slices.Delete(a.entries, k, k+1)
	}
}

// dropBackground drops the rest of it, such as each hemisphere's medial wall.
func (a *atlas) dropBackground() {
	if dropped := a.drop(entry.isBackground); dropped != nil {
		a.note("These entries of %s are no regions, and were left out: %s.", a.name, format.List(dropped))
	}
}

func (a *atlas) drop(unwanted func(entry) bool) (names []string) {
	var kept []entry
	for _, e := range a.entries {
		if unwanted(e) {
			names = append(names, e.name)
		} else {
			kept = append(kept, e)
		}
	}
	a.entries = kept
	return names
}

// fillGaps names the rows that no index points to, where the largest index is the
// last row. MRtrix gives a matrix a row for every number up to the largest.
func (a *atlas) fillGaps(size int) {
	if !a.indexed || len(a.entries) == 0 || slices.MaxFunc(a.entries, byIndex).index != size || slices.MinFunc(a.entries, byIndex).index < 0 {
		return
	}
	a.mergeRepeats()
	a.dropEntryZero()
	if slices.MinFunc(a.entries, byIndex).index == 0 {
		return
	}
	filled := make([]entry, size)
	for _, e := range a.entries {
		filled[e.index-1] = e
	}
	var gaps []string
	for i := range filled {
		if filled[i].index == 0 {
			filled[i] = entry{index: i + 1, name: madeUpLabel(i)}
			gaps = append(gaps, strconv.Itoa(i+1))
		}
	}
	if gaps == nil {
		return
	}
	a.entries = filled
	a.note("The indices of %s were taken as rows of the matrix; these have no entry, and keep a made-up name: %s.", a.name, format.List(gaps))
}

func byIndex(a, b entry) int { return cmp.Compare(a.index, b.index) }

// order sorts the entries if their indices count from 0 or 1. An atlas's codes give no order.
func (a *atlas) order() {
	sorted := slices.SortedStableFunc(slices.Values(a.entries), byIndex)
	indices := make([]string, len(sorted))
	for i, e := range sorted {
		indices[i] = strconv.Itoa(e.index)
	}
	if isSequence(indices) {
		a.entries = sorted
	} else if !slices.IsSortedFunc(a.entries, byIndex) {
		a.note("The numbers in %s are not in rising order; its lines were taken in the order of the matrix.", a.name)
	}
}
