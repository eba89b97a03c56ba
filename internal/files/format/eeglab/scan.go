package eeglab

import (
	"bufio"
	"bytes"
	"compress/zlib"
	"encoding/binary"
	"errors"
	"io"
	"slices"

	"entrain/internal/files/format/array"
	"entrain/internal/files/format/matlab"
)

const (
	headerBytes = 128
	// maxFieldBytes limits each field that is held in memory, such as the events.
	maxFieldBytes = 64 << 20
	// maxPartBytes limits a name, a shape or a list of fields.
	maxPartBytes = 1 << 16

	typeInt8       = 1
	typeMatrix     = 14
	typeCompressed = 15

	classStruct = 2
	classDouble = 6
	classUint64 = 15
	flagComplex = 0x800
)

var errDamaged = errors.New("eeglab: the MAT file is damaged")

// numberTypes describes MAT's types of number by their codes.
var numberTypes = map[uint32]array.Element{
	1: {Kind: 'i', Size: 1}, 2: {Kind: 'u', Size: 1}, 3: {Kind: 'i', Size: 2}, 4: {Kind: 'u', Size: 2},
	5: {Kind: 'i', Size: 4}, 6: {Kind: 'u', Size: 4}, 7: {Kind: 'f', Size: 4}, 9: {Kind: 'f', Size: 8},
	12: {Kind: 'i', Size: 8}, 13: {Kind: 'u', Size: 8},
}

type byteOrder interface {
	binary.ByteOrder
	binary.AppendByteOrder
}

// Scan returns the dataset in a MAT file of version 5 to 7, or nil if it finds
// none. Its fields may be those of a struct or variables of their own. Only the
// small ones are loaded: of the samples, it notes where they lie.
func Scan(r io.ReaderAt, size int64) *Dataset {
	s := &scanner{Dataset: &Dataset{arrays: map[string]array.Array{}}, header: make([]byte, headerBytes)}
	if _, err := r.ReadAt(s.header, 0); err != nil {
		return nil
	}
	switch string(s.header[124:]) {
	case "\x00\x01IM":
		s.order = binary.LittleEndian
	case "\x01\x00MI":
		s.order = binary.BigEndian
	default:
		return nil
	}
	var tag [8]byte
	for at := int64(headerBytes); !s.inStruct; {
		if _, err := r.ReadAt(tag[:], at); err != nil {
			break
		}
		length := int64(len(tag)) + int64(s.order.Uint32(tag[4:]))
		s.open = opener(io.NewSectionReader(r, at, min(length, size-at)), s.order.Uint32(tag[:]) == typeCompressed)
		if s.variable() != nil {
			s.notes = append(s.notes, "The file is cut short or damaged, so labels or events may be missing.")
			break
		}
		at += length
	}
	if !s.complete() {
		return nil
	}
	return s.Dataset
}

// opener returns a function that reads a variable from its matrix tag on.
func opener(element *io.SectionReader, compressed bool) func() (*bufio.Reader, error) {
	return func() (*bufio.Reader, error) {
		if !compressed {
			return bufio.NewReader(io.NewSectionReader(element, 0, element.Size())), nil
		}
		z, err := zlib.NewReader(io.NewSectionReader(element, 8, element.Size()-8))
		if err != nil {
			return nil, err
		}
		return bufio.NewReader(z), nil
	}
}

// scanner walks through the variables of a MAT file.
type scanner struct {
	*Dataset
	header []byte
	order  byteOrder
	// inStruct is set once a struct has proved to be the dataset.
	inStruct bool

	// The present variable, and how many of its bytes have been read.
	open func() (*bufio.Reader, error)
	in   *bufio.Reader
	at   int64
}

// matrix is the start of a MAT array.
type matrix struct {
	end          int64 // in the variable
	flags, shape []byte
	name         string
}

func (s *scanner) variable() (err error) {
	if s.in, err = s.open(); err != nil {
		return err
	}
	s.at = 0
	m, err := s.matrix()
	switch {
	case err != nil:
		return err
	case slices.Contains(usedFields, m.name):
		return s.field(m, m.name)
	case s.word(m.flags, 0)&0xff == classStruct && s.word(m.shape, 0) == 1 && s.word(m.shape, 1) == 1:
		return s.structure()
	}
	return nil
}

func (s *scanner) structure() error {
	width, errWidth := s.part()
	names, errNames := s.part()
	if errWidth != nil || errNames != nil || s.word(width, 0) == 0 {
		return errors.Join(errWidth, errNames)
	}
	var fields []string
	for name := range slices.Chunk(names, int(min(s.word(width, 0), maxPartBytes))) {
		name, _, _ = bytes.Cut(name, []byte{0})
		fields = append(fields, string(name))
	}
	if slices.ContainsFunc(requiredFields, func(field string) bool { return !slices.Contains(fields, field) }) {
		return nil
	}
	s.inStruct = true
	s.embedded = nil
	clear(s.arrays)
	for _, field := range fields {
		m, err := s.matrix()
		if err == nil && slices.Contains(usedFields, field) {
			err = s.field(m, field)
		}
		if err == nil {
			err = s.skipTo(m.end)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// field loads the rest of a matrix, by handing it to package matlab as a file of
// its own.
func (s *scanner) field(m matrix, name string) error {
	flags := s.word(m.flags, 0)
	if class := flags & 0xff; name == "data" && class >= classDouble && class <= classUint64 && flags&flagComplex == 0 {
		return s.locateSamples(m)
	}
	if m.flags == nil {
		s.arrays[name] = array.New(name, []int{0})
		return nil
	}
	rest, err := io.ReadAll(io.LimitReader(s.in, min(m.end-s.at, maxFieldBytes)))
	s.at += int64(len(rest))
	if err != nil {
		return err
	}
	const typeInt32, typeUint32 = 5, 6
	body := slices.Concat(s.element(typeUint32, m.flags), s.element(typeInt32, m.shape), s.element(typeInt8, []byte(name)), rest)
	arrays, err := matlab.Parse(slices.Concat(s.header, s.element(typeMatrix, body)))
	if err != nil {
		s.notes = append(s.notes, "EEG."+name+" is damaged or too large, and was not used.")
	}
	for _, a := range arrays {
		s.arrays[a.Name] = a
	}
	return nil
}

// locateSamples reads past the samples, to count those that are there.
func (s *scanner) locateSamples(m matrix) error {
	kind, size, _, err := s.tag()
	if err != nil {
		return err
	}
	element, ok := numberTypes[kind]
	if !ok {
		return errDamaged
	}
	element.Order = s.order
	start, open := s.at, s.open
	err = s.skipTo(start + size)
	s.arrays["data"] = array.Array{Rows: int(s.word(m.shape, 0))}
	s.embedded = &values{count: (s.at - start) / int64(element.Size), element: element, open: func() (io.Reader, error) {
		r, err := open()
		if err != nil {
			return nil, err
		}
		_, err = io.CopyN(io.Discard, r, start)
		return r, err
	}}
	return err
}

// matrix reads the start of an array. An empty one may have no flags.
func (s *scanner) matrix() (m matrix, err error) {
	kind, size, _, err := s.tag()
	if err != nil {
		return m, err
	}
	if kind != typeMatrix {
		return m, errDamaged
	}
	m.end = s.at + size
	if size == 0 {
		return m, nil
	}
	if m.flags, err = s.part(); err != nil {
		return m, err
	}
	if m.shape, err = s.part(); err != nil {
		return m, err
	}
	name, err := s.part()
	m.name = string(name)
	return m, err
}

// tag reads an element's type and size, and tells how many bytes its body takes up.
func (s *scanner) tag() (kind uint32, size, padded int64, err error) {
	first, err := s.read(4)
	if err != nil {
		return 0, 0, 0, err
	}
	kind = s.word(first, 0)
	if small := kind >> 16; small > 0 && small <= 4 { // The body is inside the tag.
		return kind & 0xffff, int64(small), 4, nil
	}
	second, err := s.read(4)
	size = int64(s.word(second, 0))
	return kind, size, (size + 7) &^ 7, err
}

// part returns the body of a short element.
func (s *scanner) part() ([]byte, error) {
	_, size, padded, err := s.tag()
	if err != nil {
		return nil, err
	}
	if size > maxPartBytes {
		return nil, errDamaged
	}
	body, err := s.read(padded)
	return body[:size], err
}

func (s *scanner) read(n int64) ([]byte, error) {
	b := make([]byte, n)
	_, err := io.ReadFull(s.in, b)
	s.at += n
	return b, err
}

func (s *scanner) skipTo(end int64) error {
	n, err := io.CopyN(io.Discard, s.in, end-s.at)
	s.at += n
	return err
}

// word returns the i-th 32-bit number of b, or zero beyond its end.
func (s *scanner) word(b []byte, i int) uint32 {
	if len(b) < 4*(i+1) {
		return 0
	}
	return s.order.Uint32(b[4*i:])
}

// element encodes a tagged element.
func (s *scanner) element(kind uint32, body []byte) []byte {
	tag := s.order.AppendUint32(s.order.AppendUint32(nil, kind), uint32(len(body)))
	return slices.Concat(tag, body, make([]byte, -len(body)&7))
}
