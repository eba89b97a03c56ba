package runlog

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"entrain/internal/base/usage"
)

type memory struct{ *bytes.Reader }

func (memory) Close() error { return nil }

// readAll returns the records of a file's bytes, and what ended them other than io.EOF.
func readAll(data []byte) (records []Record, err error) {
	r, err := newReader("run", memory{bytes.NewReader(data)}, int64(len(data)))
	for err == nil {
		var record Record
		record, err = r.Next()
		if err == nil {
			record.Payload = slices.Clone(record.Payload)
			records = append(records, record)
		}
	}
	if errors.Is(err, io.EOF) {
		err = nil
	}
	return records, err
}

// readPrefix returns how many records a file has. It fails unless they are the first of those written.
func readPrefix(t *testing.T, data []byte, written []Record) int {
	t.Helper()
	got, err := readAll(data)
	if err != nil {
		t.Fatal(err)
	}
	if len(got) > len(written) || !same(got, written[:len(got)]) {
		t.Fatal("records were read that were not written")
	}
	return len(got)
}

func same(a, b []Record) bool {
	return slices.EqualFunc(a, b, func(a, b Record) bool { return a.Kind == b.Kind && bytes.Equal(a.Payload, b.Payload) })
}

// example returns a file, its records and where each ends. Each is a block of its own, and the last has no payload.
func example(fileVersion byte) (data []byte, records []Record, ends []int) {
	random := rand.NewChaCha8([32]byte{1})
	p := newPacker()
	data = append([]byte(magic), fileVersion)
	for i, size := range []int{40, 0, 1, 17, 21, 100, 3, 0} {
		record := Record{Kind: Kind(i + 1), Payload: make([]byte, size)}
		_, _ = random.Read(record.Payload)
		frame := record
		if fileVersion > 1 {
			frame, _ = p.pack(appendRecord(nil, record))
		}
		data = appendFrame(data, frame)
		records = append(records, record)
		ends = append(ends, len(data))
	}
	return data, records, ends
}

func eachVersion(t *testing.T, test func(t *testing.T, data []byte, records []Record, ends []int)) {
	t.Helper()
	for v := byte(1); v <= version; v++ {
		data, records, ends := example(v)
		t.Run(fmt.Sprint("version ", v), func(t *testing.T) { test(t, data, records, ends) })
	}
}

func whole(ends []int, size int) int {
	n, _ := slices.BinarySearch(ends, size+1)
	return n
}

func TestAFileCutAtAnyByteGivesItsWholeRecords(t *testing.T) {
	eachVersion(t, func(t *testing.T, data []byte, records []Record, ends []int) {
		for size := range len(data) + 1 {
			if got, err := readAll(data[:size]); err != nil || !same(got, records[:whole(ends, size)]) {
				t.Fatalf("cut to %d bytes: %d records and %v, want %d", size, len(got), err, whole(ends, size))
			}
		}
	})
}

func TestZerosAfterAPowerCutAreNotDamage(t *testing.T) {
	eachVersion(t, func(t *testing.T, data []byte, records []Record, ends []int) {
		for size := len(magic) + 1; size <= len(data); size++ {
			// Zeros can complete a record that ends in zeros.
			if n := readPrefix(t, slices.Concat(data[:size], make([]byte, 4096)), records); n < whole(ends, size) {
				t.Fatalf("zeros from byte %d: %d records, want %d", size, n, whole(ends, size))
			}
		}
	})
}

func TestEveryFlippedBitIsFound(t *testing.T) {
	eachVersion(t, func(t *testing.T, data []byte, records []Record, ends []int) {
		for bit := range 8 * len(data) {
			at, changed := bit/8, slices.Clone(data)
			changed[at] ^= 1 << (bit % 8)
			got, err := readAll(changed)
			if err == nil {
				t.Fatalf("bit %d went unnoticed", bit)
			}
			if at > len(magic) && !errors.Is(err, ErrDamaged) {
				t.Fatalf("bit %d gave %v, want damage", bit, err)
			}
			if !same(got, records[:whole(ends, at)]) {
				t.Fatalf("bit %d: %d records, want %d", bit, len(got), whole(ends, at))
			}
		}
	})
}

func TestOpenSaysWhatIsWrong(t *testing.T) {
	dir := t.TempDir()
	for name, content := range map[string]string{"table.csv": "a,b\n1,2\n", "newer": magic + "\x03"} {
		if err := os.WriteFile(filepath.Join(dir, name), []byte(content), 0o644); err != nil {
			t.Fatal(err)
		}
	}
	for name, want := range map[string]string{".": FileName + " does not exist", "table.csv": "not a recorded run", "newer": "has version 3"} {
		if _, err := Open(filepath.Join(dir, name)); !usage.Is(err) || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: %v, want %q", name, err, want)
		}
	}
}

// FuzzReader holds that whatever is read of version 1, written again, is the start of the input.
func FuzzReader(f *testing.F) {
	data, _, _ := example(1)
	f.Add(data)
	f.Add(data[:len(data)/2])
	f.Add(append(data[:90:90], make([]byte, 64)...))
	f.Fuzz(func(t *testing.T, data []byte) {
		records, _ := readAll(data)
		var again []byte
		for _, r := range records {
			again = appendFrame(again, r)
		}
		if len(records) > 0 && data[len(magic)] == 1 && !bytes.HasPrefix(data[len(magic)+1:], again) {
			t.Errorf("%d records were read that are not in the file", len(records))
		}
	})
}
