package network

import (
	"slices"
	"strconv"

	"entrain/internal/files/format"
)

// isAutomatic reports whether a header is what R or MATLAB writes for unnamed columns.
func isAutomatic(header []string) bool {
	return isNumbered(header, "V", 1) || isNumbered(header, "X", 1) || isNumbered(header, "Var", 1)
}

func isNumbered(cells []string, prefix string, first int) bool {
	for j, cell := range cells {
		if cell != prefix+strconv.Itoa(first+j) {
			return false
		}
	}
	return len(cells) > 0
}

// isDefaultHeader adds the header of pandas, and of a vector in R, to isAutomatic.
func isDefaultHeader(cells []string) bool {
	return isAutomatic(cells) || isNumbered(cells, "", 0) || slices.Equal(cells, []string{"x"})
}

// isIndexHeading reports whether a cell is what stands above the row numbers that pandas and R write.
func isIndexHeading(cell string) bool {
	return cell == "" || cell == "Unnamed: 0" || cell == "...1"
}

// cutDefaults drops the header that pandas, R or MATLAB put above a list for size
// regions, and the column that counts its rows. It reports whether there was one.
func cutDefaults(t *format.Table, size int) bool {
	if len(t.Rows) < 2 {
		return false
	}
	header, body := t.Rows[0].Cells, t.Rows[1:]
	first := column(body, 0)
	counted := isSequence(first) || len(body) == 1 && (first[0] == "0" || first[0] == "1")
	switch {
	case isIndexHeading(header[0]) && isDefaultHeader(header[1:]):
	case !isDefaultHeader(header):
		return false
	case widest(body) == len(header)+1 && counted && !format.IsNumber(header[0]): // R's write.table has no corner.
	case widest(body) == len(header) && isExtraRow(header, body, size):
		counted = false
	default:
		return false
	}
	t.Rows = body
	if counted {
		for i, row := range body {
			body[i].Cells = row.Cells[1:]
			if len(row.Cells) == 1 {
				body[i].Cells = []string{""}
			}
		}
	}
	return true
}

// isExtraRow reports whether a default header cannot be data, as a 0 or a V1 could be.
func isExtraRow(header []string, body []format.Row, size int) bool {
	first := column(body, 0)
	switch {
	case len(body) == size, len(body) == 1 && len(header) == size:
		return true
	case header[0] == "0" && numbersIn(first) == 0:
		return size == anySize || len(header) > 1
	}
	// Without a size to go by, a cluster of one region gives it away.
	lone := len(header) == 1 && !slices.Contains(first, header[0])
	return size == anySize && lone && (header[0] == "x" || hasRepeats(first))
}
