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

func wantArray(t *testing.T, arg, want string) {
	t.Helper()
	a, err := readArray("testdata/" + arg)
	if got := fmt.Sprint(a.Rows, a.Cols, a.Data); got != want {
		t.Errorf("%s: got %s, %v; want %s", arg, got, err, want)
	}
}

func TestReadArray(t *testing.T) {
	for _, arg := range []string{
		"plain.npy", "fortran.npy", "half.npy", "named.npz:sc", "two.npz:SC", "csr.npz", "csc.npz", "coo.npz",
		"v4.mat", "v4sparse.mat", "sparse.mat", "struct.mat:net.sc", "struct.mat:sc",
		"v73.mat:net.sc", "v73.mat:packed", "v73.mat:sparse",
	} {
		wantArray(t, arg, "4 4 [0 1 0 2 3 0 4 0 0 5 0 6 7 0 0.5 0]")
	}
	wantArray(t, "signed.npy", "3 1 [-128 -1 127]")
}

// contents describes every variable of a file.
func contents(t *testing.T, path string) string {
	t.Helper()
	arrays, err := ReadArrays(path)
	if err != nil {
		t.Fatal(err)
	}
	var text string
	for _, a := range arrays {
		text += fmt.Sprint(a, a.Data, a.Text, " ")
	}
	return text
}

func TestMAT73(t *testing.T) {
	var ramp []float64
	for v := -70.0; v < 70; v++ {
		ramp = append(ramp, v)
	}
	got := contents(t, "testdata/v73.mat")
	for _, want := range []string{
		"net.labels (1×4) [] [front côté back deep]",
		"net.coords (4×3) [0 1 2 3 4 5 6 7 8 9 10 11]",
		"roi.name (1×4) [] [front côté back deep]",
		"roi.n (1×4) [0 1 2 3]",
		"cube (2×6) [0 2 4 6 8 10 1 3 5 7 9 11]",
		fmt.Sprint("ramp (1×140) ", ramp),
	} {
		if !strings.Contains(got, want) {
			t.Errorf("%s lacks %s", got, want)
		}
	}
}

// These files were written by MATLAB. The expected values are h5py's.
func TestMAT73Samples(t *testing.T) {
	for name, wants := range map[string][]string{
		"mat73/array.mat":             {"a1x2 (1×2) [1 2]", "a2x1 (2×1) [1 2]", "a2x2 (2×2) [1 3 4 2]", "string (1×1) [] [string]"},
		"mat73/struct.mat":            {"s.a (1×1) [1]", "s.c (1×3) [1 2 3]", "s2.a (1×2) [1 2]"},
		"mat73/sparse.mat":            {"sparse_random (3×3) [0 6 0 8 0 1 0 0 9]", "sparse_logical (5×5) [1 0 0 0 0 0 1 ", "sparse_zeros (20×20) [0 0 "},
		"mat/testhdf5_7.4_GLNX86.mat": {fmt.Sprint("testdouble (1×9) [0 ", math.Pi/4, " ", math.Pi/2)},
	} {
		got := contents(t, testref.Path(t, "data/formats/"+name))
		for _, want := range wants {
			if !strings.Contains(got, want) {
				t.Errorf("%s: %s lacks %s", name, got, want)
			}
		}
	}
}

// Whichever byte is damaged, the reader ends with an error or with arrays that are whole.
func TestDamagedMAT73(t *testing.T) {
	data := fixture(t, "v73.mat")
	for at := 512; at < len(data); at += 13 {
		data[at] ^= 0xff
		checkArrays(t, data)
		data[at] ^= 0xff
	}
	_, err := ParseArrays("f", data[:len(data)/2])
	wantError(t, err, "cut short")
}

func TestReadArrayExplains(t *testing.T) {
	for arg, want := range map[string]string{
		"two.npz":         "name one, as in testdata/two.npz:sc",
		"two.npz:cs":      `no variable "cs"; it holds sc (4×4), fc (4×4)`,
		"pickled.npy":     "pickled",
		"sparse.mat:cube": "3 dimensions",
		"sparse.mat:z":    "complex",
		"v73.mat:cube":    "3 dimensions",
		"v73.mat:z":       "complex",
		"v73.mat:table":   "MATLAB object",
		"v73.mat:lzf":     "that MATLAB does not write",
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
			if got := contents(t, path); !strings.Contains(got, want) {
				t.Errorf("%s: got %s; want %s", path, got, want)
			}
		}
	}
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

func checkArrays(t *testing.T, data []byte) {
	arrays, err := ParseArrays("f", data)
	if err != nil {
		if !usage.Is(err) {
			t.Fatalf("unmarked error: %v", err)
		}
		return
	}
	for _, a := range arrays {
		if values := len(a.Data) + len(a.Text); a.Unread == "" && values != max(a.Len(), 1) {
			t.Fatalf("%v has %d values", a, values)
		}
	}
}

func fuzzArrays(f *testing.F, pattern string) {
	addFixtures(f, pattern)
	f.Fuzz(checkArrays)
}

func FuzzNPY(f *testing.F) { fuzzArrays(f, "*.npy") }
func FuzzNPZ(f *testing.F) { fuzzArrays(f, "*.npz") }
func FuzzMAT(f *testing.F) { fuzzArrays(f, "*.mat") }

func FuzzArchives(f *testing.F) {
	addFixtures(f, "*.zip", "*.xlsx")
	f.Fuzz(func(t *testing.T, data []byte) {
		if _, err := ParseTVB("f", data); err != nil && !usage.Is(err) {
			t.Fatalf("unmarked error from a TVB zip: %v", err)
		}
		table, err := ParseWorkbook("f", data, "")
		if err != nil && !usage.Is(err) {
			t.Fatalf("unmarked error from a workbook: %v", err)
		}
		if err == nil && len(table.Rows) == 0 {
			t.Fatal("a sheet with no rows")
		}
	})
}
