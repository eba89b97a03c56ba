package xdf

import (
	"errors"
	"fmt"
	"io"
	"math"
	"strconv"
	"strings"

	"entrain/internal/base/usage"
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
	// resets has the change in the clock offset at each restart of the sender's
	// clock, and offset the latest value, which is NaN at first.
	resets []float64
	offset float64
}

func (s *stream) String() string { return fmt.Sprintf("%d: %s (%s)", s.id, s.Name, s.Type) }

// survey lists the streams. It returns the offset at which whole chunks end.
func survey(c *chunks) (streams []*stream, end int64, err error) {
	byID := map[uint32]*stream{}
	for {
		err = c.next()
		if errors.Is(err, io.EOF) || errors.Is(err, errCut) {
			return streams, c.start, nil
		}
		switch s := byID[c.stream]; {
		case err != nil:
		case c.tag == tagStreamHeader && s == nil && len(streams) < maxStreams:
			s, err = readHeader(c)
			streams, byID[c.stream] = append(streams, s), s
		case c.tag == tagStreamHeader:
			err = c.damaged("repeats a stream's header, or exceeds the limit of %d streams", maxStreams)
		case c.tag != tagSamples && c.tag != tagClockOffset:
		case s == nil:
			err = c.damaged("belongs to stream %d, which has no header", c.stream)
		case c.tag == tagSamples:
			err = s.countSamples(c)
		default:
			err = s.trackClock(c)
		}
		if err != nil {
			return nil, 0, err
		}
	}
}

func readHeader(c *chunks) (*stream, error) {
	if c.end-c.start > MaxDescriptionBytes {
		return nil, c.damaged("has a stream header beyond the limit of %d MiB", MaxDescriptionBytes>>20)
	}
	text, err := io.ReadAll(c.in)
	if err != nil {
		return nil, err
	}
	d, err := Describe(text)
	if err != nil {
		return nil, c.damaged("is not a valid header: %w", err)
	}
	return &stream{Description: d, id: c.stream, offset: math.NaN()}, nil
}

func (s *stream) countSamples(c *chunks) error {
	n, _, err := c.count()
	if err == nil && n > uint64(c.end-c.start)/uint64(1+s.ChannelCount*s.ValueBytes()) {
		return c.damaged("claims %d samples, which do not fit in it", n)
	}
	s.stored += int64(n)
	return err
}

func (s *stream) trackClock(c *chunks) error {
	if _, err := c.seconds(); err != nil {
		return err
	}
	offset, err := c.seconds()
	if math.Abs(offset-s.offset) > resetSeconds {
		s.resets = append(s.resets, offset-s.offset)
	}
	s.offset = offset
	return err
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
		if matching = regular; len(regular) == 0 {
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
