package format

import (
	"bytes"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"entrain/internal/base/usage"
)

func gzipped(data []byte) []byte {
	var packed bytes.Buffer
	z := gzip.NewWriter(&packed)
	// A Buffer does not fail.
	_, _ = z.Write(data)
	_ = z.Close()
	return packed.Bytes()
}

func TestGzipIsDetectedByItsContent(t *testing.T) {
	for data, want := range map[string]Kind{
		"1,2\n3,4":                   Text,
		"%OpenBCI Raw EXG Data\n":    OpenBCI,
		"<graphml>":                  GraphML,
		string(fixture(t, "v4.mat")): MAT,
	} {
		if got, err := DetectBytes("f", gzipped([]byte(data))); got != want {
			t.Errorf("got %q, %v; want %q", got, err, want)
		}
	}
	_, err := DetectBytes("f", gzipped([]byte("XDF:\x01")))
	wantError(t, err, "is XDF compressed with gzip; unpack it first")
	_, err = DetectBytes("f", gzipped(gzipped([]byte("1,2"))))
	wantError(t, err, "unpack it first")
}

func TestGzipIsUnpacked(t *testing.T) {
	const want = "a\tb\n1\t2\n"
	packed := gzipped([]byte(want))
	path := filepath.Join(t.TempDir(), "f.tsv.gz")
	if err := os.WriteFile(path, packed, 0o600); err != nil {
		t.Fatal(err)
	}
	if got, err := ReadFile(path); string(got) != want {
		t.Errorf("ReadFile gave %q, %v", got, err)
	}
	if got, err := DecodeText(packed); got != want {
		t.Errorf("DecodeText gave %q, %v", got, err)
	}
	packed[len(packed)-5] ^= 1
	_, err := ParseTable("f", packed, Unsure)
	wantError(t, err, "checksum")
}

func TestRowsBeforeACutAreRead(t *testing.T) {
	const total = 1000
	var text []byte
	for i := range total {
		text = fmt.Appendf(text, "%d,%d\n", i, 1000+i)
	}
	packed := gzipped(text)
	for name, data := range map[string][]byte{
		"cut gzip":         packed[:len(packed)/2],
		"zeros in a line":  append(bytes.Clone(text[:len(text)-3]), make([]byte, 9000)...),
		"zeros after four": append(bytes.Clone(text[:28]), make([]byte, 99)...),
	} {
		if kind, err := DetectBytes("f", data); kind != Text {
			t.Errorf("%s: detected %q, %v", name, kind, err)
		}
		table, err := ParseTable("f", data, Unsure)
		if err != nil {
			t.Fatalf("%s: %v", name, err)
		}
		last := len(table.Rows) - 1
		if got, want := fmt.Sprint(table.Rows[last].Cells), fmt.Sprint([]int{last, 1000 + last}); got != want {
			t.Errorf("%s: the last row is %s, not %s", name, got, want)
		}
		if !errors.Is(table.Cut, ErrCutShort) {
			t.Errorf("%s: the cut is %v", name, table.Cut)
		}
		wantError(t, table.Cut, fmt.Sprintf("line %d:", last+2))
	}
}

func TestUnpackingStopsAtTheLimit(t *testing.T) {
	_, err := io.ReadAll(&capped{r: strings.NewReader("abc"), read: MaxBytes - 2})
	wantError(t, err, "limit of 512 MiB")
}

func FuzzGzip(f *testing.F) {
	f.Add(gzipped([]byte("a,b\n1,2\n")))
	f.Fuzz(func(t *testing.T, data []byte) {
		if _, err := DetectBytes("f", data); err != nil && !usage.Is(err) {
			t.Fatalf("unmarked error from detection: %v", err)
		}
		if _, err := ParseTable("f", data, Unsure); err != nil && !usage.Is(err) {
			t.Fatalf("unmarked error from reading: %v", err)
		}
	})
}

func FuzzAtlasXML(f *testing.F) {
	f.Add([]byte(`<atlas><data><label index="0">a</label><label><index>1</index><name>b</name></label></data></atlas>`))
	f.Fuzz(func(t *testing.T, data []byte) {
		table, err := ParseAtlasXML("f", data)
		if err != nil && !usage.Is(err) {
			t.Fatalf("unmarked error: %v", err)
		}
		if err == nil && len(table.Rows) < 2 {
			t.Fatal("a table with no labels")
		}
	})
}

func TestPaddingAfterGzipLosesNothing(t *testing.T) {
	table, err := ParseTable("f", append(gzipped([]byte("1,2\n3,4\n")), make([]byte, 512)...), Unsure)
	if err != nil {
		t.Fatal(err)
	}
	if len(table.Rows) != 2 {
		t.Errorf("got the rows %v", table.Rows)
	}
}

func TestAWholeTableWithAHoleIsRefused(t *testing.T) {
	_, err := ParseTable("f", []byte("a,b,1\nb,c"+strings.Repeat("\x00", 512)+"d,2\n"), Unsure)
	wantError(t, err, "line 2: zeros have taken the place")
}
