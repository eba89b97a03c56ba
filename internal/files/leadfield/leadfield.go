// Package leadfield reads a table of electrodes × regions, and joins it to a network by label.
package leadfield

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"entrain/internal/base/usage"
	"entrain/internal/base/words"
	"entrain/internal/files/format"
	"entrain/internal/files/label"
)

// LeadField is in V/(A·m).
type LeadField struct {
	// Electrodes is in the file's order.
	Electrodes []string
	// Values is electrodes × regions, with the regions in the network's order.
	Values *mat.Dense
	// Notes are for the user.
	Notes []string
}

const layout = "give a table with the regions' labels in its first row, and the electrodes' in its first column"

// Read takes text or a workbook, with the electrodes along either side. It must have every one of the regions.
func Read(arg string, regions []string, decimal format.Decimal) (*LeadField, error) {
	table, err := readTable(arg, decimal)
	if err != nil {
		return nil, err
	}
	rows, columns, values, err := cells(table)
	if err != nil {
		return nil, err
	}
	if matches(rows, regions) > matches(columns, regions) {
		rows, columns = columns, rows
		values = mat.DenseCopyOf(values.T())
	}
	l := &LeadField{Electrodes: rows}
	err = cmp.Or(l.checkElectrodes(), l.join(arg, values, columns, regions))
	if err != nil {
		return nil, usage.Errorf("%s: %w", arg, err)
	}
	l.checkUnit(arg)
	return l, nil
}

func readTable(arg string, decimal format.Decimal) (*format.Table, error) {
	path, sheet := format.SplitVariable(arg)
	data, err := format.ReadFile(path)
	if err != nil {
		return nil, err
	}
	kind, err := format.DetectBytes(path, data)
	switch {
	case err != nil:
		return nil, err
	case kind == format.Text:
		return format.ParseTable(path, data, decimal)
	case kind == format.XLSX:
		return format.ParseWorkbook(path, data, sheet)
	}
	return nil, usage.Errorf("%s is no table with labels, and a lead field is joined by label; %s", path, layout)
}

// cells splits a table into its labels and its numbers. The header may lack its corner, as R writes it.
func cells(t *format.Table) (rows, columns []string, values *mat.Dense, err error) {
	if err := cmp.Or(t.Cut, t.DropMargin()); err != nil {
		return nil, nil, nil, err
	}
	if len(t.Rows) < 3 || len(t.Rows[1].Cells) < 3 {
		return nil, nil, nil, usage.Errorf("%s is too small for a lead field; %s", t.Name, layout)
	}
	columns = t.Rows[0].Cells
	body := t.Rows[1:]
	widest := len(slices.MaxFunc(body, func(a, b format.Row) int { return len(a.Cells) - len(b.Cells) }).Cells)
	if widest != len(columns)+1 {
		columns = columns[1:]
	}
	if len(columns) == 0 || format.IsNumber(columns[0]) && format.IsNumber(body[0].Cell(0)) {
		return nil, nil, nil, usage.Errorf("%s has no labels; %s", t.Name, layout)
	}
	values = mat.NewDense(len(body), len(columns), nil)
	for r, row := range body {
		if len(row.Cells) != len(columns)+1 {
			return nil, nil, nil, usage.Errorf("%s: line %d has %s for %s; give one for each", t.Name, row.Line, words.Count(len(row.Cells)-1, "value"), words.Count(len(columns), "label"))
		}
		rows = append(rows, row.Cell(0))
		for c := range columns {
			v, err := t.Value(row, c+1)
			if err != nil {
				return nil, nil, nil, err
			}
			if !(math.Abs(v) < 1e30) {
				return nil, nil, nil, usage.Errorf("%s: line %d has no finite number under %s; write 0 for none", t.Name, row.Line, format.Quote(columns[c]))
			}
			values.Set(r, c, v)
		}
	}
	return rows, columns, values, nil
}

func matches(labels, regions []string) (count int) {
	index := label.NewIndex(labels)
	for _, name := range regions {
		if index.Has(name) {
			count++
		}
	}
	return count
}

func (l *LeadField) checkElectrodes() error {
	if slices.Contains(l.Electrodes, "") {
		return fmt.Errorf("an electrode has no label; %s", layout)
	}
	for _, name := range l.Electrodes {
		if slices.Contains([]string{"total", "sum", "mean", "average"}, label.Fold(name)) {
			return fmt.Errorf("%s looks like a summary, and would count as an electrode; remove it", format.Quote(name))
		}
	}
	_, err := label.NewIndex(l.Electrodes).FindAll("electrode", l.Electrodes)
	return err
}

// join takes the network's regions from the file's columns.
func (l *LeadField) join(file string, values *mat.Dense, columns, regions []string) error {
	places, err := label.NewIndex(columns).FindAll("region", regions)
	if err != nil {
		return fmt.Errorf("it needs a column for each of the network's regions, by label (--labels names them): %w", err)
	}
	l.Values = mat.NewDense(len(l.Electrodes), len(regions), nil)
	for region, column := range places {
		l.Values.SetCol(region, mat.Col(nil, column, values))
	}
	var unused []string
	for column, name := range columns {
		if !slices.Contains(places, column) {
			unused = append(unused, name)
		}
	}
	if unused != nil {
		l.Notes = append(l.Notes, fmt.Sprintf("%s has %s that the network lacks, so the field there is not known: %s.", file, words.Count(len(unused), "region"), format.List(unused)))
	}
	return nil
}

// checkUnit notes values that are far from those of a head, in which two electrodes give at most about 0.4 V/m per mA.
func (l *LeadField) checkUnit(file string) {
	var strongest float64
	for region := range l.Values.RawMatrix().Cols {
		column := mat.Col(nil, region, l.Values)
		strongest = max(strongest, 0.001*(floats.Max(column)-floats.Min(column)))
	}
	if strongest < 0.01 || strongest > 5 {
		l.Notes = append(l.Notes, fmt.Sprintf("By %s, two electrodes give at most %.2g V/m per mA, where 0.1 to 0.4 is usual; check that it is in V/(A·m).", file, strongest))
	}
}
