// Package hdf5 reads the part of HDF5 that MATLAB writes: the file's earliest
// layout, with groups in symbol tables, and datasets of numbers or references
// that are compact, contiguous, or in compressed chunks.
//
// The structures are those of the HDF5 File Format Specification, version 2.0.
package hdf5

import (
	"bytes"
	"encoding/binary"
	"errors"
)

// Signature starts an HDF5 file.
const Signature = "\x89HDF\r\n\x1a\n"

var (
	// ErrDamaged is a structure that is cut short, leads outside the file or runs in a circle.
	ErrDamaged = errors.New("damaged HDF5 structure")
	// ErrUnsupported is a part of HDF5 that MATLAB does not write.
	ErrUnsupported = errors.New("unsupported HDF5 feature")
	// ErrTooLarge is a file whose chunks expand beyond what Open was given.
	ErrTooLarge = errors.New("HDF5 data expands too far")
)

const (
	// undefined is the address of what was never written.
	undefined = ^uint64(0)
	// maxSteps bounds the messages and tree entries that are visited in one file.
	maxSteps = 1 << 24
)

// File is an HDF5 file in memory.
type File struct {
	data    []byte
	root    uint64
	steps   int // Left of maxSteps.
	inflate int // Room left for expanded bytes.
}

// Open reads the superblock at the start of data. The file's chunks may expand
// to maxInflated bytes in all.
func Open(data []byte, maxInflated int) (*File, error) {
	f := &File{data: data, steps: maxSteps, inflate: maxInflated}
	c := f.at(0)
	if !c.expect(Signature) {
		return nil, ErrDamaged
	}
	version := c.number(1)
	c.skip(4)
	addressBytes := c.number(1)
	lengthBytes := c.number(1)
	if c.err == nil && (version > 1 || addressBytes != 8 || lengthBytes != 8) {
		return nil, ErrUnsupported
	}
	c.skip(9 + 4*version) // The sizes of tree nodes, and flags.
	c.skip(4 * 8)         // The addresses of the base, free space, end and driver.
	c.skip(8)             // The root's name.
	f.root = c.number(8)
	return f, c.err
}

// Root returns the outermost group.
func (f *File) Root() (*Object, error) { return f.Object(f.root) }

// step counts a visit to a structure, and reports whether more are allowed.
func (f *File) step() bool {
	f.steps--
	return f.steps >= 0
}

// cursor reads the fields of a structure. Past its end it sets err, and yields zeros.
type cursor struct {
	rest []byte
	err  error
}

func (f *File) at(address uint64) *cursor {
	c := &cursor{rest: f.data}
	c.skip(address)
	return c
}

func (c *cursor) bytes(n uint64) []byte {
	if n > uint64(len(c.rest)) {
		c.rest = nil
		c.err = ErrDamaged
		return nil
	}
	field := c.rest[:n]
	c.rest = c.rest[n:]
	return field
}

func (c *cursor) skip(n uint64) { c.bytes(n) }

// number reads an unsigned field of up to 8 bytes.
func (c *cursor) number(size uint64) uint64 {
	var field [8]byte
	copy(field[:], c.bytes(size))
	return binary.LittleEndian.Uint64(field[:])
}

func (c *cursor) expect(signature string) bool {
	return string(c.bytes(uint64(len(signature)))) == signature
}

// text returns the string that ends at the first zero, cut to a length that suits a name.
func text(b []byte) string {
	const longest = 256
	b, _, _ = bytes.Cut(b[:min(len(b), longest)], []byte{0})
	return string(b)
}

// padded rounds up to a multiple of 8.
func padded(n uint64) uint64 { return (n + 7) &^ 7 }

// walk visits the leaves of a version 1 B-tree in order, each with the key before it.
func (f *File) walk(address, keyBytes uint64, visit func(key *cursor, child uint64) error) error {
	const anyLevel = 256
	return f.walkBelow(anyLevel, address, keyBytes, visit)
}

func (f *File) walkBelow(parentLevel, address, keyBytes uint64, visit func(key *cursor, child uint64) error) error {
	c := f.at(address)
	isNode := c.expect("TREE")
	c.skip(1) // The kind of tree.
	level := c.number(1)
	entries := c.number(2)
	c.skip(2 * 8) // The siblings.
	if !isNode || level >= parentLevel {
		return ErrDamaged
	}
	for range entries {
		key := &cursor{rest: c.bytes(keyBytes)}
		child := c.number(8)
		if c.err != nil || !f.step() {
			return ErrDamaged
		}
		var err error
		if level == 0 {
			err = visit(key, child)
		} else {
			err = f.walkBelow(level, child, keyBytes, visit)
		}
		if err != nil {
			return err
		}
	}
	return c.err
}
