package recording

import (
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"

	"entrain/internal/base/usage"
	"entrain/internal/files/format"
	"entrain/internal/files/format/array"
	"entrain/internal/files/format/openbci"
	"entrain/internal/files/recording/series"
)

// The layout is taken from this much of the start of a table.
const (
	sampleRows  = 400
	sampleCells = 1 << 20
)

// pass is one reading of a table from its start.
type pass struct {
	format.Dialect
	comments []format.Row
	next     func() (format.Row, error)
}

// table is text or a worksheet with a signal in it. It is read three times: its
// start for the layout, all of it for errors, length and gaps, and then for use.
type table struct {
	*layout
	format string
	begin  func() (pass, error)
	clocks []*clock
	// columns are those that hold numbers.
	columns []int
}

func openTable(in input, o Options) (*series.Series, error) {
	begin, err := passes(in, format.Decimal(o.Decimal))
	if err != nil {
		return nil, err
	}
	// A spreadsheet may have put a line above OpenBCI's own.
	if p, err := begin(); err == nil && in.kind == format.Text && len(p.comments) > 0 && strings.HasPrefix(p.comments[0].Cell(0), "OpenBCI") {
		return openbci.Open(in.path, in, in.Size())
	}
	t := &table{format: string(in.kind), begin: begin}
	if err := t.study(); err != nil {
		return nil, err
	}
	s, err := t.byRow()
	if err != nil {
		return nil, err
	}
	axis, rows, cols := o.TimeAxis, s.Stored, int64(len(s.Channels))
	switch {
	case axis != "":
	case t.named() || t.clocks != nil && t.clocks[0].known:
		axis = axisRows
	case t.rowLabels >= 0 && cols > rows:
		axis = axisColumns
	default:
		byShape, doubt, err := axisByShape(rows, cols-int64(len(t.clocks)))
		if err != nil {
			return nil, err
		}
		if !doubt {
			axis, s.Notes = byShape, append(s.Notes, axisNote(byShape, rows, cols)...)
		}
	}
	if axis == axisRows {
		if t.rowLabels >= 0 {
			s.Notes = append(s.Notes, fmt.Sprintf("Column %d is text, so it gives neither a channel nor the rate.", t.rowLabels+1))
		}
		return s, checkWidth(len(s.Channels))
	}
	return t.inMemory(s, axis)
}

func passes(in input, decimal format.Decimal) (func() (pass, error), error) {
	if in.kind == format.Text {
		return func() (pass, error) {
			r, err := format.NewTableReader(in.path, io.NewSectionReader(in, 0, in.Size()), decimal)
			if err != nil {
				return pass{}, err
			}
			return pass{r.Dialect, r.Comments, r.Next}, nil
		}, nil
	}
	data, err := format.ReadFile(in.path)
	if err != nil {
		return nil, err
	}
	sheet, err := format.ParseWorkbook(in.path, data, in.variable)
	return func() (pass, error) {
		rows := sheet.Rows
		return pass{sheet.Dialect, sheet.Comments, func() (row format.Row, err error) {
			if len(rows) == 0 {
				return row, io.EOF
			}
			row, rows = rows[0], rows[1:]
			return row, nil
		}}, nil
	}, err
}

// study finds the layout and the clocks.
func (t *table) study() error {
	p, err := t.begin()
	if err != nil {
		return err
	}
	var rows []format.Row
	for cells := 0; len(rows) < sampleRows && (cells < sampleCells || len(rows) < 8); {
		row, err := p.next()
		if errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return err
		}
		rows, cells = append(rows, row), cells+len(row.Cells)
	}
	if t.layout, err = findLayout(rows, p.comments, p.Separator == ' '); err != nil {
		return err
	}
	t.clocks = findClocks(t.layout, slices.DeleteFunc(rows, func(r format.Row) bool { return r.Line < t.firstLine }), p.Dialect)
	return nil
}

// data begins a pass at the first row of numbers.
func (t *table) data() (pass, error) {
	p, err := t.begin()
	all := p.next
	p.next = func() (format.Row, error) {
		for {
			if row, err := all(); err != nil || row.Line >= t.firstLine {
				return row, err
			}
		}
	}
	return p, err
}

// byRow returns the table as a stream with a sample in each row.
func (t *table) byRow() (*series.Series, error) {
	s := &series.Series{Format: t.format, RateHz: t.rateHz, RateInferred: true}
	if t.titles > 0 {
		s.Notes = append(s.Notes, fmt.Sprintf("%d line(s) above the table were skipped.", t.titles))
	}
	if err := t.survey(s); err != nil {
		return nil, err
	}
	var factors []float64
	named := t.named()
	for _, j := range t.columns {
		c, factor := t.channel(j)
		c.Auxiliary = slices.ContainsFunc(t.clocks, func(c *clock) bool { return c.column == j })
		if !named {
			c.Label = ""
		}
		s.Channels, factors = append(s.Channels, c), append(factors, factor)
	}
	if t.clocks != nil {
		t.clocks[0].finish(s)
	}
	p, err := t.data()
	s.Next = func(dst []float64) error {
		row, err := p.next()
		for i := 0; i < len(dst) && err == nil; i++ {
			dst[i], err = p.Number(row.Cell(t.columns[i]))
			dst[i] *= factors[i]
		}
		return usage.Wrap(err)
	}
	return s, err
}

// survey checks and counts the rows, and settles which columns hold numbers.
func (t *table) survey(s *series.Series) error {
	p, err := t.data()
	if err != nil {
		return err
	}
	hasNumber, hasText := make([]bool, len(t.numeric)), make([]bool, len(t.numeric))
	lastNumeric := len(t.numeric) - 1
	for !t.numeric[lastNumeric] {
		lastNumeric--
	}
	var short, skipped, firstShort int
	for line := t.firstLine - 1; ; s.Stored++ {
		row, err := p.next()
		if errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return err
		}
		if err := t.checkRow(p, row, hasNumber, hasText); err != nil {
			return err
		}
		if len(row.Cells) <= lastNumeric {
			if short++; short == 1 {
				firstShort = row.Line
			}
		}
		skipped, line = skipped+row.Line-line-1, row.Line
	}
	if short > 0 {
		s.Notes = append(s.Notes, fmt.Sprintf("%d row(s) end early, the first on line %d; what they lack reads as NaN.", short, firstShort))
	}
	if skipped > 0 && t.clocks == nil {
		s.Notes = append(s.Notes, fmt.Sprintf("%d blank or comment line(s) among the samples were skipped; write NaN for a lost sample.", skipped))
	}
	t.keepColumns(s, hasNumber, hasText)
	return nil
}

func (t *table) keepColumns(s *series.Series, hasNumber, hasText []bool) {
	var texts []string
	for j := range t.numeric {
		name := fmt.Sprint(j + 1)
		if t.header != nil && t.header[j] != "" {
			name = t.header[j]
		}
		if !hasText[j] && (hasNumber[j] || t.header != nil && t.header[j] != "") {
			t.columns = append(t.columns, j)
		} else if hasText[j] && j != t.rowLabels {
			texts = append(texts, name)
		}
	}
	if texts != nil {
		s.Notes = append(s.Notes, "Columns of text were not read: "+format.List(texts)+".")
	}
}

func (t *table) checkRow(p pass, row format.Row, hasNumber, hasText []bool) error {
	// Between spaces, nothing tells which cell is the missing one.
	if n := len(row.Cells); n > len(t.numeric) || n < len(t.numeric) && p.Separator == ' ' {
		return usage.Errorf("line %d has %d values, but the table has %d columns; correct it", row.Line, n, len(t.numeric))
	}
	for j, cell := range row.Cells {
		if !t.numeric[j] && !format.IsNumber(cell) {
			hasText[j] = hasText[j] || !format.Missing(cell)
			continue
		}
		if _, err := p.Number(cell); err != nil {
			return usage.Errorf("line %d, column %d: %w", row.Line, j+1, err)
		}
		hasNumber[j] = true
	}
	if t.clocks != nil {
		c := t.clocks[0]
		stamp, err := p.Number(row.Cell(c.column))
		if err != nil || !(math.Abs(stamp) < 1e20) {
			return usage.Errorf("line %d, column %d: the sample has no time; fill it in, or delete the line", row.Line, c.column+1)
		}
		c.add(stamp)
	}
	return nil
}

// inMemory loads the rows of s, to stream them with time along axis, which is
// worked out from the values if empty.
func (t *table) inMemory(s *series.Series, axis string) (*series.Series, error) {
	if s.Stored > array.MaxValues/int64(len(s.Channels)) {
		return nil, usage.Errorf("a table with time along its columns may hold %d values; save it with a row for each sample", array.MaxValues)
	}
	var data []float64
	row := make([]float64, len(s.Channels))
	for range s.Stored {
		if err := s.Next(row); err != nil {
			return nil, err
		}
		for i, c := range s.Channels {
			if !c.Auxiliary {
				data = append(data, row[i])
			}
		}
	}
	if len(data) == 0 {
		return nil, usage.Errorf("the table has times but no signal; add a column for each channel")
	}
	turned, err := gridInMemory(int(s.Stored), len(data)/int(s.Stored), data).series(s.Format, axis)
	if err != nil {
		return nil, err
	}
	turned.RateHz, turned.RateInferred, turned.Notes = t.rateHz, true, append(s.Notes, turned.Notes...)
	switch {
	case axis != axisColumns && turned.Stored == s.Stored:
		turned.Gaps = s.Gaps
	case t.rowLabels >= 0:
		err = t.labelRows(turned.Channels)
	}
	return turned, err
}

func (t *table) labelRows(channels []series.Channel) error {
	p, err := t.data()
	for i := 0; i < len(channels) && err == nil; i++ {
		var row format.Row
		row, err = p.next()
		channels[i].Label = row.Cell(t.rowLabels)
	}
	return err
}
