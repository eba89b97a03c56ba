package network

import (
	"regexp"
	"slices"
	"strings"

	"entrain/internal/files/format"
)

// lutLayout describes a labels file with no header, in which each line has some
// numbers, a name and some more numbers. The counts tell the program:
//
//	before  after
//	1       0      index name
//	1       1      index name code                   AAL, DSI Studio
//	0       1      abbreviation name code            AAL for SPM
//	1       3, 4   index [abbreviation] name colour  FreeSurfer, MRtrix
//	0, 1    3, 4   [index] name x y z                The Virtual Brain
//	4       0      index colour name                 FSL
//	3, 4    0      [index] x y z name
//	5       0      x y z colour size name            BrainNet Viewer
//	7       0      index colour flags name           ITK-SNAP
type lutLayout struct {
	rows          []format.Row
	before, after int
	// index is the column of the indices, or -1.
	index int
	// coded is set when, in place of an index, a code ends each line.
	coded bool
}

// bareAtlas reads such a file. With hasAxes, a header has said that there are positions.
func bareAtlas(t *format.Table, rows []format.Row, hasAxes bool) (*atlas, error) {
	rows, separator := rejoinNames(joinWorkbenchLines(withoutComments(rows)), t.Separator)
	l := findLUTLayout(rows)
	a := &atlas{name: t.Name, indexed: l.index >= 0 || l.coded}
	names := l.names(separator)
	for i, row := range rows {
		if names[i] == "" && l.before < len(row.Cells) && row.Cells[l.before] != "-" {
			return nil, errNoLabel(t, row)
		}
		e := entry{name: names[i]}
		e.index, _ = whole(row.Cell(l.index))
		if l.coded {
			e.index, _ = whole(row.Cells[len(row.Cells)-1])
		}
		a.entries = append(a.entries, e)
	}
	first, isColour := l.triple()
	if first == nil || isColour && !hasAxes {
		for i, row := range rows {
			a.entries[i].black = isColour && isBlack(row.Cells[first(row):][:3])
		}
		if isColour && l.after == 3 {
			a.note("The three numbers after each name in %s were taken as a colour; if they are a position, head them x, y and z.", t.Name)
		}
		return a, nil
	}
	for i, row := range rows {
		j := first(row)
		a.entries[i].position, _ = rowPosition(t, row, [3]int{j, j + 1, j + 2}) // They need not be a position.
	}
	return a, nil
}

func isBlack(colour []string) bool {
	return countFunc(colour, func(cell string) bool { return strings.Trim(cell, "0.") == "" }) == len(colour)
}

var hexColour = regexp.MustCompile(`^#[[:xdigit:]]{6,8}$`)

// isValue reports whether a cell beside a name is no part of it.
func isValue(cell string) bool {
	return format.IsNumber(cell) || format.Missing(cell) || hexColour.MatchString(cell)
}

// leading counts the cells at the start that pass a test.
func leading(cells []string, test func(string) bool) int {
	n := 0
	for n < len(cells) && test(cells[n]) {
		n++
	}
	return n
}

// trailingValues counts the values at the end of cells, short of the first cell.
func trailingValues(cells []string) int {
	n := 0
	for n < len(cells)-1 && isValue(cells[len(cells)-1-n]) {
		n++
	}
	return n
}

func findLUTLayout(rows []format.Row) lutLayout {
	l := lutLayout{rows: rows, before: widest(rows), index: -1}
	for _, row := range rows {
		l.before = min(l.before, leading(row.Cells, format.IsNumber))
	}
	first := column(rows, 0)
	counts := isSequence(first)
	if l.before == widest(rows) && (l.before != 3 && l.before != 5 || counts) {
		l.before = 0 // The names are numbers too.
	}
	positionFirst := (l.before == 3 || l.before == 5) && !counts
	if l.before > 0 && !positionFirst && isIndexColumn(first) {
		l.index = 0
	}
	// A few lines may lack what follows the name.
	var tails []int
	for _, row := range rows {
		if n := trailingValues(row.Cells[l.before:]); n > 0 {
			tails = append(tails, n)
		}
	}
	if 4*len(tails) > 3*len(rows) {
		l.after = slices.Min(tails)
	}
	l.coded = l.before == 0 && l.after == 1 && isAtlasCodes(rows)
	return l
}

// nameCells returns the cells of each row's name.
func (l lutLayout) nameCells() [][]string {
	names := make([][]string, len(l.rows))
	for i, row := range l.rows {
		cells := row.Cells[l.before:]
		names[i] = cells[:len(cells)-min(l.after, trailingValues(cells))]
	}
	return names
}

func (l lutLayout) names(separator byte) []string {
	names := l.joined(separator)
	// The number after a name may be part of it, as in Area 17.
	isCode := l.after == 1 && (l.before > 0 || l.coded) && mostlyDistinct(lastCells(l.rows))
	if separator == ' ' && (l.after == 1 && !isCode || l.after > 0 && l.after != 3 && l.after != 4 && hasRepeats(names)) {
		l.after--
		return l.joined(separator)
	}
	return names
}

func (l lutLayout) joined(separator byte) []string {
	cells := l.nameCells()
	abbreviated := (l.before == 1 && l.after == 4 || l.coded) && areAbbreviated(cells)
	names := make([]string, len(cells))
	for i, name := range cells {
		switch {
		case len(name) == 0, name[0] == "-":
		case abbreviated:
			names[i] = name[1]
		case separator == ' ':
			names[i] = strings.Join(name, " ")
		default:
			names[i] = name[0]
		}
	}
	return names
}

// areAbbreviated reports whether every name is a short one and then a full one,
// and not two words such as Left Thalamus.
func areAbbreviated(names [][]string) bool {
	var short, full []string
	for _, name := range names {
		if len(name) != 2 {
			return false
		}
		short = append(short, name[0])
		full = append(full, name[1])
	}
	return mostlyDistinct(short) && mostlyDistinct(full) && len(strings.Join(full, "")) > len(strings.Join(short, ""))
}

// isAtlasCodes reports whether the lines end in numbers like AAL's, which are too large to be part of a name.
func isAtlasCodes(rows []format.Row) bool {
	return !slices.ContainsFunc(lastCells(rows), func(cell string) bool {
		code, ok := whole(cell)
		return !ok || code < 1000
	})
}

// triple says where in a row three numbers start that may be a position, or returns
// nil. It also reports whether they look like a colour.
func (l lutLayout) triple() (first func(format.Row) int, isColour bool) {
	all := func(offset int, test func(float64) bool) bool {
		return !slices.ContainsFunc(l.rows, func(row format.Row) bool {
			v, err := format.Dialect{}.Number(row.Cell(first(row) + offset))
			return err != nil || !test(v)
		})
	}
	isFraction := func(v float64) bool { return v >= 0 && v <= 1 }
	isByte := func(v float64) bool { return v >= 0 && v <= 255 && v == float64(int(v)) }
	switch {
	case l.index < 0 && (l.before == 3 || l.before == 5):
		return func(format.Row) int { return 0 }, false
	case l.before == 4:
		first = func(format.Row) int { return 1 }
	case l.before <= 1 && (l.after == 3 || l.after == 4):
		first = func(row format.Row) int { return len(row.Cells) - l.after }
	default:
		return nil, false
	}
	bytes := all(0, isByte) && all(1, isByte) && all(2, isByte)
	fractions := all(0, isFraction) && all(1, isFraction) && all(2, isFraction)
	hasAlpha := l.after == 4 && all(3, isByte)
	return first, (bytes || fractions) && (l.before > 0 || hasAlpha)
}

func lastCells(rows []format.Row) []string {
	cells := make([]string, len(rows))
	for i, row := range rows {
		cells[i] = row.Cells[len(row.Cells)-1]
	}
	return cells
}

// withoutComments cuts each line at a # that follows a number.
func withoutComments(rows []format.Row) []format.Row {
	rows = slices.Clone(rows)
	for i, row := range rows {
		j := slices.IndexFunc(row.Cells, func(cell string) bool { return strings.HasPrefix(cell, "#") && !hexColour.MatchString(cell) })
		if j > 1 && format.IsNumber(row.Cells[j-1]) {
			rows[i].Cells = row.Cells[:j]
		}
	}
	return rows
}

// joinWorkbenchLines turns the label list of Connectome Workbench, with each name
// above its index and colour, into FreeSurfer's layout.
func joinWorkbenchLines(rows []format.Row) []format.Row {
	var joined []format.Row
	for pair := range slices.Chunk(rows, 2) {
		if len(pair) < 2 || len(pair[1].Cells) != 5 || !allWhole(pair[1].Cells) || numbersIn(pair[0].Cells[:1]) > 0 {
			return rows
		}
		numbers := pair[1].Cells
		name := strings.Join(pair[0].Cells, " ")
		joined = append(joined, format.Row{Line: pair[0].Line, Cells: slices.Concat(numbers[:1], []string{name}, numbers[1:])})
	}
	return joined
}

// rejoinNames mends names such as "Cingulate Gyrus, anterior division", whose commas
// were taken as separators. It returns the separator that then applies.
func rejoinNames(rows []format.Row, separator byte) ([]format.Row, byte) {
	if separator != ',' {
		return rows, separator
	}
	start := 0
	if allWhole(column(rows, 0)) {
		start = 1
	}
	// A second column is in every row, beside names that differ without it.
	names, rest := column(rows, start), column(rows, start+1)
	cut := 0
	for i, name := range names {
		if rest[i] == "" {
			continue
		}
		if !strings.Contains(name, " ") || isValue(rest[i]) {
			return rows, separator
		}
		cut++
	}
	indexInName := !slices.ContainsFunc(names, func(name string) bool {
		index, _, _ := strings.Cut(name, " ")
		return !isWhole(index)
	})
	if cut == 0 || cut == len(rows) && !hasRepeats(names) && !indexInName {
		return rows, separator
	}
	mended := make([]format.Row, len(rows))
	for i, row := range rows {
		name := strings.Join(row.Cells[start:], ", ")
		mended[i] = format.Row{Line: row.Line, Cells: slices.Concat(row.Cells[:start], strings.Fields(name))}
	}
	return mended, ' '
}
