package eeglab

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"os"
	"slices"
	"testing"
	"testing/fstest"

	"entrain/internal/base/usage"
	"entrain/internal/files/format/matlab"
	"entrain/internal/files/recording/series"
	"entrain/internal/files/recording/series/seriestest"
)

var errNoDataset = usage.Errorf("no dataset")

func sample(tb testing.TB, name string) []byte {
	tb.Helper()
	data, err := os.ReadFile("testdata/" + name)
	if err != nil {
		tb.Fatal(err)
	}
	return data
}

// counting is an .fdt file with the values 1 to n.
func counting(n int) (fdt []byte) {
	for i := range n {
		fdt, _ = binary.Append(fdt, binary.LittleEndian, float32(i+1))
	}
	return fdt
}

func read(set, fdt []byte) (*series.Series, error) {
	d := Scan(bytes.NewReader(set), int64(len(set)))
	if d == nil {
		arrays, _ := matlab.Parse(set)
		d = FromArrays(arrays)
	}
	if d == nil {
		return nil, errNoDataset
	}
	dir := fstest.MapFS{}
	if fdt != nil {
		dir["a.fdt"] = &fstest.MapFile{Data: fdt}
	}
	s, _, err := d.Open(dir, "a.set")
	return s, err
}

func TestEveryLayoutGivesTheSameSamples(t *testing.T) {
	const want = "[[1e-06 2e-06] [3e-06 4e-06] [5e-06 6e-06] [7e-06 8e-06] [9e-06 1e-05] [1.1e-05 1.2e-05]]"
	for name, gaps := range map[string][]series.Gap{
		"struct.set":    nil,
		"variables.set": nil,
		"epochs.set":    {{Before: 3, Length: 1}},
		"hdf5.set":      {{Before: 3, Length: 1}},
		"two.set":       {{Before: 2, Length: 40}, {Before: 4, Length: 1}},
	} {
		t.Run(name, func(t *testing.T) {
			s, err := read(sample(t, name), counting(12))
			if got := fmt.Sprintf("%.6g", seriestest.Rows(t, s, err)); got != want {
				t.Errorf("got %s, want %s", got, want)
			}
			if want := []series.Channel{{Label: "Fz", Unit: "V"}, {Label: "Cz", Unit: "V"}}; !slices.Equal(s.Channels, want) {
				t.Errorf("got the channels %v, want %v", s.Channels, want)
			}
			if s.RateHz != 250 {
				t.Errorf("got %g Hz", s.RateHz)
			}
			seriestest.Gaps(t, s, gaps...)
		})
	}
}

func TestCutFilesAreReadWithANote(t *testing.T) {
	set := sample(t, "struct.set")
	cut := bytes.Index(set, counting(12)) + len(counting(7))
	for _, files := range [][2][]byte{{set[:cut]}, {sample(t, "two.set"), counting(7)}} {
		s, err := read(files[0], files[1])
		if rows := seriestest.Rows(t, s, err); len(rows) != 3 {
			t.Errorf("got %d samples, want 3", len(rows))
		}
		seriestest.Noted(t, s.Notes, "announces 6 samples, but its data hold 3")
	}
}

func TestDataFileMustBeTheDatasets(t *testing.T) {
	_, err := read(sample(t, "two.set"), nil)
	seriestest.Refused(t, err, `"before.fdt", which is not in the same folder`)
	_, err = read(sample(t, "two.set"), counting(18))
	seriestest.Refused(t, err, "belongs to another")
}

func TestOtherStructsAreNoDatasets(t *testing.T) {
	if _, err := read(sample(t, "../../testdata/struct.mat"), nil); !errors.Is(err, errNoDataset) {
		t.Errorf("got %v", err)
	}
}

func FuzzOpen(f *testing.F) {
	for _, name := range []string{"struct.set", "variables.set", "epochs.set", "two.set"} {
		f.Add(sample(f, name), counting(12))
	}
	f.Fuzz(func(t *testing.T, set, fdt []byte) {
		s, err := read(set, fdt)
		const mostUnpacked = 1032 // bytes from one of zlib
		seriestest.Sound(t, s, err, mostUnpacked*len(set)+len(fdt))
	})
}
