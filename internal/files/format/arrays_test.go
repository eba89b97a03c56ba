package format

import (
	"archive/zip"
	"bytes"
	"compress/zlib"
	"encoding/binary"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"entrain/internal/base/testref"
	"entrain/internal/base/usage"
)

func readArray(arg string) (Array, error) {
	path, variable := SplitVariable(arg)
	arrays, err := ReadArrays(path)
	if err != nil {
		return Array{}, err
	}
	return Choose(path, arrays, variable, "array of numbers", func(a Array) bool { return len(a.Data) > 1 })
}

func TestReadArray(t *testing.T) {
	want := []float64{0, 1, 0, 2, 3, 0, 4, 0, 0, 5, 0, 6, 7, 0, 0.5, 0}
	for _, arg := range []string{
		"plain.npy", "fortran.npy", "half.npy", "named.npz:sc", "two.npz:SC", "csr.npz", "csc.npz", "coo.npz",
		"v4.mat", "v4sparse.mat", "sparse.mat", "struct.mat:net.sc", "struct.mat:sc",
	} {
		if a, err := readArray("testdata/" + arg); err != nil || a.Rows != 4 || !slices.Equal(a.Data, want) {
			t.Errorf("%s: got %v %v, %v", arg, a, a.Data, err)
		}
	}
	if a, err := readArray("testdata/signed.npy"); err != nil || a.Cols != 1 || !slices.Equal(a.Data, []float64{-128, -1, 127}) {
		t.Errorf("signed.npy: got %v %v, %v", a, a.Data, err)
	}
}

func TestReadArrayExplains(t *testing.T) {
	for arg, want := range map[string]string{
		"two.npz":         "name one, as in testdata/two.npz:sc",
		"two.npz:cs":      `no variable "cs"; it holds sc (4×4), fc (4×4)`,
		"pickled.npy":     "pickled",
		"sparse.mat:cube": "3 dimensions",
		"sparse.mat:z":    "complex",
		"tvb.zip":         "has no arrays",
	} {
		_, err := readArray("testdata/" + arg)
		wantError(t, err, want)
	}
}

func TestCutFilesAreRefused(t *testing.T) {
	for _, name := range []string{"plain.npy", "named.npz", "v4sparse.mat", "struct.mat"} {
		data := fixture(t, name)
		for size := 129; size < len(data); size += 7 {
			if _, err := ParseArrays(name, data[:size]); !usage.Is(err) {
				t.Errorf("%s cut to %d of %d bytes: %v", name, size, len(data), err)
			}
		}
	}
}

// lyingZip has one member that declares a size, whatever it holds.
func lyingZip(t *testing.T, member string, size uint64) []byte {
	var b bytes.Buffer
	z := zip.NewWriter(&b)
	if _, err := z.CreateRaw(&zip.FileHeader{Name: member, Method: zip.Deflate, UncompressedSize64: size}); err != nil {
		t.Fatal(err)
	}
	if err := z.Close(); err != nil {
		t.Fatal(err)
	}
	return b.Bytes()
}

func TestLyingHeadersAreRefused(t *testing.T) {
	_, err := ParseArrays("f", bytes.Replace(fixture(t, "plain.npy"), []byte("(4, 4), }      "), []byte("(40000, 9000),}"), 1))
	wantError(t, err, "promises 40000×9000")
	_, err = ParseArrays("f", lyingZip(t, "a.npy", 1<<40))
	wantError(t, err, "limit of 512 MiB")
	_, err = ParseTVB("f", lyingZip(t, "weights.txt", 1<<40))
	wantError(t, err, "limit of 512 MiB")
	_, err = ParseWorkbook("f", lyingZip(t, "xl/workbook.xml", 1<<40), "")
	wantError(t, err, "limit of 512 MiB")

	var packed bytes.Buffer
	z := zlib.NewWriter(&packed)
	_, _ = z.Write([]byte{14, 0, 0, 0, 0, 0, 0, 0xf0})
	_ = z.Close()
	file := binary.LittleEndian.AppendUint32(append(fixture(t, "struct.mat")[:128], 15, 0, 0, 0), uint32(packed.Len()))
	_, err = ParseArrays("f", append(file, packed.Bytes()...))
	wantError(t, err, "limit of 512 MiB")
}

func TestArchiveCountsWhatItExpands(t *testing.T) {
	a, err := openArchive("f", fixture(t, "tvb.zip"))
	if err != nil {
		t.Fatal(err)
	}
	a.left = 200 // Enough for the bz2 member, but not for the text inside it.
	_, err = a.table("weights")
	wantError(t, err, "more than the limit")
}

// The expected values are SciPy's.
func TestMATSamples(t *testing.T) {
	const matrix = "(3×5) [1 2 3 4 5 2 0 0 0 0 3 0 0 0 0]"
	for pattern, want := range map[string]string{
		"testmatrix_*": matrix, "testsparse_*": matrix, "testmulti_*": matrix,
		"testcell_*":        "testcell{4} (1×3) [1 2 3]",
		"teststringarray_*": "[one two three]",
		"teststruct_*":      fmt.Sprint("teststruct.doublefield (1×3) ", []float64{math.Sqrt2, math.E, math.Pi})[:50],
		"big_endian*":       "floats (2×2) [2 3 3 4] [] strings (2×1) [] [hello world]",
		"logical_sparse*":   "(5×4) [1 1 1 0 0 0 1 0 0 0 1 0 0 0 0 0 0 0 0 0]",
	} {
		paths, _ := filepath.Glob(filepath.Join(testref.Path(t, "data/formats/mat"), pattern))
		if len(paths) == 0 {
			t.Errorf("no sample matches %s", pattern)
		}
		for _, path := range paths {
			arrays, err := ReadArrays(path)
			var got string
			for _, a := range arrays {
				got += fmt.Sprint(a, a.Data, a.Text, " ")
			}
			if err != nil || !strings.Contains(got, want) {
				t.Errorf("%s: got %s, %v; want %s", path, got, err, want)
			}
		}
	}
	_, err := ReadArrays(testref.Path(t, "data/formats/mat73/array.mat"))
	wantError(t, err, "'-v7'")
}

func addFixtures(f *testing.F, patterns ...string) {
	for _, pattern := range patterns {
		paths, _ := filepath.Glob(filepath.Join("testdata", pattern))
		for _, path := range paths {
			data, err := os.ReadFile(path)
			if err != nil {
				f.Fatal(err)
			}
			f.Add(data)
		}
	}
}

func fuzzArrays(f *testing.F, pattern string) {
	addFixtures(f, pattern)
	f.Fuzz(func(t *testing.T, data []byte) {
		arrays, err := ParseArrays("f", data)
		if err != nil && !usage.Is(err) {
			t.Fatalf("unmarked error: %v", err)
		}
		for _, a := range arrays {
			if values := len(a.Data) + len(a.Text); err == nil && a.Unread == "" && (values != a.Len() || values == 0) {
				t.Fatalf("%v has %d values", a, values)
			}
		}
	})
}

func FuzzNPY(f *testing.F) { fuzzArrays(f, "*.npy") }
func FuzzNPZ(f *testing.F) { fuzzArrays(f, "*.npz") }
func FuzzMAT(f *testing.F) { fuzzArrays(f, "*.mat") }

func FuzzArchives(f *testing.F) {
	addFixtures(f, "*.zip", "*.xlsx")
	f.Fuzz(func(t *testing.T, data []byte) {
		if c, err := ParseTVB("f", data); err == nil && len(c.Weights.Rows) == 0 || err != nil && !usage.Is(err) {
			t.Fatalf("got %v, %v", c, err)
		}
		if table, err := ParseWorkbook("f", data, ""); err == nil && len(table.Rows) == 0 || err != nil && !usage.Is(err) {
			t.Fatalf("got %v, %v", table, err)
		}
	})
}
