package matlab

import (
	"bytes"
	"compress/zlib"
	"io"
	"math"
	"unicode/utf16"

	"entrain/internal/files/format/array"
)

// Types of data elements.
const (
	typeMatrix     = 14
	typeCompressed = 15
	typeUTF8       = 16
)

// Classes of arrays, and the flags beside them.
const (
	classCell   = 1
	classStruct = 2
	classChar   = 4
	classSparse = 5
	classDouble = 6
	classUint64 = 15
	classOpaque = 17

	flagLogical = 0x200
	flagComplex = 0x800
)

// elements walks a sequence of tagged data elements. After an error it yields
// empty ones.
type elements struct {
	*parser
	rest []byte
	err  error
}

func (e *elements) fail(err error) {
	if e.err == nil {
		e.err = err
	}
	e.rest = nil
}

func (e *elements) next() (kind uint32, body []byte) {
	if len(e.rest) < 8 {
		e.fail(errDamaged)
		return 0, nil
	}
	kind = e.order.Uint32(e.rest)
	if small := kind >> 16; small > 0 && small <= 4 { // The body is inside the tag.
		body, e.rest = e.rest[4:4+small], e.rest[8:]
		return kind & 0xffff, body
	}
	size := int64(e.order.Uint32(e.rest[4:]))
	if size > int64(len(e.rest)-8) {
		e.fail(errDamaged)
		return 0, nil
	}
	body = e.rest[8 : 8+size]
	if kind != typeCompressed {
		size = (size + 7) &^ 7
	}
	e.rest = e.rest[min(8+size, int64(len(e.rest))):]
	return kind, body
}

// numbers reads the next element, which may hold up to limit numbers of any type.
func (e *elements) numbers(limit int) []float64 {
	kind, body := e.next()
	return e.decode(kind, body, limit)
}

func (e *elements) decode(kind uint32, body []byte, limit int) []float64 {
	// Indexed by the element's type. A space marks one that holds no numbers.
	const kinds, sizes = " iuiuiuf f  iu   uu", " 1122444 8  88   24"
	if kind >= uint32(len(kinds)) || kinds[kind] == ' ' || len(body)/int(sizes[kind]-'0') > limit {
		e.fail(errDamaged)
		return nil
	}
	element := array.Element{Kind: kinds[kind], Size: int(sizes[kind] - '0'), Order: e.order}
	values := make([]float64, len(body)/element.Size)
	element.Decode(values, body)
	return values
}

func (p *parser) parse5(data []byte) ([]array.Array, error) {
	var arrays []array.Array
	for file := (&elements{parser: p, rest: data}); len(file.rest) > 0; {
		kind, body := file.next()
		if kind == typeCompressed {
			var err error
			if body, err = p.inflated(body); err != nil {
				return nil, err
			}
		} else if kind != typeMatrix {
			return nil, errDamaged
		}
		found, err := p.matrix(body, "", 0)
		if err != nil {
			return nil, err
		}
		// A variable without a name holds the insides of MATLAB's objects.
		if len(found) > 0 && found[0].Name != "" {
			arrays = append(arrays, found...)
		}
	}
	return arrays, nil
}

// inflated returns the body of the matrix element in a compressed one.
func (p *parser) inflated(packed []byte) ([]byte, error) {
	z, err := zlib.NewReader(bytes.NewReader(packed))
	if err != nil {
		return nil, errDamaged
	}
	var tag [8]byte
	if _, err := io.ReadFull(z, tag[:]); err != nil || p.order.Uint32(tag[:]) != typeMatrix {
		return nil, errDamaged
	}
	size := int64(p.order.Uint32(tag[4:]))
	if size > int64(p.inflate) {
		return nil, errLarge
	}
	// Reading past the padding reaches the checksum.
	const slack = 16
	body, err := io.ReadAll(io.LimitReader(z, size+slack))
	if err != nil || int64(len(body)) < size || int64(len(body)) == size+slack {
		return nil, errDamaged
	}
	p.inflate -= len(body)
	return body[:size], nil
}

// matrix reads the body of a matrix element. Below the top level, it is named by
// its container.
func (p *parser) matrix(body []byte, name string, depth int) ([]array.Array, error) {
	if p.arrays++; p.arrays > maxArrays {
		return nil, errLarge
	}
	if len(body) == 0 {
		return []array.Array{array.New(name, []int{0})}, nil
	}
	e := &elements{parser: p, rest: body}
	words := e.numbers(2)
	if len(words) == 0 {
		return nil, errDamaged
	}
	flags := int(int64(words[0]) & 0xffff)
	class := flags & 0xff
	var shape []int
	if class != classOpaque {
		shape = e.shape()
	}
	if _, own := e.next(); depth == 0 {
		name = string(own[:min(len(own), 256)])
	}
	a := array.New(name, shape)
	switch {
	case a.Unread != "":
	case depth == maxDepth:
		a.Unread = "is nested too deeply; save it as a variable of its own"
	case class == classCell:
		return e.cell(a, depth)
	case class == classStruct:
		return e.structure(a, depth)
	case class < classChar || class > classUint64:
		a = array.Array{Name: name, Unread: "is a MATLAB object, such as a table or a string array; convert it with table2array or cellstr"}
	case flags&flagComplex != 0:
		a.Unread = complexValues
	case class == classChar:
		a = e.text(a)
	case class == classSparse:
		e.sparse(&a, flags&flagLogical != 0)
	case class >= classDouble && p.reserve(&a, 1):
		e.fill(&a, e.numbers(a.Len()))
	}
	return []array.Array{a}, e.err
}

func (e *elements) shape() []int {
	var shape []int
	for _, v := range e.numbers(64) {
		n, ok := position(v, math.MaxInt32)
		if !ok {
			e.fail(errDamaged)
		}
		shape = append(shape, n)
	}
	if len(shape) < 2 {
		e.fail(errDamaged)
	}
	return shape
}

// fill gives a its values, which come column by column.
func (e *elements) fill(a *array.Array, values []float64) bool {
	if len(values) != a.Len() {
		e.fail(errDamaged)
		return false
	}
	a.Data = array.RowMajor(values, a.Rows, a.Cols)
	return true
}

func (e *elements) text(a array.Array) array.Array {
	if !e.reserve(&a, textCost) {
		return a
	}
	var units []float64
	if kind, body := e.next(); kind != typeUTF8 {
		units = e.decode(kind, body, a.Len())
	} else if a.Rows == 1 {
		// Writers disagree on what the length of such a string counts.
		return array.Array{Name: a.Name, Rows: 1, Cols: 1, Text: []string{string(bytes.Trim(body, "\x00 "))}}
	} else if len(body) <= 4*a.Len() {
		for _, unit := range utf16.Encode(bytes.Runes(body)) {
			units = append(units, float64(unit))
		}
	}
	if !e.fill(&a, units) {
		return a
	}
	return toText(a)
}

// sparse expands a matrix that is stored as compressed columns.
func (e *elements) sparse(a *array.Array, logical bool) {
	if !e.reserve(a, array.SparseCost) {
		return
	}
	rows, starts := e.numbers(array.MaxValues), e.numbers(a.Cols+1)
	kind, body := e.next()
	if logical && len(body) <= len(rows) {
		kind = 2 // MATLAB stores a byte each, although the tag says double.
	}
	values := e.decode(kind, body, array.MaxValues)
	if len(starts) != a.Cols+1 {
		e.fail(errDamaged)
		return
	}
	a.Data = make([]float64, a.Len())
	k := 0
	for j := range a.Cols {
		end, ok := position(starts[j+1], min(len(rows), len(values))+1)
		for ok = ok && end >= k; ok && k < end; k++ {
			var i int
			i, ok = position(rows[k], a.Rows)
			a.Data[i*a.Cols+j] = values[k]
		}
		if !ok {
			e.fail(errDamaged)
			return
		}
	}
}
