package runlog

import (
	"bufio"
	"encoding/binary"
	"errors"
	"hash/crc32"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"entrain/internal/base/usage"
)

// ErrDamaged is wrapped by the error for a part of the file that fails its checksum. All records before it are sound.
var ErrDamaged = errors.New("is damaged")

// Reader streams the records of a recording. Of one that is still growing, it sees what was there when it was opened.
type Reader struct {
	name         string
	file         source
	in           *bufio.Reader
	offset, size int64
	payload      []byte

	version  byte
	unpacker *unpacker
	unpacked []byte // the records of the latest block that are still to be read
}

type source interface {
	io.ReaderAt
	io.Closer
}

// Open opens a run's folder, or its recording.
func Open(path string) (*Reader, error) {
	const remedy = "give the --out folder of 'entrain run' or of 'entrain sim --record'"
	info, err := os.Stat(path)
	if err == nil && info.IsDir() {
		path = filepath.Join(path, FileName)
		info, err = os.Stat(path)
	}
	if errors.Is(err, fs.ErrNotExist) {
		return nil, usage.Errorf("%s does not exist; %s", path, remedy)
	}
	if err == nil && !info.Mode().IsRegular() {
		return nil, usage.Errorf("%s is not a file; %s", path, remedy)
	}
	f, err := os.Open(path)
	if err != nil {
		return nil, usage.Wrap(err)
	}
	r, err := newReader(path, f, info.Size())
	if errors.Is(err, errForeign) {
		err = usage.Errorf("%s %w; %s", path, err, remedy)
	}
	if err != nil {
		f.Close()
	}
	return r, err
}

var errForeign = errors.New("is not a recorded run")

// newReader takes a file that ends inside the magic for one with no records.
func newReader(name string, file source, size int64) (*Reader, error) {
	head := make([]byte, min(size, int64(len(magic)+1)))
	if _, err := io.ReadFull(io.NewSectionReader(file, 0, size), head); err != nil {
		return nil, err
	}
	if !strings.HasPrefix(magic, string(head[:min(len(head), len(magic))])) {
		return nil, errForeign
	}
	r := &Reader{name: name, file: file, size: size, version: version, in: bufio.NewReaderSize(nil, int(min(max(size, headSize), 1<<18)))}
	if len(head) > len(magic) {
		r.version = head[len(magic)]
	}
	if r.version < 1 || r.version > version {
		return nil, usage.Errorf("%s has version %d, but this entrain reads versions 1 to %d; update entrain", name, r.version, version)
	}
	r.Rewind()
	return r, nil
}

// Name returns the path of the file.
func (r *Reader) Name() string { return r.name }

// Rewind goes back to the first record.
func (r *Reader) Rewind() {
	r.offset = min(r.size, int64(len(magic)+1))
	r.in.Reset(io.NewSectionReader(r.file, r.offset, r.size-r.offset))
	r.unpacker = newUnpacker()
	r.unpacked = nil
}

// Next returns the next record, whose payload is valid until the next call. After
// the last it returns io.EOF. A file that was cut short, as by a crash, ends at its last whole frame.
func (r *Reader) Next() (Record, error) {
	if r.version == 1 {
		return r.frame()
	}
	for len(r.unpacked) == 0 {
		start := r.offset
		block, err := r.frame()
		if err != nil {
			return Record{}, err
		}
		r.unpacked, err = r.unpacker.unpack(block.Payload)
		if err != nil {
			return Record{}, r.damagedAt(start)
		}
	}
	var record Record
	record, r.unpacked = splitRecord(r.unpacked)
	return record, nil
}

func (r *Reader) frame() (Record, error) {
	if r.size-r.offset < headSize {
		return Record{}, io.EOF
	}
	head, err := r.in.Peek(headSize)
	if err != nil {
		return Record{}, err
	}
	record, length := parseFields(head)
	sound := intact(head)
	_, _ = r.in.Discard(headSize) // just peeked
	if !sound || length > maxPayload {
		return Record{}, r.damaged()
	}
	if r.size-r.offset < headSize+length+sumSize {
		r.offset = r.size
		return Record{}, io.EOF
	}
	r.payload = resize(r.payload, int(length)+sumSize)
	if _, err := io.ReadFull(r.in, r.payload); err != nil {
		return Record{}, err
	}
	if !intact(r.payload) {
		return Record{}, r.damaged()
	}
	r.offset += headSize + length + sumSize
	record.Payload = r.payload[:length]
	return record, nil
}

// intact reports whether data ends in the checksum of the rest.
func intact(data []byte) bool {
	n := len(data) - sumSize
	return crc32.Checksum(data[:n], castagnoli) == binary.LittleEndian.Uint32(data[n:])
}

// damaged returns io.EOF if only zeros follow, which is what a power cut leaves, and else an error.
func (r *Reader) damaged() error {
	for {
		b, err := r.in.ReadByte()
		if errors.Is(err, io.EOF) && r.endsInZeros() {
			r.offset = r.size
			return io.EOF
		}
		if err != nil || b != 0 {
			return r.damagedAt(r.offset)
		}
	}
}

func (r *Reader) damagedAt(offset int64) error {
	return usage.Errorf("%s %w at byte %d of %d, and what follows cannot be read; copy it again from the original", r.name, ErrDamaged, offset, r.size)
}

func (r *Reader) endsInZeros() bool {
	var tail [2 * sumSize]byte // more than the checksum of an empty payload, which is zero
	n, _ := r.file.ReadAt(tail[:], r.size-int64(len(tail)))
	return n == len(tail) && tail == [len(tail)]byte{}
}

// Progress is the share of the file that has been read.
func (r *Reader) Progress() float64 { return float64(r.offset) / float64(max(1, r.size)) }

// Close closes the file.
func (r *Reader) Close() error { return r.file.Close() }
