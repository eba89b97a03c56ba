package network

import (
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/mat"

	"entrain/internal/base/usage"
	"entrain/internal/base/words"
	"entrain/internal/files/format"
	"entrain/internal/files/label"
)

// grid is the part of a table that holds a matrix.
type grid struct {
	header   []string // The labels of the columns, or nil.
	body     []format.Row
	labelled bool // Whether a column has the labels of the rows.
	skipped  int
	remarks  []int // The lines whose last cells were set aside.
	// Where the labels settle them, the column of the labels and of each region.
	side    int
	columns []int
}

// tableMatrix reads a square matrix, with or without labels above and beside it.
func tableMatrix(t *format.Table) (*square, error) {
	g := findGrid(t.Rows)
	if len(g.body) == 0 {
		return nil, usage.Errorf("%s has no rows of numbers; give a square matrix, or source,target,weight rows", t.Name)
	}
	n := len(g.body)
	if err := g.checkWidths(t.Name); err != nil {
		return nil, err
	}
	sq := &square{name: t.Name, values: mat.NewDense(n, n, nil)}
	for i, row := range g.body {
		for j := range n {
			at := g.first() + j
			if g.columns != nil {
				at = g.columns[j]
			}
			v, err := t.Value(row, at)
			if err != nil {
				return nil, err
			}
			sq.values.Set(i, j, v)
		}
	}
	if !g.labelled && lacksDiagonal(sq.values) {
		return nil, usage.Errorf("%s is a triangle whose diagonal may have been left out; write the diagonal as 0, or label the rows", t.Name)
	}
	if g.skipped > 0 {
		sq.note("%s has %s of text around the matrix, which went unused.", t.Name, words.Count(g.skipped, "line"))
	}
	if g.remarks != nil {
		sq.note("%s has text after the values on %s, first on line %d, which went unused.", t.Name, words.Count(len(g.remarks), "line"), g.remarks[0])
	}
	if g.columns != nil && g.side > 0 && g.side < slices.Min(g.columns) {
		sq.note("What %s has to the left of its labels went unused.", t.Name)
	}
	return sq, g.label(sq)
}

// lacksDiagonal reports whether one triangle of m is blank, and its diagonal
// varies as weights do. The blank line of the first or last region is then lost.
func lacksDiagonal(m *mat.Dense) bool {
	n, _ := m.Dims()
	varies := false
	upperBlank := true
	lowerBlank := true
	for i := range n {
		varies = varies || math.Abs(m.At(i, i)-m.At(0, 0)) > 0
		for j := range i {
			upperBlank, lowerBlank = upperBlank && math.IsNaN(m.At(j, i)), lowerBlank && math.IsNaN(m.At(i, j))
		}
	}
	return varies && (upperBlank || lowerBlank)
}

// findGrid finds the matrix in a table. Where that is not square as it stands,
// lines of metadata and stray remarks are set aside, if that makes it so.
func findGrid(rows []format.Row) grid {
	rows = withoutCircosTotals(rows)
	g := plainGrid(rows)
	if g.isSquare() {
		return g
	}
	block, remarks := withoutRemarks(withoutMetadata(rows))
	tidy := plainGrid(block)
	if len(tidy.body) < 3 || !tidy.isSquare() {
		return g
	}
	tidy.skipped += len(rows) - len(block)
	tidy.remarks = remarks
	return tidy
}

func (g grid) isSquare() bool { return len(g.body) > 0 && g.checkWidths("") == nil }

// first is the first column of values, where the labels do not settle them.
func (g grid) first() int {
	if g.labelled {
		return 1
	}
	return 0
}

// plainGrid tells titles, headers, labels and footnotes from the numbers.
func plainGrid(rows []format.Row) grid {
	g := grid{body: rows}
	for len(g.body) > 0 && numbersIn(g.body[len(g.body)-1].Cells) == 0 && isProse(g.body[len(g.body)-1]) {
		g.body = g.body[:len(g.body)-1]
	}
	if labelled, ok := gridByLabels(g.body); ok {
		labelled.skipped = len(rows) - len(labelled.body) - 1
		return labelled
	}
	for ; len(g.body) > 0 && !isData(g.body); g.body = g.body[1:] {
		// A row of units or groups under the labels repeats itself.
		if cells := g.body[0].Cells; len(cells) != len(g.header) || !hasRepeats(cells) {
			g.header = cells
		}
	}
	if len(g.body) == 0 {
		return g
	}
	g.cutRemarks()
	n, width := len(g.body), widest(g.body)
	if len(g.header) < min(n, width) {
		g.header = nil
	}
	if g.header == nil && n == width+1 && isNumbering(g.body[0].Cells) {
		g.header = g.body[0].Cells
		g.body = g.body[1:]
		n = n - 1
	}
	side := column(g.body, 0)
	texts := len(side) - numbersIn(side) - countFunc(side, format.Missing)
	g.labelled = 2*texts > n || width == n+1 && (texts > 0 || isNumbering(side) || g.header != nil && isSequence(side) || sameSet(side, tail(g.header, n)))
	g.skipped = len(rows) - n
	if g.header != nil {
		g.skipped--
	}
	return g
}

// cutRemarks drops headed columns of text on the right of a square of numbers.
func (g *grid) cutRemarks() {
	n := len(g.body)
	if len(g.header) <= n || len(g.header) < widest(g.body) {
		return
	}
	for _, row := range g.body {
		if len(row.Cells) < n || numbersIn(row.Cells[:n]) < n || numbersIn(row.Cells[n:]) > 0 {
			return
		}
	}
	if widest(g.body) == n {
		return // A heading too many may as well be a corner.
	}
	g.header = g.header[:n]
	g.body = slices.Clone(g.body)
	for i := range g.body {
		g.body[i].Cells = g.body[i].Cells[:n]
	}
}

// gridByLabels finds a matrix with a column, at its start or its end, that repeats the names
// in its header. It leaves out other columns that hold no numbers, or come before the labels.
func gridByLabels(rows []format.Row) (grid, bool) {
	for h := range min(len(rows)-2, maxTitles) {
		header, body := rows[h].Cells, rows[h+1:]
		if len(header) < len(body) || len(header) < widest(body) || 2*numbersIn(header) > len(header) && header[0] != "" {
			continue
		}
		if bordersWeights(rows[h:]) {
			continue
		}
		if len(body[0].Cells) > 1 && numbersIn(body[0].Cells) == 0 && body[0].Cells[0] == "" {
			body = body[1:] // Units.
		}
		for _, side := range []int{0, len(header) - 1, 1, 2} {
			columns, err := label.NewIndex(header).FindAll("region", column(body, side))
			if err == nil && !slices.Contains(columns, side) && onlyNumbersIn(body, columns, side) {
				return grid{body: body, labelled: true, side: side, columns: columns}, true
			}
		}
	}
	return grid{}, false
}

func onlyNumbersIn(rows []format.Row, columns []int, side int) bool {
	leftmost := slices.Min(columns)
	for j := range widest(rows) {
		isCounter := j < side && side < leftmost
		if j != side && !isCounter && !slices.Contains(columns, j) && numbersIn(column(rows, j)) > 0 {
			return false
		}
	}
	return true
}

// isNumbering reports whether cells count the regions, or are ids in rising order or in runs.
// A few small weights may be so by chance.
func isNumbering(cells []string) bool {
	ids := make([]int, len(cells))
	for k, cell := range cells {
		ids[k], _ = whole(cell)
	}
	ordered := slices.IsSorted(ids) || 2*successors(ids) >= len(ids)
	return len(cells) > 3 && isSequence(cells) || len(cells) > 4 && ordered && allWhole(cells) && !hasRepeats(ids)
}

// isProse reports whether a row is a remark, and not a label whose values are blank.
func isProse(row format.Row) bool {
	return countFunc(row.Cells, format.Missing) == 0 && (len(row.Cells) > 1 || strings.Contains(row.Cells[0], " "))
}

// isData reports whether the first of rows is a row of the matrix.
func isData(rows []format.Row) bool {
	cells := rows[0].Cells
	if len(rows) > 2 && len(cells) == 1 && len(rows[1].Cells) == 2 && len(rows[2].Cells) == 3 && !format.IsNumber(rows[2].Cells[0]) {
		return true // The first label of a lower triangle with a blank diagonal.
	}
	numbers := numbersIn(cells)
	values := numbers + countFunc(cells, format.Missing)
	if values < len(cells)-1 && 4*values < 3*len(cells) || values == 0 {
		return false
	}
	if numbers == 0 && len(cells) > 1 && countFunc(cells[1:], format.Missing) < len(cells)-1 {
		return false
	}
	if len(rows) > 2 && !format.IsNumber(cells[0]) && len(cells) > 1 {
		// A title such as "Subject 3", or a header whose labels are numbers.
		title := len(cells) < len(rows[1].Cells) && format.IsNumber(rows[1].Cells[0]) && !format.Missing(cells[0])
		side := column(rows[1:], 0)
		mirrored := sameSet(side, cells[1:]) || sameSet(side, cells)
		return !title && (!mirrored || bordersWeights(rows))
	}
	return true
}

// bordersWeights reports whether a first row that the first column mirrors holds weights and not
// labels, as in any symmetric matrix whose first cell is blank or spoilt.
func bordersWeights(rows []format.Row) bool {
	corner, top := rows[0].Cells[0], rows[0].Cells[1:]
	if numbersIn(top) < len(top) || isNumbering(top) || isSequence(top) {
		return false
	}
	if !allWhole(top) || corner != "" && format.Missing(corner) {
		return true
	}
	// Whole numbers after an empty corner are ids, unless they begin a matrix of counts with a blank diagonal.
	second := rows[1].Cells
	return corner == "" && len(second) > 2 && second[1] == "" && allWhole(second[2:])
}

// checkWidths accepts full rows, and the short rows of a triangle.
func (g grid) checkWidths(name string) error {
	first := g.first()
	n, width := len(g.body), widest(g.body)-first
	lower, upper := true, true
	for i, row := range g.body {
		cells := len(row.Cells) - first
		lower = lower && (cells == i+1 || cells == i && first == 1)
		upper = upper && (cells == n || i == n-1 && (cells == n-1 || cells == 0))
	}
	if g.columns != nil || lower || upper && n > 1 && width == n {
		return checkShape(name, n, n)
	}
	usual := len(g.body[n/2].Cells)
	if slices.ContainsFunc(g.body, func(r format.Row) bool { return len(r.Cells) == n+first }) {
		usual = n + first
	}
	for _, row := range g.body {
		if len(row.Cells) != usual {
			return usage.Errorf("%s: line %d has %s where others have %d; give every row one value per region, with 0 for no connection",
				name, row.Line, words.Count(len(row.Cells)-first, "value"), usual-first)
		}
	}
	return checkShape(name, n, width)
}

// label names the regions, and puts the columns in the order of the rows.
func (g grid) label(sq *square) error {
	n := len(g.body)
	top := tail(g.header, n)
	if g.header != nil && !g.labelled && len(g.header) != n {
		sq.note("%s has %s above %s, so they went unused.", sq.name, words.Count(len(g.header), "heading"), words.Count(n, "column"))
		top = nil
	}
	if g.labelled {
		sq.labels = column(g.body, g.side)
	}
	switch {
	case top == nil || isSequence(top) && g.labelled || isAutomatic(top):
	case sq.labels == nil || isSequence(sq.labels) && !sameSet(top, sq.labels):
		sq.labels = top
	case !slices.Equal(top, sq.labels):
		order, err := label.NewIndex(distinct(top)).FindAll("region", distinct(sq.labels))
		if err != nil {
			return usage.Errorf("%s: the rows and the columns have different labels: %w", sq.name, err)
		}
		sq.values.PermuteCols(order, false)
	}
	if isSequence(sq.labels) {
		sq.note("The numbers that count up along the edge of %s were taken as numbering, not as weights.", sq.name)
		sq.labels = nil
	} else if isNumbering(sq.labels) && (g.header == nil || !g.labelled) {
		sq.note("The whole numbers along the edge of %s were taken as region ids, since it is square without them.", sq.name)
	}
	return nil
}
