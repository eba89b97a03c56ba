package recording

import (
	"errors"
	"io"
	"slices"
	"strings"

	"entrain/internal/base/usage"
	"entrain/internal/base/words"
	"entrain/internal/files/format"
	"entrain/internal/files/format/array"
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
	// weights is as in Options.
	weights bool
	clocks  []*clock
	// signal marks the columns that hold a value for every sample.
	signal []bool
	// timed has the columns that began as clocks.
	timed []int
	// design has the columns that number subjects, runs, epochs or packets.
	design []int
	// columns are those that hold numbers.
	columns []int
}

func openTable(in *input) (*series.Series, error) {
	begin, err := passes(in)
	if err != nil {
		return nil, err
	}
	// A spreadsheet may have put a line above OpenBCI's own.
	if p, err := begin(); err == nil && in.kind == format.Text && len(p.comments) > 0 && strings.HasPrefix(p.comments[0].Cell(0), "OpenBCI") {
		return openOpenBCI(in)
	}
	t := &table{format: string(in.kind), begin: begin, weights: in.Weights}
	if err := t.study(); err != nil {
		return nil, err
	}
	s, err := t.byRow()
	if err != nil {
		return nil, err
	}
	axis := in.TimeAxis
	rows, cols := s.Stored, int64(len(s.Channels))
	// R names the columns even where they are the samples.
	wideAndUnnamed := t.namedByDefault() && cols >= clearRatio*rows
	switch {
	case axis != "":
	case t.named() && !wideAndUnnamed || len(t.clocks) > 0 && t.clocks[0].known:
		axis = axisRows
	case t.rowLabels >= 0 && cols > rows:
		axis = axisColumns
	default:
		byShape, doubt, err := axisByShape(rows, cols-int64(len(t.clocks)))
		if err != nil {
			return nil, err
		}
		if !doubt {
			axis = byShape
			s.Notes = append(s.Notes, axisNote(byShape, rows, cols)...)
		}
	}
	if axis == axisRows {
		if t.rowLabels >= 0 && !slices.Contains(t.timed, t.rowLabels) {
			s.Note("Column %d is text, so it gives neither a channel nor the rate.", t.rowLabels+1)
		}
		return s, checkWidth(len(s.Channels))
	}
	return t.inMemory(s, axis)
}

func passes(in *input) (func() (pass, error), error) {
	if in.kind == format.Text {
		return func() (pass, error) {
			r, err := format.NewTableReader(in.path, io.NewSectionReader(in, 0, in.Size()), format.Decimal(in.Decimal))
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
			row = rows[0]
			rows = rows[1:]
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
		if errors.Is(err, io.EOF) || errors.Is(err, format.ErrCutShort) {
			break
		}
		if errors.Is(err, format.ErrHole) {
			continue
		}
		if err != nil {
			return err
		}
		rows = append(rows, row)
		cells += len(row.Cells)
	}
	if t.layout, err = findLayout(rows, p.comments, p.Separator == ' '); err != nil {
		return err
	}
	rows = slices.DeleteFunc(rows, func(r format.Row) bool { return r.Line < t.firstLine })
	t.clocks = findClocks(t.layout, rows, p.Dialect, t.rateHz)
	if t.weights {
		t.clocks = slices.DeleteFunc(t.clocks, func(c *clock) bool { return c.guessed })
	} else {
		t.findDesign(rows)
	}
	t.findSignals()
	return nil
}

// holeCells stand for what a hole in the text has swallowed. They read as one lost sample.
var holeCells = []string{"\x00"}

func isHole(row format.Row) bool { return slices.Equal(row.Cells, holeCells) }

// data begins a pass at the first row of numbers.
func (t *table) data() (pass, error) {
	p, err := t.begin()
	all := p.next
	p.next = func() (format.Row, error) {
		for {
			row, err := all()
			if errors.Is(err, format.ErrHole) {
				row.Cells = holeCells
				err = nil
			}
			if err != nil || row.Line >= t.firstLine {
				return row, err
			}
		}
	}
	return p, err
}

// samples returns a function that gives each row that is a sample in turn.
func (t *table) samples() (pass, func() (format.Row, error), error) {
	p, err := t.data()
	return p, func() (format.Row, error) {
		for {
			if row, err := p.next(); err != nil || t.isSample(row) {
				return row, err
			}
		}
	}, err
}

// byRow returns the table as a stream with a sample in each row.
func (t *table) byRow() (*series.Series, error) {
	s := &series.Series{Format: t.format, RateHz: t.rateHz, RateInferred: true}
	if t.titles > 0 {
		s.Note("Skipped above the table: %s.", words.Count(t.titles, "line"))
	}
	if err := t.survey(s); err != nil {
		return nil, err
	}
	var factors []float64
	named := t.named()
	for _, j := range t.columns {
		c, factor := t.channel(j)
		if !named {
			c.Label = ""
		}
		if k := slices.IndexFunc(t.clocks, func(c *clock) bool { return c.column == j }); k >= 0 {
			c.Label = t.clocks[k].label
			c.Auxiliary = true
		}
		c.Auxiliary = c.Auxiliary || slices.Contains(t.design, j)
		s.Channels = append(s.Channels, c)
		factors = append(factors, factor)
	}
	if len(t.clocks) > 0 {
		t.clocks[0].finish(s)
	}
	p, next, err := t.samples()
	s.Next = func(dst []float64) error {
		row, err := next()
		for i, j := range t.columns {
			dst[i] = t.value(p, row, j) * factors[i]
		}
		return usage.Wrap(err)
	}
	return s, err
}

// inMemory loads the rows of s, to stream them with time along axis, which is
// worked out from the values if empty.
func (t *table) inMemory(s *series.Series, axis string) (*series.Series, error) {
	if len(s.Channels) == 0 {
		return s, nil
	}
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
	turned.RateHz = t.rateHz
	turned.RateInferred = true
	turned.Notes = slices.Concat(s.Notes, turned.Notes)
	switch {
	case axis != axisColumns && turned.Stored == s.Stored:
		turned.Gaps = s.Gaps
	case t.rowLabels >= 0:
		err = t.labelRows(turned.Channels)
	}
	return turned, err
}

func (t *table) labelRows(channels []series.Channel) error {
	_, next, err := t.samples()
	for i := 0; i < len(channels) && err == nil; i++ {
		var row format.Row
		row, err = next()
		channels[i].Label = format.Plain(row.Cell(t.rowLabels))
	}
	return err
}
