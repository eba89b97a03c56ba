package xdf

import (
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"

	"entrain/internal/base/usage"
	"entrain/internal/base/words"
	"entrain/internal/files/format"
)

const (
	maxStreams = 1024
	// resetSeconds is the change in a clock offset that means a new clock.
	resetSeconds = 1.0
)

// stream is what a first pass through the file learns about one stream.
type stream struct {
	*Description
	id     uint32
	stored int64
	values []byte // room for a sample's
	resets []reset
	// offset is the latest clock offset, which is NaN at first, and offsetAt the
	// number of samples before it.
	offset   float64
	offsetAt int64
}

// reset is a restart of the sender's clock.
type reset struct {
	// seconds is the change in the clock offset.
	seconds float64
	// It happened between these numbers of samples.
	from, to int64
}

func (s *stream) String() string { return fmt.Sprintf("%d: %s (%s)", s.id, s.Name, s.Type) }

// contents is what a first pass learns about the file.
type contents struct {
	streams []*stream
	// byID has nil for a stream that cannot be read.
	byID map[uint32]*stream
	// damage has the parts that are passed over, in order.
	damage []span
	// problems say what is wrong with single streams.
	problems []string
	// zeroed is the chunk just read, if its last sample is all zero bytes.
	zeroed zeroedChunk
}

// zeroedChunk may be where a hole in the file begins.
type zeroedChunk struct {
	stream  *stream
	start   int64
	samples int64
}

// survey lists the streams, and checks every chunk of numbers.
func survey(c *chunks) (*contents, error) {
	f := &contents{byID: map[uint32]*stream{}}
	for {
		before := f.zeroed
		f.zeroed = zeroedChunk{}
		err := c.next()
		if errors.Is(err, io.EOF) {
			return f, nil
		}
		if err == nil {
			err = f.read(c)
		}
		if errors.Is(err, errDamaged) {
			err = f.passOver(c, before)
		}
		if err != nil {
			return nil, err
		}
	}
}

// passOver gives up the file from the present chunk to the next boundary, and
// the chunk before if it ran into the damage.
func (f *contents) passOver(c *chunks, before zeroedChunk) error {
	start := c.start
	var first [1]byte
	if _, err := c.r.ReadAt(first[:], start); err != nil {
		return err
	}
	if before.stream != nil && first[0] == 0 {
		start = before.start
		before.stream.stored -= before.samples
	}
	err := c.skipToBoundary()
	f.damage = append(f.damage, span{start, c.end})
	return err
}

func (f *contents) read(c *chunks) error {
	if c.tag < tagStreamHeader || c.tag > tagClockOffset {
		return nil
	}
	s, known := f.byID[c.stream]
	switch {
	case !known && len(f.byID) == maxStreams:
		return usage.Errorf("the file exceeds the limit of %d streams; save the one that you need", maxStreams)
	case !known && c.tag == tagStreamHeader:
		return f.readHeader(c)
	case !known:
		f.byID[c.stream] = nil
		f.problems = append(f.problems, fmt.Sprintf("Stream %d was left out, as it has no header.", c.stream))
	case s == nil || !s.Numeric():
	case c.tag == tagSamples:
		return f.checkSamples(c, s)
	case c.tag == tagClockOffset:
		return s.trackClock(c)
	}
	return nil
}

// readHeader uses as much of a broken header as can be read, if that tells how
// the samples are stored.
func (f *contents) readHeader(c *chunks) error {
	text, err := io.ReadAll(io.LimitReader(c.in, MaxDescriptionBytes))
	if err != nil {
		return err
	}
	f.byID[c.stream] = nil
	d, broken := parse(text)
	err = d.check()
	if err == nil && !d.Numeric() {
		err = broken
	}
	if err != nil {
		f.problems = append(f.problems, fmt.Sprintf("Stream %d was left out: %v.", c.stream, err))
		return nil
	}
	if broken != nil {
		f.problems = append(f.problems, fmt.Sprintf("The header of stream %d is broken, so its labels, units or rate may be missing.", c.stream))
	}
	s := &stream{Description: d, id: c.stream, offset: math.NaN()}
	f.streams = append(f.streams, s)
	f.byID[c.stream] = s
	return nil
}

// checkSamples counts a chunk's samples, which must fill it exactly.
func (f *contents) checkSamples(c *chunks, s *stream) error {
	n, _, err := c.count()
	if err != nil {
		return err
	}
	size := s.ChannelCount * s.ValueBytes()
	if n > uint64(c.end-c.start)/uint64(1+size) {
		return errDamaged
	}
	if n > 0 && s.values == nil {
		s.values = make([]byte, size)
	}
	for range n {
		if _, _, err := c.sample(s.values); err != nil {
			return err
		}
	}
	if _, err := c.in.ReadByte(); err == nil {
		return errDamaged
	}
	s.stored += int64(n)
	if n > 0 && slices.Max(s.values) == 0 {
		f.zeroed = zeroedChunk{s, c.start, int64(n)}
	}
	return nil
}

func (s *stream) trackClock(c *chunks) error {
	if _, err := c.seconds(); err != nil {
		return err
	}
	offset, err := c.seconds()
	if err != nil || math.IsNaN(offset) {
		return err
	}
	if math.Abs(offset-s.offset) > resetSeconds {
		s.resets = append(s.resets, reset{offset - s.offset, s.offsetAt, s.stored})
	}
	s.offset = offset
	s.offsetAt = s.stored
	return nil
}

// notes tell what could not be read of a file of the given size.
func (f *contents) notes(size int64) []string {
	notes := slices.Clone(f.problems[:min(len(f.problems), 8)])
	holes := f.damage
	if n := len(holes); n > 0 && holes[n-1].end == size {
		notes = append(notes, fmt.Sprintf("The file is cut short or damaged at its end, so its last %d bytes were not read.", size-holes[n-1].start))
		holes = holes[:n-1]
	}
	var lost int64
	for _, hole := range holes {
		lost += hole.end - hole.start
	}
	if lost > 0 {
		notes = append(notes, fmt.Sprintf("The file is damaged in %s, first at byte %d, so %d bytes were passed over.", words.Count(len(holes), "place"), holes[0].start, lost))
	}
	return notes
}

// choose returns the stream that is wanted, or else the only signal.
func choose(streams []*stream, wanted string) (*stream, error) {
	var signals, regular, matching []*stream
	for _, s := range streams {
		if !s.Numeric() || s.stored == 0 {
			continue
		}
		signals = append(signals, s)
		if s.RateHz > 0 {
			regular = append(regular, s)
		}
		if strings.EqualFold(s.Name, wanted) || strings.EqualFold(s.Type, wanted) || strconv.Itoa(int(s.id)) == wanted {
			matching = append(matching, s)
		}
	}
	if wanted == "" {
		matching = regular
		if len(regular) == 0 {
			matching = signals
		}
	}
	switch {
	case len(matching) == 1:
		return matching[0], nil
	case len(signals) == 0:
		return nil, usage.Errorf("none of its %d streams holds numeric samples; check that the signal was recorded and the file is whole", len(streams))
	case len(matching) == 0:
		return nil, usage.Errorf("no stream with numeric samples is called %q; give --stream the number or name of one of %s", wanted, list(signals))
	}
	return nil, usage.Errorf("several streams could be meant; give --stream the number or name of one of %s", list(matching))
}

func list(streams []*stream) string {
	names := make([]string, len(streams))
	for i, s := range streams {
		names[i] = s.String()
	}
	return format.List(names)
}
