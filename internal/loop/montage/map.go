package montage

import (
	"fmt"
	"slices"

	"gonum.org/v1/gonum/mat"

	"entrain/internal/base/usage"
	"entrain/internal/files/format"
	"entrain/internal/files/label"
	"entrain/internal/files/network"
	"entrain/internal/files/recording"
)

// readMap reads a matrix of regions × channels, with or without labels on either side.
func readMap(path string, net *network.Network) (*Mix, []string, error) {
	r, err := recording.Open(path, recording.Options{TimeAxis: "rows"})
	if err != nil {
		return nil, nil, err
	}
	defer r.Close()
	info := r.Info()
	regions := len(net.Labels)
	wrongHeight := usage.Errorf("%s has %d rows; it needs one for each of the %d regions, or each row's region in a first column", path, info.Samples, regions)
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
	names, err := rowLabels(path, int(info.Samples))
	if err != nil {
		return nil, nil, err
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

// rowLabels returns the first cells of a table's last rows, or nil if those are numbers or the file is no table.
func rowLabels(arg string, rows int) ([]string, error) {
	path, sheet := format.SplitVariable(arg)
	data, err := format.ReadFile(path)
	if err != nil {
		return nil, err
	}
	kind, err := format.DetectBytes(path, data)
	if err != nil {
		return nil, err
	}
	var table *format.Table
	switch kind {
	case format.Text:
		table, err = format.ParseTable(path, data, format.Unsure)
	case format.XLSX:
		table, err = format.ParseWorkbook(path, data, sheet)
	default:
		return nil, nil
	}
	if err != nil {
		return nil, err
	}
	var names []string
	for _, row := range table.Rows[max(0, len(table.Rows)-rows):] {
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
