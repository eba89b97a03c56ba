package network

import (
	"cmp"
	"slices"
	"strings"

	"entrain/internal/files/format"
	"entrain/internal/files/label"
)

func column(rows []format.Row, j int) []string {
	cells := make([]string, len(rows))
	for i, row := range rows {
		cells[i] = row.Cell(j)
	}
	return cells
}

func widest(rows []format.Row) int {
	width := 0
	for _, row := range rows {
		width = max(width, len(row.Cells))
	}
	return width
}

// tail returns the last n cells, or nil if there are fewer.
func tail(cells []string, n int) []string {
	if len(cells) < n {
		return nil
	}
	return cells[len(cells)-n:]
}

func countFunc(cells []string, f func(string) bool) int {
	n := 0
	for _, cell := range cells {
		if f(cell) {
			n++
		}
	}
	return n
}

func numbersIn(cells []string) int { return countFunc(cells, format.IsNumber) }

// whole parses a whole number, also as NumPy writes it: 1.000e+00.
func whole(cell string) (int, bool) {
	v, err := format.Dialect{}.Number(cell)
	if err != nil || !(v > -1e9 && v < 1e9) || v != float64(int(v)) {
		return 0, false
	}
	return int(v), true
}

func isWhole(cell string) bool {
	_, ok := whole(cell)
	return ok
}

func allWhole(cells []string) bool { return countFunc(cells, isWhole) == len(cells) }

// isSequence reports whether cells count up from 0 or from 1.
func isSequence(cells []string) bool {
	if len(cells) < 2 {
		return false
	}
	start, _ := whole(cells[0])
	for i, cell := range cells {
		if number, ok := whole(cell); !ok || number != start+i {
			return false
		}
	}
	return start == 0 || start == 1
}

func unique[T cmp.Ordered](values []T) []T {
	return slices.Compact(slices.Sorted(slices.Values(values)))
}

func hasRepeats[T cmp.Ordered](values []T) bool { return len(unique(values)) < len(values) }

func mostlyDistinct(cells []string) bool { return 3*len(unique(cells)) > 2*len(cells) }

func isEmpty(cell string) bool { return cell == "" }

// sameSet reports whether a and b hold the same cells, each once.
func sameSet(a, b []string) bool {
	return len(a) == len(b) && !hasRepeats(a) && slices.Equal(slices.Sorted(slices.Values(a)), slices.Sorted(slices.Values(b)))
}

// findColumn returns the column whose heading starts with the earliest of the
// words, or -1. A word of one or two letters must be the whole heading.
func findColumn(header []string, words ...string) int {
	for _, word := range words {
		j := slices.IndexFunc(header, func(cell string) bool {
			key := label.Fold(cell)
			return key == word || len(word) > 2 && strings.HasPrefix(key, word) && !strings.ContainsAny(key, "0123456789")
		})
		if j >= 0 {
			return j
		}
	}
	return -1
}

// upTo returns 0, 1, … n−1.
func upTo(n int) []int {
	numbers := make([]int, n)
	for i := range numbers {
		numbers[i] = i
	}
	return numbers
}
