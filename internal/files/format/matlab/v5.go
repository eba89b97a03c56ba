package matlab

import (
	"bytes"
	"cmp"
	"compress/zlib"
	"io"
	"math"
	"slices"
	"unicode/utf16"

	"entrain/internal/files/format/array"
)

// Types of data elements.
const (
	typeUint8      = 2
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
		body = e.rest[4 : 4+small]
		e.rest = e.rest[8:]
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

// floats reads the next element, which may hold up to limit numbers of any type.
func (e *elements) floats(limit int) []float64 {
	kind, body := e.next()
	return e.decode(kind, body, limit)
}

// numberTypes has the types of data elements that hold numbers. The last two are UTF-16 and UTF-32.
var numberTypes = map[uint32]array.Element{
	1: {Kind: 'i', Size: 1}, typeUint8: {Kind: 'u', Size: 1},
	3: {Kind: 'i', Size: 2}, 4: {Kind: 'u', Size: 2},
	5: {Kind: 'i', Size: 4}, 6: {Kind: 'u', Size: 4},
	7: {Kind: 'f', Size: 4}, 9: {Kind: 'f', Size: 8},
	12: {Kind: 'i', Size: 8}, 13: {Kind: 'u', Size: 8},
	17: {Kind: 'u', Size: 2}, 18: {Kind: 'u', Size: 4},
}

func (e *elements) decode(kind uint32, body []byte, limit int) []float64 {
	element, ok := numberTypes[kind]
	if !ok || len(body)/element.Size > limit {
		e.fail(errDamaged)
		return nil
	}
	element.Order = e.order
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
	p.arrays++
	if p.arrays > maxArrays {
		return nil, errLarge
	}
	if len(body) == 0 {
		return []array.Array{array.New(name, []int{0})}, nil
	}
	e := &elements{parser: p, rest: body}
	words := e.floats(2)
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
	case class >= classDouble && class <= classUint64 && flags&flagComplex == 0:
		a, err := p.numbers(name, shape, func(limit int) ([]float64, error) { return e.floats(limit), nil })
		return []array.Array{a}, cmp.Or(e.err, err)
	case a.Unread != "":
	case depth == maxDepth:
		a.Unread = nestedTooDeeply
	case class == classCell:
		return readCell(a, func(name string, _ int) ([]array.Array, error) { return e.member(name, depth) })
	case class == classStruct:
		return e.structure(a, depth)
	case class < classChar || class > classUint64:
		a = array.Array{Name: name, Unread: anObject}
	case flags&flagComplex != 0:
		a.Unread = complexValues
	case class == classChar:
		a = e.text(a)
	case class == classSparse:
		e.sparse(&a, flags&flagLogical != 0)
	}
	return []array.Array{a}, e.err
}

func (e *elements) shape() []int {
	var shape []int
	for _, v := range e.floats(64) {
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
	if len(units) != a.Len() {
		e.fail(errDamaged)
		return a
	}
	a.Data = array.RowMajor(units, a.Rows, a.Cols)
	return toText(a)
}

// sparse expands a matrix that is stored as compressed columns.
func (e *elements) sparse(a *array.Array, logical bool) {
	if !e.reserve(a, array.SparseCost) {
		return
	}
	rows := e.floats(array.MaxValues)
	starts := e.floats(a.Cols + 1)
	kind, body := e.next()
	if logical && len(body) <= len(rows) {
		kind = typeUint8 // MATLAB stores a byte each, although the tag says double.
	}
	values := e.decode(kind, body, array.MaxValues)
	if err := fillColumns(a, rows, starts, values); err != nil {
		e.fail(err)
	}
}

// member reads the next element of a cell or a struct.
func (e *elements) member(name string, depth int) ([]array.Array, error) {
	kind, body := e.next()
	if kind != typeMatrix {
		return nil, errDamaged
	}
	return e.matrix(body, name, depth+1)
}

func (e *elements) structure(a array.Array, depth int) ([]array.Array, error) {
	width := e.floats(1)
	_, names := e.next()
	if e.err != nil || len(width) != 1 {
		return nil, errDamaged
	}
	if len(names) == 0 {
		return nil, nil
	}
	size, ok := position(width[0], 257)
	if !ok || size == 0 || len(names)/size > maxArrays {
		return nil, errDamaged
	}
	var fields []string
	for name := range slices.Chunk(names, size) {
		name, _, _ = bytes.Cut(name, []byte{0})
		fields = append(fields, string(name))
	}
	return readStruct(a, fields, func(name string, _, _ int) ([]array.Array, error) { return e.member(name, depth) })
}
