package network

import (
	"math"
	"slices"
	"strings"

	"entrain/internal/base/usage"
	"entrain/internal/base/words"
	"entrain/internal/files/format"
	"entrain/internal/files/label"
)

// ReadFrequencies reads one frequency in Hz per region from FILE[:VARIABLE]: in
// region order, or as region,frequency rows in any order.
func (n *Network) ReadFrequencies(path string) ([]float64, error) {
	src, err := n.spec.open(path, "a list of frequencies")
	if err != nil {
		return nil, err
	}
	t, err := src.list(len(n.Labels), "list with a frequency for each region", func(a format.Array) bool { return a.Data != nil })
	if err != nil {
		return nil, err
	}
	return n.frequencies(t)
}

func (n *Network) frequencies(t *format.Table) (hz []float64, err error) {
	rows, region, value := n.frequencyRows(t)
	size := len(n.Labels)
	order := make([]int, len(rows))
	mentions := make([]mention, len(rows))
	for k, row := range rows {
		order[k] = k
		mentions[k] = mention{row.Line, row.Cell(max(region, 0))}
	}
	if value < 0 {
		return nil, usage.Errorf("%s has %s; give one of frequencies, or head two of them region and frequency_hz", t.Name, words.Count(widest(rows), "column"))
	}
	if region >= 0 {
		if order, err = n.resolve(t.Name, mentions); err != nil {
			return nil, err
		}
		for i, label := range n.Labels {
			if !slices.Contains(order, i) {
				return nil, usage.Errorf("%s has no frequency for region %s; give one for each region", t.Name, format.Quote(label))
			}
		}
	} else if len(rows) != size {
		return nil, usage.Errorf("%s has %s for %s; give one frequency in Hz for each", t.Name, words.Count(len(rows), "value"), words.Count(size, "region"))
	}
	hz = make([]float64, size)
	for k, row := range rows {
		v, err := t.Value(row, value)
		if err != nil {
			return nil, err
		}
		if !(v >= 0) || math.IsInf(v, 0) {
			return nil, usage.Errorf("%s: line %d: the frequency is %g; give a finite number of Hz, 0 or more", t.Name, row.Line, v)
		}
		hz[order[k]] = v
	}
	return hz, nil
}

// frequencyRows returns a row per region, with the columns of the region and
// its frequency. A column that is absent is -1. It may settle t's decimal mark.
func (n *Network) frequencyRows(t *format.Table) (rows []format.Row, region, value int) {
	size, known := len(n.Labels), label.NewIndex(n.Labels)
	rows = t.Rows
	if last := rows[len(rows)-1]; len(rows) < size && len(last.Cells) > 2 && numbersIn(last.Cells) == len(last.Cells) || len(rows) == 1 {
		if len(rows) > 1 && len(rows[len(rows)-2].Cells) == len(last.Cells) {
			return transposed(rows[len(rows)-2:]), 0, 1
		}
		return transposed(rows[len(rows)-1:]), -1, 0
	}
	var header []string
	for len(rows) > 1 && !known.Has(rows[0].Cells[0]) && (numbersIn(rows[0].Cells) == 0 || len(rows) > size && !format.IsNumber(rows[0].Cells[0])) {
		header, rows = rows[0].Cells, rows[1:]
	}
	first, width := column(rows, 0), widest(rows)
	switch {
	case width == 1:
		return rows, -1, 0
	case width == 2 && t.Separator == ',' && len(header) != 2 && allWhole(first) && allWhole(slices.DeleteFunc(column(rows, 1), format.Missing)) && (hasRepeats(first) || t.Decimal == format.Comma):
		// One column with decimal commas, which the separator cut in two.
		for k, row := range rows {
			rows[k].Cells = []string{strings.Join(row.Cells, ",")}
		}
		t.Decimal = format.Comma
		return rows, -1, 0
	case len(header) == width && findColumn(header, "freq", "hz", "f") >= 0:
		value = findColumn(header, "freq", "hz", "f")
		region = regionColumn(header)
		if region < 0 && value > 0 {
			region = 0
		}
		return rows, region, value
	case width == 2:
		return rows, 0, 1
	}
	return rows, -1, -1
}

// transposed turns columns into rows.
func transposed(rows []format.Row) []format.Row {
	out := make([]format.Row, widest(rows))
	for j := range out {
		out[j] = format.Row{Line: rows[len(rows)-1].Line, Cells: column(rows, j)}
	}
	return out
}
