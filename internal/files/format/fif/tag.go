package fif

import (
	"bufio"
	"compress/gzip"
	"encoding/binary"
	"errors"
	"io"
	"io/fs"
	"math"
	"slices"

	"entrain/internal/base/usage"
	"entrain/internal/files/format/array"
)

// Kinds of tag.
const (
	tagFileID        = 100
	tagBlockStart    = 104
	tagBlockEnd      = 105
	tagRole          = 115
	tagFileNumber    = 117
	tagFileName      = 118
	tagRate          = 201
	tagChannel       = 203
	tagChannelName   = 258
	tagBuffer        = 300
	tagSkipBuffers   = 301
	tagSkipSamples   = 303
	tagChannelsNamed = 3507
)

// Kinds of block.
const (
	blockInfo        = 101
	blockRaw         = 102
	blockContinuous  = 112
	blockChannel     = 113
	blockReference   = 118
	blockShielded    = 119
	blockBadChannels = 359
)

const (
	tagBytes = 16
	// maxTagBytes limits a tag that is held in memory. Samples are not.
	maxTagBytes = 1 << 20
	maxDepth    = 64
	// maxJumps limits how often the chain of tags may lead backwards.
	maxJumps = 256
)

// errDamaged marks a file that is cut short or makes no sense from some tag on.
var errDamaged = errors.New("fif: the file is damaged")

// numberTypes describes the types of real number by their codes.
var numberTypes = map[int32]array.Element{
	2:  {Kind: 'i', Size: 2, Order: binary.BigEndian},
	3:  {Kind: 'i', Size: 4, Order: binary.BigEndian},
	4:  {Kind: 'f', Size: 4, Order: binary.BigEndian},
	5:  {Kind: 'f', Size: 8, Order: binary.BigEndian},
	16: {Kind: 'i', Size: 2, Order: binary.BigEndian},
}

// tags follows the chain of tags in one file, which may be gzipped.
// Reading from it gives the present tag's content.
type tags struct {
	file fs.File
	in   *bufio.Reader
	// at counts the bytes read. The content ends at end, and the next tag
	// starts at next, which is negative after the last.
	at, end, next  int64
	kind, dataType int32
	blocks         []int32 // those that are open, outermost first
	head           [tagBytes]byte
	packed         bool
	// jumps has where the chain has led back to.
	jumps []int64
}

func openTags(dir fs.FS, name string) (*tags, error) {
	if info, err := fs.Stat(dir, name); err != nil || !info.Mode().IsRegular() {
		return nil, usage.Errorf("%q is not a file in the same folder", name)
	}
	file, err := dir.Open(name)
	if err != nil {
		return nil, usage.Wrap(err)
	}
	t := &tags{file: file, in: bufio.NewReaderSize(file, 1<<16)}
	magic, _ := t.in.Peek(2) // An error comes again with the first tag.
	t.packed = string(magic) == "\x1f\x8b"
	if t.seek(0) != nil || t.advance() != nil || t.kind != tagFileID {
		file.Close()
		return nil, usage.Errorf("%q does not begin as a FIF file does; copy it again", name)
	}
	return t, nil
}

// advance moves to the next tag, and keeps track of the blocks. After the last
// it returns io.EOF.
func (t *tags) advance() error {
	if t.next < 0 {
		return io.EOF
	}
	if t.follow() != nil {
		return errDamaged
	}
	n, err := io.ReadFull(t.in, t.head[:])
	if n == 0 && errors.Is(err, io.EOF) && len(t.blocks) == 0 {
		return io.EOF
	}
	t.at += tagBytes
	t.kind = word(t.head[:], 0)
	t.dataType = word(t.head[:], 1)
	t.end = t.at + int64(word(t.head[:], 2))
	t.next = int64(word(t.head[:], 3))
	if t.next == 0 {
		t.next = t.end
	}
	if err != nil || t.kind <= 0 || t.end < t.at {
		return errDamaged
	}
	return t.trackBlocks()
}

// follow goes to the start of the next tag. Neuromag's tools insert a tag by
// adding it at the end of the file, from where the chain leads back.
func (t *tags) follow() error {
	if t.next >= t.end {
		return t.skipTo(t.next)
	}
	if len(t.jumps) == maxJumps || slices.Contains(t.jumps, t.next) {
		return errDamaged
	}
	t.jumps = append(t.jumps, t.next)
	return t.seek(t.next)
}

// seek goes to any byte. A gzipped file is unpacked again up to there.
func (t *tags) seek(at int64) error {
	rest := func(from int64) io.Reader { return io.NewSectionReader(t.file.(io.ReaderAt), from, math.MaxInt64-from) }
	if !t.packed {
		t.in.Reset(rest(at))
		t.at = at
		return nil
	}
	z, err := gzip.NewReader(rest(0))
	if err != nil {
		return err
	}
	t.in.Reset(z)
	t.at = 0
	return t.skipTo(at)
}

func (t *tags) trackBlocks() error {
	switch {
	case t.kind == tagBlockStart && len(t.blocks) == maxDepth:
		return errDamaged
	case t.kind == tagBlockStart:
		content, err := t.content()
		t.blocks = append(t.blocks, word(content, 0))
		return err
	case t.kind == tagBlockEnd && len(t.blocks) > 0:
		t.blocks = t.blocks[:len(t.blocks)-1]
	}
	return nil
}

// block returns the kind of the innermost open block, or zero.
func (t *tags) block() int32 {
	if len(t.blocks) == 0 {
		return 0
	}
	return t.blocks[len(t.blocks)-1]
}

func (t *tags) inRawData() bool {
	block := t.block()
	return block == blockRaw || block == blockContinuous || block == blockShielded
}

func (t *tags) Read(p []byte) (int, error) {
	n, err := t.in.Read(p)
	t.at += int64(n)
	return n, err
}

func (t *tags) skipTo(at int64) error {
	n, err := t.in.Discard(int(at - t.at))
	t.at += int64(n)
	return err
}

// content returns the rest of a short tag.
func (t *tags) content() ([]byte, error) {
	if t.end-t.at > maxTagBytes {
		return nil, errDamaged
	}
	content := make([]byte, t.end-t.at)
	if _, err := io.ReadFull(t, content); err != nil {
		return nil, errDamaged
	}
	return content, nil
}

// word returns the i-th 32-bit integer of b, or zero beyond its end.
func word(b []byte, i int) int32 {
	if len(b) < 4*(i+1) {
		return 0
	}
	return int32(binary.BigEndian.Uint32(b[4*i:]))
}

// float returns the i-th 32-bit floating-point number of b.
func float(b []byte, i int) float64 { return float64(math.Float32frombits(uint32(word(b, i)))) }
