package network

import (
	"slices"

	"entrain/internal/files/format"
)

// withoutCircosTotals drops the first row and column of DSI Studio's connectogram, which hold each region's total.
func withoutCircosTotals(rows []format.Row) []format.Row {
	isCorner := func(row format.Row) bool { return row.Cell(0) == "data" && row.Cell(1) == "data" }
	if len(rows) < 3 || !isCorner(rows[0]) || !isCorner(rows[1]) {
		return rows
	}
	var inner []format.Row
	for _, row := range rows[1:] {
		if len(row.Cells) < 2 {
			return rows
		}
		inner = append(inner, format.Row{Line: row.Line, Cells: row.Cells[1:]})
	}
	return inner
}

// usualWidth is the median number of cells in a row.
func usualWidth(rows []format.Row) int {
	widths := make([]int, len(rows))
	for i, row := range rows {
		widths[i] = len(row.Cells)
	}
	slices.Sort(widths)
	return widths[len(widths)/2]
}

// withoutMetadata drops short lines such as "subject,12" above and below a matrix, and a line with its size.
func withoutMetadata(rows []format.Row) []format.Row {
	width := len(slices.MaxFunc(rows, func(a, b format.Row) int { return numbersIn(a.Cells) - numbersIn(b.Cells) }).Cells)
	isMetadata := func(row format.Row) bool {
		size, _ := whole(row.Cells[0])
		statesSize := len(row.Cells) <= 2 && len(unique(row.Cells)) == 1 && size == width
		isNamed := !format.IsNumber(row.Cells[0]) && len(row.Cells) < width && (len(row.Cells) < width-1 || numbersIn(row.Cells) > 0)
		return statesSize || isNamed
	}
	for len(rows) > 1 && isMetadata(rows[0]) {
		rows = rows[1:]
	}
	for len(rows) > 1 && isMetadata(rows[len(rows)-1]) {
		rows = rows[:len(rows)-1]
	}
	return rows
}

// withoutRemarks cuts text off the rows of values that are longer than usual, and returns their lines.
// An extra number stays, since it may have shifted the others.
func withoutRemarks(rows []format.Row) (cut []format.Row, lines []int) {
	width := usualWidth(rows)
	cut = slices.Clone(rows)
	for i, row := range rows {
		if len(row.Cells) > width && format.IsNumber(row.Cells[width-1]) && numbersIn(row.Cells[width:]) == 0 {
			cut[i].Cells = row.Cells[:width]
			lines = append(lines, row.Line)
		}
	}
	return cut, lines
}
