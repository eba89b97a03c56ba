package format

import (
	"bufio"
	"bytes"
	"errors"
	"io"
	"strings"

	"entrain/internal/base/usage"
)

const (
	maxLineBytes = 4 << 20
	// maxCells leaves room for labels around a matrix of 4096 regions.
	maxCells = 17 << 20
	maxRows  = 4 << 20
	// The dialect is taken from this much of the start of a file.
	sampleLines = 300
	sampleBytes = 1 << 20
)

// ErrHole is the error for a line of a table that runs into a long stretch of zeros, behind which the text goes on.
var ErrHole = errors.New("zeros have taken the place of some text here, as after a crash")

// Row is a line of a table that has something in it.
type Row struct {
	// Line counts from 1, as an editor does.
	Line int
	// Cells are trimmed, and the last is not empty.
	Cells []string
}

type textLine struct {
	number int
	text   string
}

// TableReader streams the rows of CSV, TSV or spaced text in any encoding. It
// skips blank rows and comments, which start with # or %. Titles and headers
// are rows like any other.
type TableReader struct {
	Dialect
	// Comments has the comments before the first row.
	Comments []Row

	name    string
	scanner *bufio.Scanner
	scanned int
	ahead   []textLine
}

// NewTableReader finds the dialect from the start of r. The name is for
// messages. A decimal other than Unsure overrides what the numbers suggest.
func NewTableReader(name string, r io.Reader, decimal Decimal) (*TableReader, error) {
	return newTableReader(name, newTextReader(r, true), decimal)
}

func newTableReader(name string, text io.Reader, decimal Decimal) (*TableReader, error) {
	t := &TableReader{name: name, scanner: bufio.NewScanner(text)}
	t.scanner.Buffer(nil, maxLineBytes)
	t.scanner.Split(t.wholeLines)
	var sample []string
	var comments []textLine
	for size := 0; len(sample) < sampleLines && size < sampleBytes; {
		line, err := t.scan()
		// Next meets a cut again, after the lines before it.
		if errors.Is(err, io.EOF) || errors.Is(err, ErrCutShort) && len(sample) > 0 {
			break
		} else if err != nil {
			return nil, err
		}
		if sep, ok := declaredSeparator(line.text); ok && len(sample) == 0 {
			t.Separator = sep
		} else if !isComment(line.text) {
			t.ahead = append(t.ahead, line)
			sample = append(sample, line.text)
			size += len(line.text)
		} else if len(sample) == 0 && len(comments) < sampleLines {
			comments = append(comments, line)
		}
	}
	if t.Separator == 0 {
		t.Separator = findSeparator(sample)
	}
	for _, line := range comments {
		cells, _ := t.split(strings.TrimLeft(line.text, "#% "))
		t.Comments = append(t.Comments, Row{line.number, cells})
	}
	t.Decimal = decimal
	if decimal == Unsure {
		rows := make([]Row, len(sample))
		for i, text := range sample {
			rows[i].Cells, _ = t.split(text)
		}
		t.settleDecimal(rows)
	}
	return t, nil
}

// wholeLines is bufio.ScanLines without the part of a line that comes before an error.
func (t *TableReader) wholeLines(data []byte, atEOF bool) (advance int, line []byte, err error) {
	return bufio.ScanLines(data, atEOF && t.scanner.Err() == nil)
}

// declaredSeparator reads Excel's "sep=;" line.
func declaredSeparator(line string) (byte, bool) {
	rest, ok := strings.CutPrefix(strings.Trim(line, `" `), "sep=")
	if !ok || len(rest) != 1 {
		return 0, false
	}
	return rest[0], true
}

func isComment(line string) bool {
	line = strings.TrimLeft(line, " \t")
	// A spreadsheet's error values are data, and a column may be headed "#".
	for _, data := range []string{"#N/A", "#DIV/0!", "#VALUE!", "#REF!", "#NUM!", "#NAME?", "#,", "#;"} {
		if strings.HasPrefix(line, data) {
			return false
		}
	}
	return strings.HasPrefix(line, "#") || strings.HasPrefix(line, "%") || strings.HasPrefix(line, "```")
}

// scan returns the next line that is not blank.
func (t *TableReader) scan() (textLine, error) {
	for t.scanner.Scan() {
		t.scanned++
		if len(bytes.TrimSpace(t.scanner.Bytes())) > 0 {
			return textLine{t.scanned, t.scanner.Text()}, nil
		}
	}
	switch err := t.scanner.Err(); {
	case errors.Is(err, bufio.ErrTooLong):
		return textLine{}, usage.Errorf("%s: line %d is longer than the limit of %d MiB; write one row per line", t.name, t.scanned+1, maxLineBytes>>20)
	case err != nil:
		return textLine{}, usage.Errorf("%s: line %d: %w", t.name, t.scanned+1, err)
	}
	return textLine{}, io.EOF
}

func (t *TableReader) nextLine() (textLine, error) {
	if len(t.ahead) == 0 {
		return t.scan()
	}
	line := t.ahead[0]
	t.ahead = t.ahead[1:]
	return line, nil
}

// Next returns the next row, or io.EOF after the last. In a file that breaks off,
// the error after the last whole row is [ErrCutShort]. With [ErrHole] it returns
// the line's number, and the rows after it can still be read.
func (t *TableReader) Next() (Row, error) {
	const maxLinesInCell = 8
	for {
		line, err := t.nextLine()
		if err != nil {
			return Row{}, err
		}
		if strings.Contains(line.text, "\x00") {
			return Row{Line: line.number}, usage.Errorf("%s: line %d: %w", t.name, line.number, ErrHole)
		}
		if isComment(line.text) {
			continue
		}
		cells, closed := t.split(line.text)
		for joined := 1; !closed; joined++ {
			more, err := t.nextLine()
			if err != nil || joined == maxLinesInCell || strings.Contains(more.text, "\x00") {
				return Row{}, usage.Errorf("%s: line %d opens a quotation that never closes; add or remove a quote", t.name, line.number)
			}
			line.text += " " + more.text
			cells, closed = t.split(line.text)
		}
		if len(cells) > 0 {
			return Row{line.number, cells}, nil
		}
	}
}

// Table is a whole text table or worksheet. It has at least one row.
type Table struct {
	Dialect
	// Name is the file's, for messages.
	Name string
	Rows []Row
	// Comments has the comments before the first row.
	Comments []Row
	// Cut says where the file breaks off, or is nil. The Rows are those before that.
	Cut error
}

// ParseTable reads a whole text table. Empty columns on its left are dropped.
func ParseTable(name string, data []byte, decimal Decimal) (*Table, error) {
	return readTable(name, bytes.NewReader(data), decimal)
}

func readTable(name string, src io.Reader, decimal Decimal) (*Table, error) {
	r, err := newTableReader(name, &capped{r: newTextReader(src, true)}, decimal)
	if err != nil {
		return nil, err
	}
	t := &Table{Dialect: r.Dialect, Name: name, Comments: r.Comments}
	for cells := 0; ; {
		row, err := r.Next()
		if errors.Is(err, ErrCutShort) {
			t.Cut = err
			break
		}
		if errors.Is(err, io.EOF) {
			break
		}
		if err != nil {
			return nil, err
		}
		cells += len(row.Cells)
		if cells > maxCells || len(t.Rows) == maxRows {
			return nil, tooManyCells(name)
		}
		t.Rows = append(t.Rows, row)
	}
	if t.Decimal == Unsure {
		t.settleDecimal(t.Rows)
	}
	return t, t.DropMargin()
}

func tooManyCells(name string) error {
	return usage.Errorf("%s has more than the limit of %d cells or %d rows; save only the part that you need", name, maxCells, maxRows)
}

// DropMargin removes the columns on the left that are empty in every row. A
// table without rows is an error.
func (t *Table) DropMargin() error {
	if len(t.Rows) == 0 {
		return usage.Errorf("%s has no data, only blank lines or comments; check that it is the right file", t.Name)
	}
	margin := maxCells
	for _, row := range t.Rows {
		blank := 0
		for row.Cells[blank] == "" {
			blank++
		}
		margin = min(margin, blank)
	}
	for i := range t.Rows {
		t.Rows[i].Cells = t.Rows[i].Cells[margin:]
	}
	return nil
}

// Cell returns the cell in column j, counted from 0. It is empty outside the row.
func (r Row) Cell(j int) string {
	if j >= 0 && j < len(r.Cells) {
		return r.Cells[j]
	}
	return ""
}

// Value parses the cell in column j of a row, and names its place in an error.
func (t *Table) Value(row Row, j int) (float64, error) {
	v, err := t.Number(row.Cell(j))
	if err != nil {
		return 0, usage.Errorf("%s: line %d, column %d: %w", t.Name, row.Line, j+1, err)
	}
	return v, nil
}
