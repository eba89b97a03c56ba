package format

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"codeberg.org/sbinet/npyio"
	"gonum.org/v1/gonum/mat"
)

func TestWriteCSVKeepsEveryBit(t *testing.T) {
	path := filepath.Join(t.TempDir(), "m.csv")
	rows := [][]float64{{math.Pi, -1e-300, 0}, {1.0 / 3, 1234, 1e21}}
	if err := WriteCSV(path, mat.NewDense(2, 3, slices.Concat(rows...))); err != nil {
		t.Fatal(err)
	}
	data, err := ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	if got, err := numbers(string(data), Unsure); got != fmt.Sprint(rows) {
		t.Errorf("read back %s, %v", got, err)
	}
}

// An independent reader checks the writer.
func TestNPYWriter(t *testing.T) {
	path := filepath.Join(t.TempDir(), "m.npy")
	w, err := CreateNPY(path, 2)
	if err != nil {
		t.Fatal(err)
	}
	const rows = 5000
	want := mat.NewDense(rows, 2, nil)
	i := 0
	allocs := testing.AllocsPerRun(rows-1, func() {
		want.Set(i, 0, float64(i))
		want.Set(i, 1, math.Sin(float64(i)))
		if err := w.Write(want.RawRowView(i)); err != nil {
			t.Fatal(err)
		}
		i++
	})
	if allocs != 0 || w.Write([]float64{1}) == nil {
		t.Errorf("%g allocations a row, or a short row was taken", allocs)
	}
	for range 2 {
		if err := w.Close(); err != nil {
			t.Fatal(err)
		}
	}
	if w.Write([]float64{1, 2}) == nil {
		t.Error("wrote after Close")
	}
	f, err := os.Open(path)
	if err != nil {
		t.Fatal(err)
	}
	defer f.Close()
	var got mat.Dense
	if err := npyio.Read(f, &got); err != nil || !mat.Equal(&got, want) {
		t.Errorf("read back differently: %v", err)
	}
}
