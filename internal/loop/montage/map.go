package montage

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"entrain/internal/base/usage"
	"entrain/internal/base/words"
	"entrain/internal/files/format"
	"entrain/internal/files/label"
	"entrain/internal/files/network"
	"entrain/internal/files/recording"
)

// readMap reads a matrix of regions × channels, with or without labels on either side.
func readMap(path string, net *network.Network) (*Mix, []string, error) {
	r, err := recording.Open(path, recording.Options{TimeAxis: "rows", Weights: true})
	if err != nil {
		return nil, nil, err
	}
	defer r.Close()
	info := r.Info()
	regions := len(net.Labels)
	wrongHeight := usage.Errorf("%s has %s; it needs one for each region (%d), or each row's region in a first column", path, words.Count(info.Samples, "row"), regions)
	if info.Samples > int64(regions) {
		return nil, nil, wrongHeight
	}
	mix := new(Mix)
	if mix.Weights, err = r.ReadAll(); err != nil {
		return nil, nil, err
	}
	if info.Labelled {
		mix.Labels = info.Labels
	}
	table, err := readTable(path)
	if err != nil {
		return nil, nil, err
	}
	names, err := rowLabels(table, mix.Weights)
	if err != nil {
		return nil, nil, usage.Errorf("%s: %w", path, err)
	}
	if err := mix.checkFinite(); err != nil {
		return nil, nil, usage.Errorf("%s: %w", path, err)
	}
	if names != nil {
		notes, err := mix.placeRows(names, net)
		if err != nil {
			return nil, nil, usage.Errorf("%s: %w", path, err)
		}
		return mix, notes, nil
	}
	if info.Samples != int64(regions) {
		return nil, nil, wrongHeight
	}
	return mix, nil, nil
}

func (mix *Mix) checkFinite() error {
	rows, columns := mix.Weights.Dims()
	for row := range rows {
		for column := range columns {
			if w := mix.Weights.At(row, column); math.IsNaN(w) || math.IsInf(w, 0) {
				return fmt.Errorf("row %d of the weights has no finite number in column %d; write 0 for none", row+1, column+1)
			}
		}
	}
	return nil
}

// readTable returns the cells of a text file or a workbook, and nil for any other file.
func readTable(arg string) (*format.Table, error) {
	path, sheet := format.SplitVariable(arg)
	data, err := format.ReadFile(path)
	if err != nil {
		return nil, err
	}
	kind, err := format.DetectBytes(path, data)
	if err != nil {
		return nil, err
	}
	switch kind {
	case format.Text:
		return format.ParseTable(path, data, format.Unsure)
	case format.XLSX:
		return format.ParseWorkbook(path, data, sheet)
	}
	return nil, nil
}

// rowLabels returns the first cells of the rows that hold the weights, or nil if those are numbers or there is no table.
func rowLabels(table *format.Table, weights *mat.Dense) ([]string, error) {
	if table == nil {
		return nil, nil
	}
	rows, columns := weights.Dims()
	first := max(0, len(table.Rows)-rows)
	// A first row with a spoilt number would pass for a header.
	for _, row := range table.Rows[:first] {
		if len(row.Cells) < columns {
			continue
		}
		cells := row.Cells[len(row.Cells)-columns:]
		text := slices.IndexFunc(cells, func(cell string) bool { return !format.IsNumber(cell) })
		if text >= 0 && slices.ContainsFunc(cells, format.IsNumber) {
			return nil, fmt.Errorf("line %d has %s among numbers; give only weights there, or only labels", row.Line, format.Quote(cells[text]))
		}
	}
	var names []string
	for _, row := range table.Rows[first:] {
		names = append(names, row.Cell(0))
	}
	isName := func(cell string) bool { return !format.IsNumber(cell) && !format.Missing(cell) }
	if !slices.ContainsFunc(names, isName) {
		return nil, nil
	}
	return names, nil
}

// placeRows puts the rows into the network's order. A region without a row is not sensed.
func (mix *Mix) placeRows(names []string, net *network.Network) ([]string, error) {
	regions := label.NewIndex(net.Labels)
	places, err := regions.FindAll("region", names)
	if err != nil {
		nameless := !net.Named() || label.Numbered(names)
		if !nameless || len(names) != len(net.Labels) || regions.Misplaced(names) >= 0 {
			return nil, err
		}
		return []string{fmt.Sprintf("The rows of signal.map are taken by position, since their labels (%s) are not the network's.", format.List(names))}, nil
	}
	placed := mat.NewDense(len(net.Labels), mix.Weights.RawMatrix().Cols, nil)
	for row, region := range places {
		placed.SetRow(region, mix.Weights.RawRowView(row))
	}
	mix.Weights = placed
	if len(names) < len(net.Labels) {
		return []string{fmt.Sprintf("signal.map has rows for %d of the %d regions. The others are not sensed.", len(names), len(net.Labels))}, nil
	}
	return nil, nil
}
