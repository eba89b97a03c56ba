package network

import (
	"regexp"

	"entrain/internal/files/format"
)

// maxTitles is how far down a table a header is looked for.
const maxTitles = 8

// cutHeader looks for a header among the first rows, and drops it with the
// titles above it. Of several candidates in a row, the last is the header.
func cutHeader(rows []format.Row, isHeader func([]string) bool) (header []string, body []format.Row) {
	body = rows
	for i, row := range rows[:min(len(rows)-1, maxTitles)] {
		if numbersIn(row.Cells) == 0 && isHeader(row.Cells) {
			header, body = row.Cells, rows[i+1:]
		} else if header != nil && len(header) == len(row.Cells) {
			break
		}
	}
	if header != nil && len(body) > 1 && isUnits(body[0].Cells) && !isUnits(body[1].Cells) {
		body = body[1:]
	}
	return header, body
}

var unit = regexp.MustCompile(`(?i)^([-–]?|mm|hz|a\.?u\.?|[(\[].*[)\]])$`)

// isUnits reports whether a row under a header gives the units of its columns.
func isUnits(cells []string) bool {
	return len(cells) > 1 && countFunc(cells, unit.MatchString) == len(cells)
}

// tableHeader is cutHeader for a whole table, whose header may also be its last
// comment, as NumPy writes it.
func tableHeader(t *format.Table, isHeader func([]string) bool) (header []string, body []format.Row) {
	header, body = cutHeader(t.Rows, isHeader)
	if header != nil || len(t.Comments) == 0 {
		return header, body
	}
	comment := t.Comments[len(t.Comments)-1].Cells
	if len(comment) == widest(body) && numbersIn(comment) == 0 && isHeader(comment) {
		return comment, body
	}
	return nil, body
}
