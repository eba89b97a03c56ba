package matlab

import (
	"encoding/binary"
	"math"
	"regexp"

	"entrain/internal/files/format/array"
)

// The last digit of a version 4 type.
const (
	text4   = 1
	sparse4 = 2
)

type header4 struct {
	name       string
	class      int
	rows, cols int
	imaginary  bool
	element    array.Element
	length     int
}

var name4 = regexp.MustCompile(`^[A-Za-z_][ -~]*\x00$`)

// parseHeader4 reads five numbers and a name. Version 4 has no signature, so
// each is checked.
func parseHeader4(data []byte) (h header4, ok bool) {
	const fixed = 20
	if len(data) < fixed {
		return h, false
	}
	var order binary.ByteOrder = binary.LittleEndian
	code := order.Uint32(data)
	if code >= 100 {
		order = binary.BigEndian
		code = order.Uint32(data) - 1000
	}
	rows := order.Uint32(data[4:])
	cols := order.Uint32(data[8:])
	imaginary := order.Uint32(data[12:])
	nameLength := order.Uint32(data[16:])
	if code >= 60 || code%10 > sparse4 || max(rows, cols) > math.MaxInt32 || imaginary > 1 || nameLength > 256 {
		return h, false
	}
	h.length = fixed + int(nameLength)
	if len(data) < h.length || !name4.Match(data[fixed:h.length]) {
		return h, false
	}
	h.name = string(data[fixed : h.length-1])
	h.class = int(code % 10)
	h.rows = int(rows)
	h.cols = int(cols)
	h.imaginary = imaginary == 1
	h.element = array.Element{Kind: "ffiiuu"[code/10], Size: []int{8, 4, 4, 2, 2, 1}[code/10], Order: order}
	return h, true
}

func (p *parser) parse4(data []byte) ([]array.Array, error) {
	var arrays []array.Array
	for len(data) > 0 {
		h, ok := parseHeader4(data)
		if !ok {
			return nil, errDamaged
		}
		data = data[h.length:]
		a, size := array.New(h.name, []int{h.rows, h.cols}), h.element.Size
		if h.imaginary {
			a.Unread = complexValues
			size = 2 * size
		}
		if int64(h.rows)*int64(h.cols) > int64(len(data)/size) {
			return nil, errDamaged
		}
		if p.reserve(&a, 1) {
			a.Data = make([]float64, a.Len())
			h.element.Decode(a.Data, data)
			a.Data = array.RowMajor(a.Data, a.Rows, a.Cols)
			switch h.class {
			case text4:
				a = toText(a)
			case sparse4:
				a, ok = p.expand4(a)
				if !ok {
					return nil, errDamaged
				}
			}
		}
		arrays = append(arrays, a)
		if len(arrays) > maxArrays {
			return nil, errLarge
		}
		data = data[h.rows*h.cols*size:]
	}
	return arrays, nil
}

// expand4 fills a matrix from rows of i, j and value. The last row has the shape.
func (p *parser) expand4(list array.Array) (array.Array, bool) {
	if list.Cols != 3 {
		return array.Array{Name: list.Name, Unread: complexValues}, list.Cols == 4
	}
	last := list.Len() - 3
	rows, rowsOK := position(list.Data[last], math.MaxInt32)
	cols, colsOK := position(list.Data[last+1], math.MaxInt32)
	a := array.New(list.Name, []int{rows, cols})
	if !p.reserve(&a, array.SparseCost) {
		return a, rowsOK && colsOK
	}
	a.Data = make([]float64, a.Len())
	for k := 0; k < last; k += 3 {
		i, iOK := position(list.Data[k]-1, rows)
		j, jOK := position(list.Data[k+1]-1, cols)
		if !iOK || !jOK {
			return a, false
		}
		a.Data[i*cols+j] = list.Data[k+2]
	}
	return a, true
}
