package format

import (
	"errors"
	"fmt"
	"io"
	"reflect"
	"strings"
	"testing"

	"entrain/internal/base/usage"
	"entrain/internal/base/usage/usagetest"
)

var wantError = usagetest.WantError

func numbers(text string, decimal Decimal) (string, error) {
	table, err := ParseTable("t", []byte(text), decimal)
	if err != nil {
		return "", err
	}
	var rows [][]float64
	for _, row := range table.Rows {
		values := make([]float64, len(row.Cells))
		for j := range values {
			if values[j], err = table.Value(row, j); err != nil {
				return "", err
			}
		}
		rows = append(rows, values)
	}
	return fmt.Sprint(rows), nil
}

func TestDialects(t *testing.T) {
	const want = "[[0.5 -2] [1234.5 0]]"
	for _, text := range []string{
		"0.5,-2\n1234.5,0",
		"0.5, -2,\n\n,,\n1234.5,\t0,,\n",
		",0.5,-2\n,1234.5,0",
		"0.5\t-2\t\n1234.5\t0\t\n",
		"  5e-1   -2\n 1.2345E+003 \t 0\n",
		"0,5;-2\n1234,5;0",
		"0,5;−2\n1.234,5;0",
		"0,5\t-2\n1\u202f234,5\t0",
		"0,5 -2\n1234,5 0",
		"0.5|-2\n1'234.5|0",
		"\"0,5\",\"-2\"\n\"1234,5\",\"0\"",
		"0.5,-2\n\"1,234.5\",0",
		"sep=;\n# a, b; c\n0.5;-2\n% more\n1234.5;0",
	} {
		if got, err := numbers(text, Unsure); got != want || err != nil {
			t.Errorf("%q: got %s, %v", text, got, err)
		}
	}
}

func TestDecimalMark(t *testing.T) {
	for _, c := range []struct {
		text    string
		decimal Decimal
		want    string
	}{
		{"1,234\t5", Comma, "[[1.234 5]]"},
		{"1,234\t5", Point, "[[1234 5]]"},
		{"1,234\t0,5", Unsure, "[[1.234 0.5]]"},
		{"1,234\t0.5", Unsure, "[[1234 0.5]]"},
		{"1.234;567", Comma, "[[1234 567]]"},
		{"1.234,567", Unsure, "[[1.234 567]]"},
		{"1,5\n2,05", Unsure, "[[1.5] [2.05]]"},
		{"1,5\n2,5", Unsure, "[[1 5] [2 5]]"},
	} {
		if got, err := numbers(c.text, c.decimal); got != c.want || err != nil {
			t.Errorf("%q with %q: got %s, %v; want %s", c.text, c.decimal, got, err, c.want)
		}
	}
}

func TestTableErrors(t *testing.T) {
	for text, want := range map[string]string{
		"1,234\t5":                          "--decimal",
		"1.234;567":                         "--decimal",
		"0,5;0,25\n0.5;1":                   "line 2, column 1: \"0.5\" does not use the decimal comma",
		"1,2\n\n3,0x10":                     "line 3, column 2: \"0x10\" is not a number",
		"#DIV/0!,2\n3,4":                    "line 1, column 1",
		"1,\"2\n3,4":                        "line 1 opens a quotation",
		"# nothing\n\n":                     "has no data",
		strings.Repeat("0", maxLineBytes+1): "longer than the limit",
	} {
		_, err := numbers(text, Unsure)
		wantError(t, err, want)
	}
}

func TestCells(t *testing.T) {
	table, err := ParseTable("t", []byte("# made by, hand\n\"a, \"\"b\"\"\" , 'c' ,,d\u00a0e\u200b\n\"two\nlines\",x,y\n"), Unsure)
	if err != nil {
		t.Fatal(err)
	}
	if got, want := fmt.Sprintf("%q %q %q", table.Comments[0].Cells, table.Rows[0].Cells, table.Rows[1].Cells),
		`["made by" "hand"] ["a, \"b\"" "c" "" "d e"] ["two lines" "x" "y"]`; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}

// endless repeats a line for ever.
type endless struct {
	line string
	at   int
}

func (e *endless) Read(p []byte) (int, error) {
	for i := range p {
		p[i] = e.line[e.at%len(e.line)]
		e.at++
	}
	return len(p), nil
}

func TestTableReaderStreams(t *testing.T) {
	src := &endless{line: "1,5;2\r\n"}
	r, err := NewTableReader("t", src, Unsure)
	if err != nil {
		t.Fatal(err)
	}
	for line := 1; line <= 2*sampleLines; line++ {
		row, err := r.Next()
		if err != nil {
			t.Fatal(err)
		}
		if want := (Row{line, []string{"1,5", "2"}}); !reflect.DeepEqual(row, want) {
			t.Fatalf("got %v, want %v", row, want)
		}
	}
	if r.Decimal != Comma {
		t.Errorf("the decimal mark is %q", r.Decimal)
	}
	if src.at > 1<<20 {
		t.Errorf("%d bytes were read ahead", src.at)
	}
}

func FuzzTable(f *testing.F) {
	for _, seed := range []string{"a,b\n1,2\n", "sep=;\n\"a\"\"\n\";1,5\n", "# c\n1 2\t3\n", "1,234\t1.234,5"} {
		f.Add([]byte(seed))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		table, err := ParseTable("t", data, Unsure)
		if err != nil {
			if !usage.Is(err) || errors.Is(err, io.EOF) {
				t.Fatalf("unmarked error: %v", err)
			}
			return
		}
		for _, row := range table.Rows {
			if row.Cells[len(row.Cells)-1] == "" {
				t.Fatalf("line %d ends in an empty cell", row.Line)
			}
			for _, cell := range row.Cells {
				if _, err := table.Number(cell); err == nil && !IsNumber(cell) && !Missing(cell) {
					t.Fatalf("%q parses, but is no number", cell)
				}
			}
		}
	})
}
