package xdf

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"errors"
	"io"
	"math"
)

const (
	magic = "XDF:"

	tagStreamHeader = 2
	tagSamples      = 3
	tagClockOffset  = 4
	// lastTag leaves room for kinds of chunk that the format may gain.
	lastTag = 63

	// boundary is the content of the chunks that a recorder writes every few
	// seconds, so that a reader can find its way after damage.
	boundary = "\x43\xa5\x46\xdc\xcb\xf5\x41\x0f\xb3\x0e\xd5\x46\x73\x83\xcb\xe4"
)

// errDamaged marks a chunk that is cut short or makes no sense.
var errDamaged = errors.New("xdf: a chunk is damaged")

// span is a range of a file's bytes.
type span struct{ start, end int64 }

// chunks walks through a file's chunks. Reading from in gives the present one.
type chunks struct {
	r       io.ReaderAt
	size    int64
	span    // of the present chunk
	in      *bufio.Reader
	tag     uint16
	stream  uint32 // for the three tags above
	scratch [8]byte
}

func newChunks(r io.ReaderAt, size int64) *chunks {
	return &chunks{r: r, size: size, span: span{end: int64(len(magic))}, in: bufio.NewReader(nil)}
}

// next moves to the next chunk, or returns io.EOF.
func (c *chunks) next() error {
	c.start = c.end
	if c.start >= c.size {
		return io.EOF
	}
	c.in.Reset(io.NewSectionReader(c.r, c.start, min(9, c.size-c.start)))
	length, width, err := c.count()
	if err != nil {
		return err
	}
	body := c.start + 1 + int64(width)
	if length > uint64(c.size-body) {
		return errDamaged
	}
	c.end = body + int64(length)
	c.in.Reset(io.NewSectionReader(c.r, body, int64(length)))
	tag, err := c.unsigned(2)
	c.tag = uint16(tag)
	switch {
	case err != nil:
		return err
	case c.tag == 0 || c.tag > lastTag:
		return errDamaged
	case c.tag < tagStreamHeader || c.tag > tagClockOffset:
		return nil
	}
	id, err := c.unsigned(4)
	c.stream = uint32(id)
	return err
}

// skipToBoundary makes the next chunk the one after the first boundary from the
// present chunk's start on. If there is none, the file is at its end.
func (c *chunks) skipToBoundary() error {
	c.in.Reset(io.NewSectionReader(c.r, c.start, c.size-c.start))
	for c.end = c.start; ; {
		window, err := c.in.Peek(c.in.Size())
		if i := bytes.Index(window, []byte(boundary)); i >= 0 {
			c.end += int64(i + len(boundary))
			return nil
		}
		if errors.Is(err, io.EOF) {
			c.end = c.size
			return nil
		}
		if err != nil {
			return err
		}
		n, _ := c.in.Discard(len(window) - len(boundary)) // The bytes are buffered.
		c.end += int64(n)
	}
}

// count reads an integer that is preceded by its width.
func (c *chunks) count() (n, width uint64, err error) {
	if width, err = c.unsigned(1); err != nil {
		return 0, 0, err
	}
	if width != 1 && width != 4 && width != 8 {
		return 0, 0, errDamaged
	}
	n, err = c.unsigned(int(width))
	return n, width, err
}

func (c *chunks) unsigned(width int) (uint64, error) {
	clear(c.scratch[:])
	err := c.fill(c.scratch[:width])
	return binary.LittleEndian.Uint64(c.scratch[:]), err
}

// seconds reads a time. One beyond the limit is NaN.
func (c *chunks) seconds() (float64, error) {
	bits, err := c.unsigned(8)
	t := math.Float64frombits(bits)
	if math.Abs(t) >= MaxStamp {
		t = math.NaN()
	}
	return t, err
}

// sample reads a sample's values, and returns its stamp if it has one.
func (c *chunks) sample(values []byte) (stamp float64, stamped bool, err error) {
	width, err := c.unsigned(1)
	switch {
	case err != nil:
		return 0, false, err
	case width == 8:
		if stamp, err = c.seconds(); err != nil {
			return 0, false, err
		}
	case width != 0:
		return 0, false, errDamaged
	}
	return stamp, width == 8, c.fill(values)
}

func (c *chunks) fill(dst []byte) error {
	_, err := io.ReadFull(c.in, dst)
	if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
		return errDamaged
	}
	return err
}

// samples walks through the samples of one numeric stream.
type samples struct {
	*chunks
	id     uint32
	period float64
	damage []span // still ahead
	left   uint64 // in the present chunk
	stamp  float64
	values []byte
}

// next reads a sample into stamp and values.
func (s *samples) next() error {
	for s.left == 0 {
		if err := s.nextChunk(); err != nil {
			return err
		}
	}
	s.left--
	stamp, stamped, err := s.sample(s.values)
	if stamped {
		s.stamp = stamp
	} else {
		s.stamp += s.period
	}
	return err
}

func (s *samples) nextChunk() (err error) {
	if len(s.damage) > 0 && s.damage[0].start == s.end {
		s.end = s.damage[0].end
		s.damage = s.damage[1:]
		// If no stamp follows, the two sides must still not pass for continuous.
		s.stamp += s.period
		return nil
	}
	if err := s.chunks.next(); err != nil {
		return err
	}
	if s.tag == tagSamples && s.stream == s.id {
		s.left, _, err = s.count()
	}
	return err
}
