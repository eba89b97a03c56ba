package hdf5

import (
	"bytes"
	"compress/zlib"
	"io"
	"math"
	"slices"
)

// Classes of layout.
const (
	compact = iota
	contiguous
	chunked
)

// Identifiers of filters.
const (
	filterDeflate  = 1
	filterShuffle  = 2
	filterFletcher = 3
)

// layout says where a dataset's values are.
type layout struct {
	class   uint64
	address uint64
	inline  []byte // The values of a compact dataset.
	chunk   []int  // The shape of a chunk.
}

// Values reads a dataset of Numbers or References, with its last dimension varying
// fastest. What was never written is 0. It returns ErrTooLarge if there are more than limit.
func (o *Object) Values(limit int) ([]float64, error) {
	if o.Class != Numbers && o.Class != References {
		return nil, ErrUnsupported
	}
	count, ok := product(o.Shape, limit)
	if !ok || !o.file.couldHold(count, o.element.Size) {
		return nil, ErrTooLarge
	}
	l, err := readLayout(&cursor{rest: o.layout})
	if err != nil {
		return nil, err
	}
	values := make([]float64, count)
	stored := &cursor{rest: l.inline}
	switch {
	case count == 0, l.address == undefined:
		return values, nil
	case l.class == chunked:
		return values, o.readChunks(values, l)
	case l.class == contiguous:
		stored = o.file.at(l.address)
	}
	raw := stored.bytes(uint64(count) * uint64(o.element.Size))
	if stored.err != nil {
		return nil, stored.err
	}
	o.element.Decode(values, raw)
	return values, nil
}

// product multiplies lengths, and reports whether the result is within limit.
func product(shape []int, limit int) (int, bool) {
	count := 1
	for _, n := range shape {
		if n > 0 && count > limit/n {
			return 0, false
		}
		count *= n
	}
	return count, true
}

// couldHold reports whether so many values could have been compressed into the
// file, so that a small one cannot ask for much memory.
func (f *File) couldHold(count, size int) bool {
	const bestDeflateRatio = 1032
	return int64(count)*int64(size) <= bestDeflateRatio*int64(len(f.data))
}

func readLayout(c *cursor) (layout, error) {
	var l layout
	var rank uint64
	switch version := c.number(1); version {
	case 1, 2:
		rank = c.number(1)
		l.class = c.number(1)
		c.skip(5)
		if l.class != compact {
			l.address = c.number(8)
		}
		l.chunk = readChunkShape(c, rank)
		if l.class == compact {
			l.inline = c.bytes(c.number(4))
		}
	case 3:
		l.class = c.number(1)
		switch l.class {
		case compact:
			l.inline = c.bytes(c.number(2))
		case contiguous:
			l.address = c.number(8)
		case chunked:
			rank = c.number(1)
			l.address = c.number(8)
			l.chunk = readChunkShape(c, rank)
		}
	default:
		return l, ErrUnsupported
	}
	if l.class > chunked {
		return l, ErrUnsupported
	}
	return l, c.err
}

// readChunkShape reads lengths, and leaves out the last, which is the size of a value.
func readChunkShape(c *cursor, rank uint64) []int {
	shape := make([]int, rank)
	for k := range shape {
		shape[k] = int(min(c.number(4), math.MaxInt32))
	}
	return shape[:max(len(shape)-1, 0)]
}

// readFilters returns the identifiers of the filters, in the order in which they were applied.
func readFilters(body []byte) ([]uint64, error) {
	if body == nil {
		return nil, nil
	}
	c := &cursor{rest: body}
	if c.number(1) != 1 {
		return nil, ErrUnsupported
	}
	filters := make([]uint64, c.number(1))
	c.skip(6)
	for k := range filters {
		filters[k] = c.number(2)
		nameBytes := c.number(2)
		c.skip(2) // Flags.
		parameters := c.number(2)
		c.skip(padded(nameBytes) + padded(4*parameters))
	}
	return filters, c.err
}

func (o *Object) readChunks(values []float64, l layout) error {
	f := o.file
	rank := len(o.Shape)
	if rank == 0 || len(l.chunk) != rank || slices.Contains(l.chunk, 0) {
		return ErrDamaged
	}
	filters, err := readFilters(o.filters)
	if err != nil {
		return err
	}
	origin := make([]int, rank)
	return f.walk(l.address, uint64(8+8*(rank+1)), func(key *cursor, address uint64) error {
		size := key.number(4)
		skipped := key.number(4)
		for k := range origin {
			origin[k] = int(min(key.number(8), math.MaxInt32))
		}
		stored := f.at(address)
		raw := stored.bytes(size)
		if stored.err != nil {
			return stored.err
		}
		count, ok := product(l.chunk, f.inflate/o.element.Size)
		if !ok || !f.couldHold(count, o.element.Size) {
			return ErrTooLarge
		}
		f.inflate -= count * o.element.Size
		raw, err := o.unfilter(raw, filters, skipped, count*o.element.Size)
		if err != nil {
			return err
		}
		o.place(values, raw, o.Shape, l.chunk, origin)
		return nil
	})
}

// unfilter undoes the filters whose bits are clear in skipped. The result has size bytes.
func (o *Object) unfilter(raw []byte, filters []uint64, skipped uint64, size int) ([]byte, error) {
	const checksumBytes = 4
	if len(filters) > 3 {
		return nil, ErrUnsupported
	}
	for k, filter := range slices.Backward(filters) {
		var err error
		switch {
		case skipped>>k&1 != 0:
		case filter == filterDeflate:
			raw, err = inflate(raw, size+checksumBytes)
		case filter == filterShuffle && len(raw) <= size+checksumBytes:
			raw = unshuffle(raw, o.element.Size)
		case filter == filterFletcher:
			raw = raw[:max(len(raw)-checksumBytes, 0)] // Deflate has a checksum of its own.
		default:
			err = ErrUnsupported
		}
		if err != nil {
			return nil, err
		}
	}
	if len(raw) != size {
		return nil, ErrDamaged
	}
	return raw, nil
}

func inflate(packed []byte, limit int) ([]byte, error) {
	z, err := zlib.NewReader(bytes.NewReader(packed))
	if err != nil {
		return nil, ErrDamaged
	}
	raw, err := io.ReadAll(io.LimitReader(z, int64(limit)+1))
	if err != nil {
		return nil, ErrDamaged
	}
	return raw, nil
}

// unshuffle joins up values that are stored as all first bytes, then all second bytes, and so on.
func unshuffle(raw []byte, size int) []byte {
	out := slices.Clone(raw)
	count := len(raw) / size
	for b := range size {
		for i, v := range raw[b*count : (b+1)*count] {
			out[i*size+b] = v
		}
	}
	return out
}

// place decodes a chunk into the array that it is part of. A chunk at the edge overhangs.
func (o *Object) place(values []float64, raw []byte, shape, chunk, origin []int) {
	inside := min(chunk[0], shape[0]-origin[0])
	if inside <= 0 {
		return
	}
	if len(shape) == 1 {
		o.element.Decode(values[origin[0]:origin[0]+inside], raw)
		return
	}
	valueStride := len(values) / shape[0]
	rawStride := len(raw) / chunk[0]
	for i := range inside {
		o.place(values[(origin[0]+i)*valueStride:][:valueStride], raw[i*rawStride:][:rawStride], shape[1:], chunk[1:], origin[1:])
	}
}
