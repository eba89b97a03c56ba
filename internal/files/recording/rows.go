package recording

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"math"
	"regexp"
	"slices"

	"entrain/internal/base/usage"
	"entrain/internal/base/words"
	"entrain/internal/files/format"
	"entrain/internal/files/recording/series"
)

var (
	eventLabel  = regexp.MustCompile(`(?i)(event|marker|trigger|annotation|comment)`)
	designLabel = regexp.MustCompile(`(?i)^(subj|subject|participant|session|run|block|trial|epoch|segment|sweep|packet|condition)[ _.]?(id|no|nr|number|index|counter)?$`)
	// prose begins with a word, as no spoilt number does.
	prose = regexp.MustCompile(`^[\[("*=<-]*\s*(\pL{3}|\pL+[\s:=])`)
)

// findDesign finds the columns that are headed like the parts of an experiment, and begin with whole numbers.
func (t *table) findDesign(rows []format.Row) {
	for j, label := range t.header {
		isFraction := func(row format.Row) bool {
			v, err := format.Dialect{}.Number(row.Cell(j))
			return err == nil && math.Abs(v-math.Round(v)) > 0
		}
		if designLabel.MatchString(label) && !slices.ContainsFunc(rows, isFraction) {
			t.design = append(t.design, j)
		}
	}
}

// findSignals marks the columns that hold a value for every sample.
func (t *table) findSignals() {
	t.signal = slices.Clone(t.numeric)
	for _, c := range t.clocks {
		t.signal[c.column] = false
		t.timed = append(t.timed, c.column)
	}
	for _, j := range t.design {
		t.signal[j] = false
	}
	for j, label := range t.header {
		if t.signal[j] && eventLabel.MatchString(label) && slices.Index(t.signal, true) != j {
			t.signal[j] = false
		}
	}
	if !slices.Contains(t.signal, true) {
		t.signal = t.numeric
	}
}

// isSample tells a sample, even a lost or damaged one, from a row that holds only
// an event, a repeated header or a line of metadata.
func (t *table) isSample(row format.Row) bool {
	if isHole(row) {
		return true
	}
	var values, lost, remarks, events int
	for j, cell := range row.Cells {
		inTable := j < len(t.numeric)
		switch {
		case values > 1 && remarks == 0:
			return true
		case cell == "":
		case inTable && t.signal[j] && format.IsNumber(cell) && !format.Missing(cell):
			values++
		case format.Missing(cell):
			lost++
		case inTable && t.numeric[j] && !format.IsNumber(cell):
			isText := prose.MatchString(cell) || cell == format.Row{Cells: t.header}.Cell(j)
			if remarks == 0 && (values > 0 || !isText) {
				return true
			}
			remarks++
		case !inTable || !t.filled[j] || t.numeric[j] && !slices.Contains(t.timed, j) && !slices.Contains(t.design, j) && cell != "0":
			events++
		}
	}
	if remarks > 0 {
		return values > remarks
	}
	// NaN beside an event is a lost sample, unless a clock can tell.
	return values > 0 || events == 0 || lost > 0 && t.timed == nil
}

// aligned reports whether a row's cells can be given their columns. Between
// spaces, nothing tells which cell is the missing one.
func (t *table) aligned(p pass, row format.Row) bool {
	return p.Separator != ' ' || len(row.Cells) > t.lastNumeric
}

// value returns the number in column j of a sample, or NaN.
func (t *table) value(p pass, row format.Row, j int) float64 {
	v, err := p.Number(row.Cell(j))
	if err != nil || !t.aligned(p, row) {
		return math.NaN()
	}
	return v
}

// findings are what a pass through all rows learns.
type findings struct {
	hasNumber, hasText []bool
	short, long, other series.Lines
	holes              series.Lines
	damage             series.Damage
	blank              int
}

// survey checks and counts the rows, and settles which columns hold numbers.
func (t *table) survey(s *series.Series) error {
	p, err := t.data()
	if err != nil {
		return err
	}
	f := &findings{hasNumber: make([]bool, len(t.numeric)), hasText: make([]bool, len(t.numeric))}
	// A sample is counted once another follows, since the last may be cut short.
	var last format.Row
	for line := t.firstLine - 1; ; {
		row, err := p.next()
		if errors.Is(err, format.ErrCutShort) {
			s.Note("The file breaks off after line %d, and was read up to there.", line)
			break
		}
		if errors.Is(err, io.EOF) {
			break
		}
		if err != nil {
			return err
		}
		f.blank += row.Line - line - 1
		line = row.Line
		if !t.isSample(row) {
			t.skip(row, f)
			continue
		}
		if last.Cells != nil {
			t.count(p, last, f, s)
		}
		last = row
	}
	if t.isCutShort(p, last, f, s.Stored) {
		s.Note("Line %d, the last, is incomplete and was not read.", last.Line)
	} else if last.Cells != nil {
		t.count(p, last, f, s)
	}
	if err := f.damage.Widespread(s.Stored); err != nil {
		return err
	}
	t.confirmClocks(s)
	t.tell(f, s)
	t.keepColumns(f, s)
	return nil
}

// isCutShort reports whether the last of many whole samples ends too soon.
func (t *table) isCutShort(p pass, last format.Row, f *findings, before int64) bool {
	const many = 20
	if before < int64(max(many, len(t.numeric))) || f.short.Count > 0 {
		return false
	}
	cell := last.Cell(t.lastNumeric)
	_, err := p.Number(cell)
	return cell == "" || err != nil
}

// skip counts a row that is no sample. A column that only such rows fill is no channel.
func (t *table) skip(row format.Row, f *findings) {
	f.other.Add(row.Line)
	for j, cell := range row.Cells[:min(len(row.Cells), len(t.numeric))] {
		f.hasText[j] = f.hasText[j] || !t.filled[j] && cell != "" && !f.hasNumber[j]
	}
}

func (t *table) count(p pass, row format.Row, f *findings, s *series.Series) {
	s.Stored++
	for _, c := range t.clocks {
		if c.dates != nil {
			c.add(c.dates.seconds(row.Cell(c.column)))
		} else {
			c.add(t.value(p, row, c.column))
		}
	}
	n := len(row.Cells)
	switch {
	case isHole(row):
		f.holes.Add(row.Line)
		return
	case !t.aligned(p, row):
		f.damage.Add(row.Line, usage.Errorf("line %d has %s, but the table has %s; correct it", row.Line, words.Count(n, "value"), words.Count(len(t.numeric), "column")))
		return
	case n <= t.lastNumeric:
		f.short.Add(row.Line)
	case n > len(t.numeric):
		f.long.Add(row.Line)
	}
	var bad error
	for j, cell := range row.Cells[:min(n, len(t.numeric))] {
		if !t.numeric[j] && !format.IsNumber(cell) {
			f.hasText[j] = f.hasText[j] || !format.Missing(cell)
			continue
		}
		f.hasNumber[j] = true
		if _, err := p.Number(cell); err != nil && bad == nil {
			bad = usage.Errorf("line %d, column %d: %w", row.Line, j+1, err)
		}
	}
	if bad != nil {
		f.damage.Add(row.Line, bad)
	}
}

// confirmClocks keeps the guessed clocks that rose to the end, and tells of them.
func (t *table) confirmClocks(s *series.Series) {
	t.clocks = slices.DeleteFunc(t.clocks, func(c *clock) bool { return c.guessed && !c.trend.rising() })
	for _, c := range t.clocks {
		if c.guessed {
			s.Note("The column %q only counts up, so it was not taken for a channel.", c.label)
		}
	}
	if len(t.clocks) == 0 {
		t.clocks = nil
	}
}

func (t *table) tell(f *findings, s *series.Series) {
	f.other.Tell(s, "Skipped, as they hold an event or text and no sample")
	f.short.Tell(s, "Rows that end early read as NaN where they lack a value")
	f.long.Tell(s, "Cells beyond the last column were not read")
	f.holes.Tell(s, "Zeros have taken the place of samples, as after a crash. Only a column of times or counts shows how many")
	f.damage.Tell(s, "Values that cannot be read are NaN")
	if f.blank > 0 && len(t.clocks) == 0 {
		s.Note("Skipped among the samples: %s. Write NaN for a lost sample.", words.Count(f.blank, "blank or comment line"))
	}
}

func (t *table) keepColumns(f *findings, s *series.Series) {
	var texts []string
	for j := range t.numeric {
		label := format.Row{Cells: t.header}.Cell(j)
		if !f.hasText[j] && (f.hasNumber[j] || label != "") {
			t.columns = append(t.columns, j)
		} else if f.hasText[j] && j != t.rowLabels && !slices.Contains(t.timed, j) {
			texts = append(texts, cmp.Or(label, fmt.Sprint(j+1)))
		}
	}
	if texts != nil {
		s.Note("Columns of text or events were not read: %s.", format.List(texts))
	}
}
