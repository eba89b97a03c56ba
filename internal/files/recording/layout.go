package recording

import (
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"entrain/internal/base/usage"
	"entrain/internal/base/words"
	"entrain/internal/files/format"
	"entrain/internal/files/recording/series"
)

var (
	statedRate = regexp.MustCompile(`(?i)\b(?:sampl(?:e|ing)[ _]?(?:rate|freq|frequency)|srate|sfreq|fs)` +
		`[\s:=]*(?:[(\[]Hz[)\]])?[\s:=]*(\d+(?:[.,]\d+)?)\s*(kHz)?(?:[^\d.,]|[.,]\D|$)`)
	labelWithUnit = regexp.MustCompile(`^(.*\S)\s*[(\[]([^()\[\]]+)[)\]]$`)
	// defaultLabel is what R and MATLAB call a column that has no name.
	defaultLabel = regexp.MustCompile(`^(V|X|Var)\d+$`)
)

// layout is what the start of a table tells about the whole.
type layout struct {
	// firstLine is where the numbers begin. The titles rows before it, the
	// header aside, are skipped.
	firstLine, titles int
	// numeric marks the columns that began with numbers, which must go on so.
	numeric     []bool
	lastNumeric int
	// filled marks the columns that have something in most rows.
	filled []bool
	// widest is the most cells in a row, rare ones included.
	widest int
	// header and units are nil if the table has none.
	header, units []string
	// rowLabels is the column that names each row, or -1.
	rowLabels int
	rateHz    float64
}

// findLayout studies the first rows of a table, and the comments above them.
func findLayout(rows, comments []format.Row, spaced bool) (*layout, error) {
	l := &layout{rowLabels: -1}
	l.classify(rows[len(rows)/2:])
	first := slices.IndexFunc(rows, l.isData)
	if first < 0 {
		return nil, usage.Errorf("no row of numbers was found; give a table with a column for each channel")
	}
	first = l.afterMetadata(rows, first)
	if first+1 < len(rows) && isNumberedHeader(rows[first], rows[first+1]) {
		first++
	}
	l.firstLine = rows[first].Line
	l.titles = first
	for _, row := range slices.Concat(comments, rows[:first]) {
		if m := statedRate.FindStringSubmatch(strings.Join(row.Cells, " ")); m != nil {
			hz, err := format.Dialect{}.Number(m[1])
			if m[2] != "" {
				hz *= 1000
			}
			if err == nil && series.CheckRate(hz) == nil {
				l.rateHz = hz
			}
		}
	}
	if first == 0 {
		// NumPy writes a header as a comment.
		if n := len(comments) - 1; n >= 0 && len(comments[n].Cells) == len(l.numeric) && !statesRate(comments[n]) {
			l.header = comments[n].Cells
		}
		return l, nil
	}
	return l, l.findHeader(rows[:first], spaced)
}

// afterMetadata returns where the samples begin, given the first row that passes
// for one. A line such as "250" or "Subject,12" does, above a header that is wider.
func (l *layout) afterMetadata(rows []format.Row, first int) int {
	for i := first; i < len(rows)/2; i++ {
		cells := rows[i].Cells
		switch {
		case len(cells) <= l.lastNumeric:
		case l.isData(rows[i]) && (len(cells) > 2 || l.rowLabels < 0):
			return first
		case !slices.ContainsFunc(cells, format.IsNumber):
			if next := slices.IndexFunc(rows[i:], l.isData); next >= 0 {
				return i + next
			}
		}
	}
	return first
}

func statesRate(row format.Row) bool { return statedRate.MatchString(strings.Join(row.Cells, " ")) }

// isValue reports whether a cell is a number, or a word such as NaN in its place.
func isValue(cell string) bool {
	return format.IsNumber(cell) || format.Missing(cell) && strings.ContainsAny(cell, "nN")
}

// classify tells the columns of numbers from those of text.
func (l *layout) classify(rows []format.Row) {
	var numbers, texts []int
	for _, row := range rows {
		for j, cell := range row.Cells {
			if j == len(numbers) {
				numbers = append(numbers, 0)
				texts = append(texts, 0)
			}
			if isValue(cell) {
				numbers[j]++
			} else if !format.Missing(cell) {
				texts[j]++
			}
		}
	}
	l.widest = len(numbers)
	// A column that few rows fill holds events, or cells that have strayed.
	most := slices.Max(append(numbers, 0))
	for j := range numbers {
		filled := 4*(numbers[j]+texts[j]) > most
		l.filled = append(l.filled, filled)
		l.numeric = append(l.numeric, filled && numbers[j] > 0 && numbers[j] >= texts[j])
		if texts[j] == len(rows) && l.rowLabels < 0 && !slices.Contains(l.numeric, true) {
			l.rowLabels = j
		}
		if l.numeric[j] {
			l.lastNumeric = j
		}
	}
	for n := len(l.filled); n > 0 && !l.filled[n-1]; n-- {
		l.filled = l.filled[:n-1]
		l.numeric = l.numeric[:n-1]
	}
}

func (l *layout) isData(row format.Row) bool {
	numbers := 0
	for j, cell := range row.Cells[:min(len(row.Cells), len(l.numeric))] {
		switch {
		case !l.numeric[j]:
		case isValue(cell):
			numbers++
		case !format.Missing(cell):
			return false
		}
	}
	return numbers > 0 && !statesRate(row)
}

// isNumberedHeader reports whether a row of rising whole numbers, above one of
// fractions, after an empty corner or counting from 0, numbers the columns, as pandas does.
func isNumberedHeader(row, next format.Row) bool {
	cells := row.Cells
	corner := cells[0] == "" && next.Cell(0) != ""
	if corner {
		cells = cells[1:]
	}
	last := -1
	for _, cell := range cells {
		n, err := strconv.Atoi(cell)
		if err != nil || n <= last {
			return false
		}
		last = n
	}
	fractions := 0
	for _, cell := range next.Cells {
		if strings.ContainsAny(cell, ".,") {
			fractions++
		}
	}
	fromZero := len(cells) >= 4 && last == len(cells)-1
	return corner && cells[0] == "0" || fromZero || len(cells) >= 3 && 2*fractions > len(cells)
}

// findHeader looks for labels and units in the last rows above the numbers.
func (l *layout) findHeader(above []format.Row, spaced bool) error {
	width := len(l.numeric)
	above = l.upToHeader(above)
	row := above[len(above)-1]
	upper := 0 // cells in the row above
	if len(above) > 1 {
		upper = len(above[len(above)-2].Cells)
	}
	underHeader := upper == width
	if (underHeader || upper > width && !spaced) && isUnits(row) {
		l.units = row.Cells
		row = above[len(above)-2]
	}
	switch n := len(row.Cells); {
	case statesRate(row):
	case n == width && l.rowLabels < 0 && isSpoiltSample(row, underHeader && l.units == nil && !spaced):
		for j, cell := range row.Cells {
			if _, err := (format.Dialect{Decimal: format.Point}).Number(cell); l.numeric[j] && !format.IsNumber(cell) && err != nil {
				return usage.Errorf("line %d, column %d: %w", row.Line, j+1, err)
			}
		}
	case n >= width && n <= l.widest, !spaced && (n == width+1 || n > width && width > 2): // The last columns may be empty.
		l.header = row.Cells
	case n == width-1 && n > 1 && (spaced || l.rowLabels == 0): // R has no name for its row names.
		l.header = append([]string{""}, row.Cells...)
	case n > 1 && !spaced && 2*n > width:
		return usage.Errorf("line %d has %s, but the rows below have %s; give each column a label", row.Line, words.Count(n, "label"), words.Count(width, "column"))
	}
	if l.header == nil {
		l.units = nil
		return nil
	}
	l.titles--
	if l.units != nil {
		l.titles--
	}
	l.numeric = append(l.numeric, make([]bool, len(l.header)-width)...)
	l.filled = append(l.filled, make([]bool, len(l.header)-width)...)
	return nil
}

// upToHeader drops the events and remarks between a header and the first sample.
func (l *layout) upToHeader(above []format.Row) []format.Row {
	for i, row := range slices.Backward(above) {
		labels := 0
		for j, numeric := range l.numeric {
			if numeric && row.Cell(j) != "" {
				labels++
			}
		}
		isRemark := labels == 0 || l.lastNumeric > 1 && (labels == 1 || statesRate(row))
		if !isRemark && len(row.Cells) >= len(l.numeric) {
			return above[:i+1]
		}
		if !isRemark {
			break
		}
	}
	return above
}

// isSpoiltSample tells a sample with a bad cell from a header. Labels may be
// whole numbers, as Brodmann's are, but not in a second header.
func isSpoiltSample(row format.Row, underHeader bool) bool {
	return slices.ContainsFunc(row.Cells, func(cell string) bool {
		return format.IsNumber(cell) && (underHeader || strings.ContainsAny(cell, ".,"))
	})
}

// isUnits reports whether most cells are empty, bracketed, repeated or known
// units, as labels would not be.
func isUnits(row format.Row) bool {
	units := 0
	for j, cell := range row.Cells {
		if format.IsNumber(cell) {
			return false
		}
		unit, _ := series.Volts(cell)
		if unit == "V" || secondsPer(cell) != 0 || format.Missing(cell) || strings.ContainsAny(cell[:1], "([") || j > 0 && cell == row.Cells[j-1] {
			units++
		}
	}
	return 2*units >= len(row.Cells)
}

// named reports whether the header holds names, as opposed to the columns' numbers.
func (l *layout) named() bool {
	var numbers []float64
	for j, cell := range l.header {
		if v, err := (format.Dialect{}).Number(cell); err != nil && j != l.rowLabels {
			return true
		} else if err == nil && !math.IsNaN(v) {
			numbers = append(numbers, v)
		}
	}
	// An atlas's codes, such as 1001, are names. A count from 0 or 1 is not.
	n := len(numbers)
	return n > 0 && l.rowLabels < 0 && (numbers[0] > 1 || numbers[n-1]-numbers[0] != float64(n-1))
}

// namedByDefault reports whether the header's names say nothing about the columns.
func (l *layout) namedByDefault() bool {
	return !slices.ContainsFunc(l.header, func(cell string) bool { return cell != "" && !defaultLabel.MatchString(cell) })
}

// channel describes column j, and gives the factor that turns a voltage into volts.
func (l *layout) channel(j int) (c series.Channel, factor float64) {
	if l.header == nil {
		return c, 1
	}
	c.Label = format.Plain(l.header[j])
	unit := strings.Trim(format.Row{Cells: l.units}.Cell(j), "()[]-")
	if m := labelWithUnit.FindStringSubmatch(c.Label); m != nil {
		if u, _ := series.Volts(m[2]); u == "V" || timeLabel.MatchString(m[1]) {
			c.Label, unit = m[1], m[2]
		}
	}
	c.Unit, factor = series.Volts(unit)
	return c, factor
}

// secondsPer returns the length of a unit of time, or zero for any other text.
func secondsPer(unit string) float64 {
	switch strings.ToLower(unit) {
	case "min", "minutes":
		return 60
	case "s", "sec", "secs", "seconds":
		return 1
	case "ms", "msec", "millis", "milliseconds":
		return 1e-3
	case "us", "\u00b5s", "\u03bcs", "microseconds":
		return 1e-6
	case "ns", "nanoseconds":
		return 1e-9
	}
	return 0
}
