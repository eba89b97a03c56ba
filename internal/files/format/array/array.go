// Package array holds what the readers of NumPy and MATLAB files have in common.
package array

import (
	"encoding/binary"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
)

// MaxValues is the most values that are held in memory for one file.
const MaxValues = 64 << 20

// SparseCost is how many times each value of an expanded sparse matrix counts
// against MaxValues. It leaves room for 4096 × 4096.
const SparseCost = 4

// Array is a variable of numbers or of text, with at most two dimensions.
type Array struct {
	// Name is the variable's, such as "sc", "net.weights" or "subjects{2}". It
	// is empty for an npy file.
	Name string
	// A vector of one dimension has one column.
	Rows, Cols int
	// Data has the numbers row by row, or is nil. A MATLAB array of three dimensions
	// is no matrix, so it is Unread, but Data has its pages side by side.
	Data []float64
	// Text has the strings row by row, or is nil.
	Text []string
	// Unread says why it is no matrix of either, as in "is complex; save its real part".
	Unread string
}

// New returns an array of a shape, with no values yet. Dimensions of length 1
// are dropped until two are left. If more remain, or the shape is empty or
// larger than any file, Unread says so.
func New(name string, shape []int) Array {
	a := Array{Name: name, Rows: 1, Cols: 1}
	if len(shape) > 2 {
		shape = slices.DeleteFunc(slices.Clone(shape), func(n int) bool { return n == 1 })
	}
	switch {
	case slices.ContainsFunc(shape, func(n int) bool { return n <= 0 }):
		return Array{Name: name, Unread: "is empty; save it with values"}
	case len(shape) > 2:
		return Array{Name: name, Unread: fmt.Sprintf("has %d dimensions; save one matrix of it, or their mean", len(shape))}
	case len(shape) == 2:
		a.Rows, a.Cols = shape[0], shape[1]
	case len(shape) == 1:
		a.Rows = shape[0]
	}
	if a.Rows > math.MaxInt32/a.Cols {
		a.Unread = TooLarge
	}
	return a
}

// TooLarge is the Unread of an array that would exceed MaxValues.
const TooLarge = "is beyond the limit of 67 million values a file, or 4096×4096 if sparse; save only the part that you need"

// Len is the number of values.
func (a Array) Len() int { return a.Rows * a.Cols }

// Cell returns the value in row i and column j as text.
func (a Array) Cell(i, j int) string {
	if a.Text != nil {
		return a.Text[i*a.Cols+j]
	}
	return strconv.FormatFloat(a.Data[i*a.Cols+j], 'g', -1, 64)
}

// String gives the name and the shape.
func (a Array) String() string {
	name := strings.Map(func(r rune) rune { return max(r, ' ') }, a.Name)
	return strings.TrimSpace(fmt.Sprintf("%s (%d×%d)", name, a.Rows, a.Cols))
}

// RowMajor reorders values that are stored column by column.
func RowMajor[T any](values []T, rows, cols int) []T {
	if rows == 1 || cols == 1 {
		return values
	}
	out := make([]T, len(values))
	for j := range cols {
		for i, v := range values[j*rows : (j+1)*rows] {
			out[i*cols+j] = v
		}
	}
	return out
}

// Element is how a number is stored.
type Element struct {
	// Kind is 'f' for floating point, 'i' for signed and 'u' for unsigned.
	Kind  byte
	Size  int
	Order binary.ByteOrder
}

// Decode fills dst from the start of src.
func (e Element) Decode(dst []float64, src []byte) {
	for i := range dst {
		var bits uint64
		switch b := src[i*e.Size:]; e.Size {
		case 1:
			bits = uint64(b[0])
		case 2:
			bits = uint64(e.Order.Uint16(b))
		case 4:
			bits = uint64(e.Order.Uint32(b))
		default:
			bits = e.Order.Uint64(b)
		}
		switch spare := 64 - 8*e.Size; {
		case e.Kind == 'u':
			dst[i] = float64(bits)
		case e.Kind == 'i':
			dst[i] = float64(int64(bits<<spare) >> spare)
		case e.Size == 2:
			dst[i] = half(uint16(bits))
		case e.Size == 4:
			dst[i] = float64(math.Float32frombits(uint32(bits)))
		default:
			dst[i] = math.Float64frombits(bits)
		}
	}
}

// half decodes an IEEE 754 number of 16 bits.
func half(bits uint16) float64 {
	sign := 1 - 2*float64(bits>>15)
	exponent, fraction := int(bits>>10&0x1f), float64(bits&0x3ff)
	switch {
	case exponent == 0:
		return sign * math.Ldexp(fraction, -24)
	case exponent < 0x1f:
		return sign * math.Ldexp(1024+fraction, exponent-25)
	case fraction == 0:
		return math.Inf(int(sign))
	}
	return math.NaN()
}
