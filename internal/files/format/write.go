package format

import (
	"bufio"
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"os"
	"strconv"

	"gonum.org/v1/gonum/mat"
)

// WriteCSV writes a matrix as plain numbers that read back exactly.
func WriteCSV(path string, m mat.Matrix) error {
	f, err := os.Create(path)
	if err != nil {
		return err
	}
	w := bufio.NewWriter(f)
	rows, cols := m.Dims()
	var line []byte
	for i := range rows {
		line = line[:0]
		for j := range cols {
			if j > 0 {
				line = append(line, ',')
			}
			line = strconv.AppendFloat(line, m.At(i, j), 'g', -1, 64)
		}
		line = append(line, '\n')
		_, _ = w.Write(line) // Flush reports the error.
	}
	return errors.Join(w.Flush(), f.Close())
}

// NPYWriter streams rows of float64 into an npy file.
type NPYWriter struct {
	file *os.File
	out  *bufio.Writer
	row  []byte
	rows int64
}

// CreateNPY starts an npy file whose rows have cols values. The file states its
// number of rows only after Close.
func CreateNPY(path string, cols int) (*NPYWriter, error) {
	if cols < 1 {
		return nil, fmt.Errorf("%s: an array needs at least one column", path)
	}
	f, err := os.Create(path)
	if err != nil {
		return nil, err
	}
	w := &NPYWriter{file: f, out: bufio.NewWriterSize(f, 64<<10), row: make([]byte, 8*cols)}
	_, _ = w.out.Write(w.header()) // It fits in the buffer.
	return w, nil
}

// header is always 128 bytes long, so that Close can write over it.
func (w *NPYWriter) header() []byte {
	dict := fmt.Sprintf("{'descr': '<f8', 'fortran_order': False, 'shape': (%d, %d), }", w.rows, len(w.row)/8)
	return fmt.Appendf([]byte("\x93NUMPY\x01\x00\x76\x00"), "%-117s\n", dict)
}

// Write adds a row. It allocates nothing.
func (w *NPYWriter) Write(row []float64) error {
	if w.file == nil {
		return os.ErrClosed
	}
	if 8*len(row) != len(w.row) {
		return fmt.Errorf("%s: a row of %d values in an array of %d columns", w.file.Name(), len(row), len(w.row)/8)
	}
	for i, v := range row {
		binary.LittleEndian.PutUint64(w.row[8*i:], math.Float64bits(v))
	}
	w.rows++
	_, err := w.out.Write(w.row)
	return err
}

// Close completes the file. Later calls do nothing.
func (w *NPYWriter) Close() error {
	f := w.file
	if f == nil {
		return nil
	}
	w.file = nil
	err := w.out.Flush()
	if err == nil {
		_, err = f.WriteAt(w.header(), 0)
	}
	return errors.Join(err, f.Close())
}
