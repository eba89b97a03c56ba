// Package matlab reads the numbers and text in MAT files of versions 4 to 7.3:
// full, sparse or compressed, and inside structs and cells.
package matlab

import (
	"encoding/binary"
	"errors"
	"slices"
	"strings"
	"unicode/utf16"

	"entrain/internal/files/format/array"
)

const (
	headerBytes = 128
	// maxInflated is the most that the compressed variables may expand to.
	maxInflated = 512 << 20
	maxDepth    = 16
	maxArrays   = 1 << 18
	// textCost is the room that a string takes, counted in numbers.
	textCost = 8

	complexValues   = "is complex; save its real part or its magnitude"
	nestedTooDeeply = "is nested too deeply; save it as a variable of its own"
	anObject        = "is a MATLAB object, such as a table or a string array; convert it with table2array or cellstr"
)

var (
	errDamaged = errors.New("the MAT file is cut short or damaged; save or download it again")
	errLarge   = errors.New("the MAT file expands beyond the limit of 512 MiB or 262,144 variables; save only the variables that you need")
)

// Is reports whether head is the start of a MAT file of any version.
func Is(head []byte) bool {
	if _, _, ok := version(head); ok {
		return true
	}
	_, ok := parseHeader4(head)
	return ok
}

// version reads the end of the header of versions 5 and later.
func version(data []byte) (order binary.ByteOrder, isHDF5, ok bool) {
	if len(data) < headerBytes {
		return nil, false, false
	}
	switch string(data[124:128]) {
	case "\x00\x01IM":
		return binary.LittleEndian, false, true
	case "\x01\x00MI":
		return binary.BigEndian, false, true
	case "\x00\x02IM", "\x02\x00MI":
		return nil, true, true
	}
	return nil, false, false
}

// Parse returns a file's variables. The members of structs and cells come as
// arrays of their own, named as MATLAB would name them. Cells, and the fields
// of struct arrays, that each hold one string or number come as one array.
func Parse(data []byte) ([]array.Array, error) {
	order, isHDF5, ok := version(data)
	p := &parser{order: order, values: array.MaxValues, inflate: maxInflated}
	switch {
	case isHDF5:
		return p.parse73(data)
	case ok:
		return p.parse5(data[headerBytes:])
	}
	return p.parse4(data)
}

type parser struct {
	order   binary.ByteOrder
	values  int // Room left for values.
	inflate int // Room left for inflated bytes.
	arrays  int
}

// reserve takes room for a's values, each of a cost, or sets its Unread.
func (p *parser) reserve(a *array.Array, cost int) bool {
	if a.Unread == "" && a.Len() > p.values/cost {
		a.Unread = array.TooLarge
	}
	if a.Unread != "" {
		return false
	}
	p.values -= a.Len() * cost
	return true
}

// numbers reads a full array, whose values come column by column.
func (p *parser) numbers(name string, shape []int, read func(limit int) ([]float64, error)) (array.Array, error) {
	a := array.New(name, shape)
	flat := a
	paged := a.Unread != "" && len(shape) == 3 && slices.Min(shape) > 1 && shape[1] <= array.MaxValues/shape[2]
	if paged {
		flat = array.New(name, []int{shape[0], shape[1] * shape[2]})
	}
	if !p.reserve(&flat, 1) {
		return flat, nil
	}
	values, err := read(flat.Len())
	if err != nil {
		return a, err
	}
	if len(values) != flat.Len() {
		return a, errDamaged
	}
	flat.Data = array.RowMajor(values, flat.Rows, flat.Cols)
	if paged {
		flat.Unread = a.Unread
	}
	return flat, nil
}

// fillColumns expands a sparse matrix, given each value's row and where each column's values start.
func fillColumns(a *array.Array, rows, starts, values []float64) error {
	if len(starts) != a.Cols+1 {
		return errDamaged
	}
	a.Data = make([]float64, a.Len())
	k := 0
	for j := range a.Cols {
		end, ok := position(starts[j+1], min(len(rows), len(values))+1)
		if !ok || end < k {
			return errDamaged
		}
		for ; k < end; k++ {
			i, ok := position(rows[k], a.Rows)
			if !ok {
				return errDamaged
			}
			a.Data[i*a.Cols+j] = values[k]
		}
	}
	return nil
}

// toText turns a matrix of UTF-16 units into a string per row.
func toText(a array.Array) array.Array {
	text := make([]string, a.Rows)
	units := make([]uint16, a.Cols)
	for i := range text {
		for j := range units {
			units[j] = uint16(a.Data[i*a.Cols+j])
		}
		text[i] = strings.Trim(string(utf16.Decode(units)), "\x00 ")
	}
	return array.Array{Name: a.Name, Rows: a.Rows, Cols: 1, Text: text}
}

// position converts a stored index, and reports whether it is below limit.
func position(v float64, limit int) (int, bool) {
	if !(v >= 0 && v < float64(limit)) {
		return 0, false
	}
	return int(v), true
}
