package hdf5

import (
	"encoding/binary"
	"math"

	"entrain/internal/files/format/array"
)

// Types of header messages.
const (
	messageDataspace    = 0x01
	messageLinkInfo     = 0x02
	messageDatatype     = 0x03
	messageLayout       = 0x08
	messageFilters      = 0x0b
	messageAttribute    = 0x0c
	messageContinuation = 0x10
	messageSymbolTable  = 0x11

	flagShared = 0x02
)

// Class is what a dataset holds.
type Class int

// The classes that are told apart.
const (
	Other Class = iota
	Numbers
	// References are addresses for [File.Object].
	References
	// Compound is records, such as complex numbers.
	Compound
	fixedText
)

// Object is a group or a dataset.
type Object struct {
	// Shape has a dataset's lengths, with the one that varies fastest last.
	Shape []int
	Class Class
	// Texts and Scalars have the attributes that are one string or one number.
	Texts   map[string]string
	Scalars map[string]float64

	file    *File
	element array.Element
	// The bodies of messages that are read on demand, or nil.
	symbolTable, layout, filters []byte
}

// IsGroup reports whether the object has members, and not values.
func (o *Object) IsGroup() bool { return o.symbolTable != nil }

// Object reads the header at an address.
func (f *File) Object(address uint64) (*Object, error) {
	if f.at(address).expect("OHDR") {
		return nil, ErrUnsupported
	}
	c := f.at(address)
	version := c.number(1)
	c.skip(7) // The counts of messages and of links.
	size := c.number(4)
	c.skip(4)
	blocks := [][]byte{c.bytes(size)}
	if c.err != nil || version != 1 {
		return nil, ErrDamaged
	}
	o := &Object{file: f, Texts: make(map[string]string), Scalars: make(map[string]float64)}
	for k := 0; k < len(blocks); k++ {
		more, err := o.readMessages(blocks[k])
		if err != nil {
			return nil, err
		}
		blocks = append(blocks, more...)
		if len(blocks) > math.MaxUint16 {
			return nil, ErrDamaged
		}
	}
	return o, nil
}

// readMessages reads a block of the header, and returns the blocks that continue it.
func (o *Object) readMessages(block []byte) (more [][]byte, err error) {
	const prefixBytes = 8
	c := &cursor{rest: block}
	for len(c.rest) >= prefixBytes {
		kind := c.number(2)
		size := c.number(2)
		flags := c.number(1)
		c.skip(3)
		body := &cursor{rest: c.bytes(size)}
		if c.err != nil || !o.file.step() {
			return nil, ErrDamaged
		}
		if flags&flagShared != 0 || kind == messageLinkInfo {
			return nil, ErrUnsupported
		}
		switch kind {
		case messageDataspace:
			o.Shape = readShape(body)
		case messageDatatype:
			o.Class, o.element = readType(body)
		case messageAttribute:
			o.readAttribute(body)
		case messageLayout:
			o.layout = body.rest
		case messageFilters:
			o.filters = body.rest
		case messageSymbolTable:
			o.symbolTable = body.rest
		case messageContinuation:
			next := o.file.at(body.number(8))
			more = append(more, next.bytes(body.number(8)))
			err = next.err
		}
		if err != nil || body.err != nil {
			return nil, ErrDamaged
		}
	}
	return more, nil
}

func readShape(c *cursor) []int {
	version := c.number(1)
	shape := make([]int, c.number(1))
	c.skip(2)
	if version == 1 {
		c.skip(4)
	}
	for k := range shape {
		shape[k] = int(min(c.number(8), math.MaxInt32))
	}
	return shape
}

func readType(c *cursor) (Class, array.Element) {
	const (
		integer, float, str, compound, reference = 0, 1, 3, 6, 7
		bigEndian, signed                        = 0x01, 0x08
	)
	class := c.number(1) & 0x0f
	flags := c.number(3)
	size := c.number(4)
	e := array.Element{Kind: 'u', Size: int(min(size, math.MaxInt32)), Order: binary.LittleEndian}
	if flags&bigEndian != 0 {
		e.Order = binary.BigEndian
	}
	switch {
	case class == integer && (size == 1 || size == 2 || size == 4 || size == 8):
		if flags&signed != 0 {
			e.Kind = 'i'
		}
		return Numbers, e
	case class == float && (size == 4 || size == 8):
		e.Kind = 'f'
		return Numbers, e
	case class == reference && size == 8 && flags == 0:
		return References, e
	case class == str:
		return fixedText, e
	case class == compound:
		return Compound, e
	}
	return Other, e
}

func (o *Object) readAttribute(c *cursor) {
	version := c.number(1)
	sharing := c.number(1)
	sizes := [3]uint64{c.number(2), c.number(2), c.number(2)}
	if version == 3 {
		c.skip(1) // The name's encoding.
	}
	var parts [3][]byte // The name, the type and the shape.
	for k, size := range sizes {
		if version == 1 {
			size = padded(size)
		}
		parts[k] = c.bytes(size)
	}
	class, element := readType(&cursor{rest: parts[1]})
	if version > 1 && sharing != 0 || element.Size > len(c.rest) {
		return
	}
	switch name := text(parts[0]); class {
	case fixedText:
		o.Texts[name] = text(c.rest[:element.Size])
	case Numbers:
		var value [1]float64
		element.Decode(value[:], c.rest)
		o.Scalars[name] = value[0]
	}
}

// Member is a named object in a group.
type Member struct {
	Name    string
	Address uint64
}

// Members lists a group in the order of its names. It returns ErrTooLarge if there are more than limit.
func (o *Object) Members(limit int) ([]Member, error) {
	f := o.file
	table := &cursor{rest: o.symbolTable}
	tree := table.number(8)
	names, err := f.localHeap(table.number(8))
	if err != nil {
		return nil, err
	}
	var members []Member
	err = f.walk(tree, 8, func(_ *cursor, node uint64) error {
		c := f.at(node)
		if !c.expect("SNOD") {
			return ErrDamaged
		}
		c.skip(2)
		for range c.number(2) {
			name := c.number(8)
			address := c.number(8)
			c.skip(24) // A cache of the object's header.
			if c.err != nil || name >= uint64(len(names)) || !f.step() {
				return ErrDamaged
			}
			members = append(members, Member{text(names[name:]), address})
		}
		if len(members) > limit {
			return ErrTooLarge
		}
		return c.err
	})
	return members, err
}

// localHeap returns the bytes that hold a group's names.
func (f *File) localHeap(address uint64) ([]byte, error) {
	c := f.at(address)
	isHeap := c.expect("HEAP")
	c.skip(4)
	size := c.number(8)
	c.skip(8) // The list of free blocks.
	data := f.at(c.number(8))
	names := data.bytes(size)
	if !isHeap || c.err != nil || data.err != nil {
		return nil, ErrDamaged
	}
	return names, nil
}
