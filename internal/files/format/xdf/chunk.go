package xdf

import (
	"bufio"
	"encoding/binary"
	"errors"
	"io"
	"math"

	"entrain/internal/base/usage"
)

const (
	magic = "XDF:"

	tagStreamHeader = 2
	tagSamples      = 3
	tagClockOffset  = 4
)

// errCut marks a chunk that runs past the end of the file.
var errCut = errors.New("xdf: the file ends inside a chunk")

// chunks walks through a file's chunks. Reading from in gives the present one.
type chunks struct {
	r          io.ReaderAt
	size       int64
	start, end int64 // of the present chunk
	in         *bufio.Reader
	tag        uint16
	stream     uint32 // for the three tags above
	scratch    [8]byte
}

func newChunks(r io.ReaderAt, size int64) *chunks {
	return &chunks{r: r, size: size, end: int64(len(magic)), in: bufio.NewReader(nil)}
}

// next moves to the next chunk, or returns io.EOF.
func (c *chunks) next() error {
	if c.start = c.end; c.start >= c.size {
		return io.EOF
	}
	c.in.Reset(io.NewSectionReader(c.r, c.start, min(9, c.size-c.start)))
	length, width, err := c.count()
	body := c.start + 1 + int64(width)
	switch {
	case errors.Is(err, io.ErrUnexpectedEOF) || err == nil && length > uint64(c.size-body):
		return errCut
	case err != nil:
		return err
	}
	c.end = body + int64(length)
	c.in.Reset(io.NewSectionReader(c.r, body, int64(length)))
	tag, err := c.unsigned(2)
	if c.tag = uint16(tag); err == nil && c.tag >= tagStreamHeader && c.tag <= tagClockOffset {
		var id uint64
		id, err = c.unsigned(4)
		c.stream = uint32(id)
	}
	return err
}

// count reads an integer that is preceded by its width.
func (c *chunks) count() (n, width uint64, err error) {
	if width, err = c.unsigned(1); err != nil {
		return 0, 0, err
	}
	if width != 1 && width != 4 && width != 8 {
		return 0, 0, c.damaged("has a length field of %d bytes", width)
	}
	n, err = c.unsigned(int(width))
	return n, width, err
}

func (c *chunks) unsigned(width int) (uint64, error) {
	clear(c.scratch[:])
	err := c.fill(c.scratch[:width])
	return binary.LittleEndian.Uint64(c.scratch[:]), err
}

func (c *chunks) seconds() (float64, error) {
	bits, err := c.unsigned(8)
	t := math.Float64frombits(bits)
	if err == nil && !(math.Abs(t) < MaxStamp) {
		err = c.damaged("has the time %g s", t)
	}
	return t, err
}

func (c *chunks) fill(dst []byte) error {
	_, err := io.ReadFull(c.in, dst)
	if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
		return c.damaged("is shorter than its contents (%w)", io.ErrUnexpectedEOF)
	}
	return err
}

func (c *chunks) damaged(format string, args ...any) error {
	return usage.Errorf("the chunk at byte %d "+format+"; the file is damaged, so copy it again", append([]any{c.start}, args...)...)
}

// samples walks through the samples of one numeric stream.
type samples struct {
	*chunks
	id     uint32
	period float64
	left   uint64 // in the present chunk
	stamp  float64
	values []byte
}

// next reads a sample into stamp and values.
func (s *samples) next() (err error) {
	for s.left == 0 {
		if err = s.chunks.next(); err == nil && s.tag == tagSamples && s.stream == s.id {
			s.left, _, err = s.count()
		}
		if err != nil {
			return err
		}
	}
	s.left--
	switch width, failure := s.unsigned(1); {
	case failure != nil:
		return failure
	case width == 0:
		s.stamp += s.period
	case width == 8:
		if s.stamp, err = s.seconds(); err != nil {
			return err
		}
	default:
		return s.damaged("has a time stamp of %d bytes", width)
	}
	return s.fill(s.values)
}
