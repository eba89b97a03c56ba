// Package openbci reads the text recordings of the OpenBCI GUI, with or without
// a row of column names.
package openbci

import (
	"errors"
	"fmt"
	"io"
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
	ratePattern  = regexp.MustCompile(`(?i)sample\s+rate\s*=\s*(\d+(?:\.\d+)?)`)
	countPattern = regexp.MustCompile(`(?i)number\s+of\s+channels\s*=\s*(\d{1,4})\b`)
)

// file is a pass through the rows of a recording.
type file struct {
	table    *format.TableReader
	preamble string   // the lines that start with %
	names    []string // of the columns, or nil
	row      format.Row
	ended    bool
	cut      bool // the file breaks off at its end

	columns []int // of each channel
	factors []float64
	stamp   int // the time stamp's column, or 0
}

// Open reads a file of the given size. The name is for messages. The EXG
// channels are the signal, and the other numeric columns are auxiliary.
func Open(name string, r io.ReaderAt, size int64) (*series.Series, error) {
	f, err := start(name, r, size)
	if err != nil {
		return nil, err
	}
	s := &series.Series{Format: "OpenBCI"}
	if m := ratePattern.FindStringSubmatch(f.preamble); m != nil {
		s.RateHz, _ = strconv.ParseFloat(m[1], 64) // An overflow fails the next check.
	}
	if series.CheckRate(s.RateHz) != nil {
		return nil, usage.Errorf(`the header gives no usable rate; add a line such as "%%Sample Rate = 250 Hz"`)
	}
	if err := f.describe(s); err != nil {
		return nil, err
	}
	if err := f.survey(s); err != nil {
		return nil, err
	}
	again, err := start(name, r, size)
	if err != nil {
		return nil, err
	}
	f.table = again.table
	f.row = again.row
	f.ended = false
	s.Next = func(dst []float64) error {
		for f.parse(dst) != nil && !f.ended { // The survey has told of such lines.
			if err := f.advance(); err != nil {
				return err
			}
		}
		return f.advance()
	}
	return s, nil
}

// start reads up to the first sample.
func start(name string, r io.ReaderAt, size int64) (*file, error) {
	table, err := format.NewTableReader(name, io.NewSectionReader(r, 0, size), format.Unsure)
	if err != nil {
		return nil, err
	}
	f := &file{table: table}
	for _, comment := range table.Comments {
		f.preamble += strings.Join(comment.Cells, " ") + "\n"
	}
	const mostTitles = 50
	for range mostTitles {
		if err := f.advance(); err != nil {
			return nil, err
		}
		switch first := f.row.Cell(0); {
		case format.IsNumber(first):
			return f, nil
		case strings.HasPrefix(first, "%"): // A spreadsheet has quoted the line.
			f.preamble += strings.Join(f.row.Cells, " ") + "\n"
		default:
			f.names = f.row.Cells
		}
	}
	return nil, usage.Errorf("no samples follow the header; check that the board was streaming")
}

func (f *file) advance() (err error) {
	f.row, err = f.table.Next()
	f.cut = errors.Is(err, format.ErrCutShort)
	f.ended = f.cut || errors.Is(err, io.EOF)
	if f.ended {
		return nil
	}
	return err
}

// describe picks the numeric columns from the first sample, and names them.
func (f *file) describe(s *series.Series) error {
	names := f.names
	if names == nil {
		names = f.oldNames()
	}
	if len(names) != len(f.row.Cells) {
		return usage.Errorf("line %d has %s, but the header leads to %d; correct the file", f.row.Line, words.Count(len(f.row.Cells), "value"), len(names))
	}
	for j, name := range names {
		lower := strings.ToLower(name)
		channel, factor := series.Channel{Label: name, Auxiliary: true}, 1.0
		switch {
		case strings.HasPrefix(lower, "exg"):
			channel, factor = series.Channel{Label: name, Unit: "V"}, 1e-6
		case lower == "not used" || !format.IsNumber(f.row.Cells[j]) || strings.Contains(lower, "formatted"):
			continue
		case lower == "timestamp":
			f.stamp = len(f.columns)
		}
		s.Channels = append(s.Channels, channel)
		f.columns = append(f.columns, j)
		f.factors = append(f.factors, factor)
	}
	if !slices.ContainsFunc(s.Channels, func(c series.Channel) bool { return !c.Auxiliary }) || f.columns[0] != 0 {
		return usage.Errorf("the columns are not a sample index followed by EXG channels; give the file as the GUI wrote it")
	}
	f.names = names
	return nil
}

// oldNames names the columns as the GUI did before version 5: the counter, the
// EXG channels, three of acceleration, and perhaps the time as text and as a number.
func (f *file) oldNames() []string {
	cells := f.row.Cells
	numeric := slices.IndexFunc(cells, func(cell string) bool { return !format.IsNumber(cell) })
	if numeric < 0 {
		numeric = len(cells)
	}
	exg := numeric - 4
	if m := countPattern.FindStringSubmatch(f.preamble); m != nil {
		exg, _ = strconv.Atoi(m[1]) // At most four digits.
	}
	names := []string{"Sample Index"}
	for i := range exg {
		names = append(names, fmt.Sprintf("EXG Channel %d", i))
	}
	for j := len(names); j < len(cells); j++ {
		if j > numeric && j == len(cells)-1 {
			names = append(names, "Timestamp")
		} else {
			names = append(names, fmt.Sprintf("Aux Channel %d", j-exg-1))
		}
	}
	return names
}

// parse reads the present row. Text after its last column is ignored.
func (f *file) parse(dst []float64) error {
	cells := f.row.Cells
	if len(cells) < len(f.names) || len(cells) > len(f.names)+1 && format.IsNumber(cells[len(f.names)]) {
		return usage.Errorf("line %d has %s in place of %d; correct or delete it", f.row.Line, words.Count(len(cells), "value"), len(f.names))
	}
	for i, j := range f.columns {
		v, err := f.table.Number(cells[j])
		if err != nil {
			return usage.Errorf("line %d, column %d: %w", f.row.Line, j+1, err)
		}
		dst[i] = v * f.factors[i]
	}
	if !(math.Abs(dst[0])+math.Abs(dst[f.stamp]) < 1e15) {
		return usage.Errorf("line %d has no usable sample index or time stamp; correct or delete it", f.row.Line)
	}
	return nil
}

// survey checks and counts the samples, and finds the gaps. A damaged line is
// left out, so that the counter shows it as a lost sample.
func (f *file) survey(s *series.Series) error {
	values := make([]float64, len(f.columns))
	losses := newLosses(s.RateHz, f.stamp != 0)
	var damage series.Damage
	var long series.Lines
	for !f.ended {
		row := f.row
		bad := f.parse(values)
		if err := f.advance(); err != nil {
			return err
		}
		switch {
		case bad != nil && f.ended:
			s.Note("Line %d, the last, is incomplete and was not read.", row.Line)
		case bad != nil:
			damage.Add(row.Line, bad)
		default:
			if len(row.Cells) > len(f.names) {
				long.Add(row.Line)
			}
			losses.add(int64(values[0]), values[f.stamp])
			s.Stored++
		}
	}
	if err := damage.Widespread(s.Stored); err != nil {
		return err
	}
	if f.cut {
		s.Note("The file breaks off, and was read up to there.")
	}
	damage.Tell(s, "Damaged rows count as lost samples")
	long.Tell(s, "Cells beyond the last column were not read")
	losses.finish(s)
	return nil
}
