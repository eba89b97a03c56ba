// Package words has the few rules of wording and layout that all commands share.
package words

import (
	"fmt"
	"regexp"
	"strings"
	"text/tabwriter"
)

// Count puts a number before a noun whose plural adds an s: "no faults", "1 fault", "2 faults".
func Count[N ~int | ~int64 | ~uint64](n N, noun string) string {
	switch n {
	case 0:
		return "no " + noun + "s"
	case 1:
		return "1 " + noun
	}
	return fmt.Sprintf("%d %ss", n, noun)
}

// Align pads tab-separated cells so that they stand in columns. A line with no tab ends a table.
func Align(text string) string {
	var aligned strings.Builder
	w := tabwriter.NewWriter(&aligned, 0, 0, 2, ' ', 0)
	// A Builder does not fail.
	_, _ = w.Write([]byte(text))
	_ = w.Flush()
	return aligned.String()
}

// Table lays out rows in indented columns, under a header unless that is nil.
func Table(header []string, rows [][]string) string {
	if header != nil {
		rows = append([][]string{header}, rows...)
	}
	var text strings.Builder
	for _, row := range rows {
		fmt.Fprintln(&text, "  "+strings.Join(row, "\t"))
	}
	return Align(text.String())
}

var negativeZero = regexp.MustCompile(`\B-(0\.0+)\b`)

// UnsignZeros drops the sign from numbers that were rounded to zero.
func UnsignZeros(text string) string { return negativeZero.ReplaceAllString(text, "$1") }
