package network

import (
	"math"
	"regexp"
	"slices"
	"strings"

	"gonum.org/v1/gonum/mat"

	"entrain/internal/base/usage"
	"entrain/internal/base/words"
	"entrain/internal/files/format"
	"entrain/internal/files/label"
	"entrain/internal/files/recording"
)

// regionColumn finds the column of a header that names regions, or returns -1.
func regionColumn(header []string) int {
	return findColumn(header, "regionname", "regionlabel", "roiname", "name", "label", "region", "roi", "node", "area", "parcel", "channel", "electrode", "index", "id")
}

// heading is a folded cell that cannot be a region's own name.
var heading = regexp.MustCompile(`^((region|roi|node|area|parcel|channel|electrode)(name|label)?s?|(name|label)s?|index|id|[xyz])$`)

// readLabels reads the labels file, which names size regions, or anySize.
func (n *Network) readLabels(size int) ([]string, *mat.Dense, error) {
	path, _ := format.SplitVariable(n.spec.Labels)
	if kind, err := format.Detect(path); err == nil && kind.IsRecording() {
		labels, err := channelLabels(n.spec.Labels, size)
		return labels, nil, err
	}
	src, err := n.spec.open(n.spec.Labels, "a list of labels")
	if err != nil {
		return nil, nil, err
	}
	n.Notes = append(n.Notes, src.codePageNote()...)
	t, err := src.list(size, "list of labels", func(a format.Array) bool { return a.Text != nil })
	if err != nil {
		return nil, nil, err
	}
	if size == anySize {
		size = countLabels(t)
	}
	return tableLabels(t, size)
}

// channelLabels names the regions after the channels of a recording.
func channelLabels(arg string, size int) ([]string, error) {
	r, err := recording.Open(arg, recording.Options{})
	if err != nil {
		return nil, err
	}
	defer r.Close()
	labels := r.Info().Labels
	if size != anySize && len(labels) != size {
		return nil, usage.Errorf("%s has %s for %d regions; give a list with one label per region", arg, words.Count(len(labels), "channel"), size)
	}
	return labels, nil
}

// countLabels tells how many regions a table names, with no matrix to go by.
func countLabels(t *format.Table) int {
	if len(t.Rows) == 1 {
		return len(t.Rows[0].Cells)
	}
	_, rows := cutHeader(t.Rows, func(cells []string) bool {
		// Spaces may have cut up a name, such as Area MT.
		headings := countFunc(cells, func(cell string) bool { return heading.MatchString(label.Fold(cell)) })
		return regionColumn(cells) >= 0 && (headings == len(cells) || headings > 0 && t.Separator != ' ')
	})
	return len(rows)
}

// tableLabels reads n region names: on one line, or one per line, perhaps after
// a number and perhaps before x, y and z.
func tableLabels(t *format.Table, n int) (labels []string, coords *mat.Dense, err error) {
	rows := t.Rows
	if last := rows[len(rows)-1]; len(rows) < n && len(last.Cells) == n {
		return last.Cells, nil, nil
	}
	// The last n rows are labels, even if one of them looks like a heading.
	above := rows[:max(len(rows)-n, 0)+1]
	header, rest := cutHeader(above, func(cells []string) bool { return regionColumn(cells) >= 0 })
	rows = rows[len(above)-len(rest):]
	if len(rows) != n {
		return nil, nil, usage.Errorf("%s has %s for %d regions; give one per line in the order of the matrix, under no heading but \"label\"", t.Name, words.Count(len(rows), "label"), n)
	}
	j := regionColumn(header)
	if j < 0 || allWhole(column(rows, j)) {
		j = 0
		if widest(rows) > 1 && allWhole(column(rows, 0)) && numbersIn(column(rows, 1)) < n {
			j = 1
		}
	}
	// Numbers from 0 or 1 beside the names give their order. An atlas's codes do not.
	if sorted := sortedByNumber(rows); j > 0 && isSequence(column(sorted, 0)) {
		rows = sorted
	}
	labels = column(rows, j)
	if blank := slices.Index(labels, ""); blank >= 0 {
		return nil, nil, usage.Errorf("%s: line %d has no label; name every region", t.Name, rows[blank].Line)
	}
	if axes := [3]int{findColumn(header, "x"), findColumn(header, "y"), findColumn(header, "z")}; min(axes[0], axes[1], axes[2]) >= 0 {
		coords, err = tableCoords(t, rows, axes)
		return labels, coords, err
	}
	// Without a header, what follows a name need not be a position: four whole numbers are a colour.
	if header == nil && widest(rows) <= j+5 && !allWhole(column(rows, j+4)) {
		coords, _ = tableCoords(t, rows, [3]int{j + 1, j + 2, j + 3})
	}
	// Spaces cut a name up, unless columns of numbers follow it.
	if coords == nil && t.Separator == ' ' && len(header) < 2 && (widest(rows) <= j+2 || numbersIn(column(rows, j+1)) < n) {
		for i, row := range rows {
			labels[i] = strings.Join(row.Cells[j:], " ")
		}
	}
	return labels, coords, nil
}

func sortedByNumber(rows []format.Row) []format.Row {
	return slices.SortedFunc(slices.Values(rows), func(a, b format.Row) int {
		i, _ := whole(a.Cell(0))
		j, _ := whole(b.Cell(0))
		return i - j
	})
}

// tableCoords reads the columns of x, y and z.
func tableCoords(t *format.Table, rows []format.Row, axes [3]int) (*mat.Dense, error) {
	coords := mat.NewDense(len(rows), 3, nil)
	for i, row := range rows {
		for axis, j := range axes {
			v, err := t.Value(row, j)
			if err != nil {
				return nil, err
			}
			if math.IsNaN(v) || math.IsInf(v, 0) {
				return nil, usage.Errorf("%s: line %d has no finite %c; give every region a position, or remove the columns", t.Name, row.Line, "xyz"[axis])
			}
			coords.Set(i, axis, v)
		}
	}
	return coords, nil
}
