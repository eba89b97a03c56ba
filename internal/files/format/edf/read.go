package edf

import (
	"bytes"
	"fmt"
	"math"
	"slices"
	"strings"

	"entrain/internal/base/usage"
	"entrain/internal/files/format"
	"entrain/internal/files/recording/series"
)

// Series returns the wanted signals, named as for [series.Pick], which must
// share a rate. With none named, it returns all those at the commonest rate.
func (f *File) Series(wanted []string) (*series.Series, error) {
	s := &series.Series{Format: f.format, Notes: slices.Clone(f.notes)}
	chosen, err := f.choose(wanted, s)
	if err != nil {
		return nil, err
	}
	perRecord := chosen[0].samples
	s.RateHz, s.Stored = f.rate(chosen[0]), f.records*int64(perRecord)
	if err := series.CheckRate(s.RateHz); err != nil {
		return nil, damaged("%w", err)
	}
	for _, c := range chosen {
		if c.samples != perRecord {
			return nil, usage.Errorf("%q is sampled at %g Hz and %q at %g Hz; choose channels of one rate with --channels",
				chosen[0].Label, s.RateHz, c.Label, f.rate(c))
		}
		if c.uncalibrated {
			s.Notes = append(s.Notes, fmt.Sprintf("%q has an empty range in the header, so its values are raw codes.", c.Label))
		}
		s.Channels = append(s.Channels, c.Channel)
	}
	if strings.HasSuffix(f.format, "+D") {
		if s.Gaps, err = f.gaps(perRecord); err != nil {
			return nil, err
		}
	}
	s.Next = (&cursor{file: f, signals: chosen, sample: perRecord}).next
	return s, nil
}

func (f *File) rate(s signal) float64 { return float64(s.samples) / f.duration }

// choose returns the signals to read, and notes those left out for their rate.
func (f *File) choose(wanted []string, s *series.Series) ([]signal, error) {
	channels := make([]series.Channel, len(f.signals))
	for i, c := range f.signals {
		channels[i] = c.Channel
	}
	labels := series.Labels(channels)
	picks, err := series.Pick(labels, wanted)
	if err != nil {
		return nil, err
	}
	if len(picks) == 0 {
		var others []string
		common := f.commonestLength()
		for i, c := range f.signals {
			if c.samples == common {
				picks = append(picks, i)
			} else {
				others = append(others, labels[i])
			}
		}
		if others != nil {
			s.Notes = append(s.Notes, "Channels at other rates are read only when --channels names them: "+format.List(others)+".")
		}
	}
	chosen := make([]signal, len(picks))
	for k, i := range picks {
		chosen[k] = f.signals[i]
		chosen[k].Label = labels[i]
	}
	return chosen, nil
}

// commonestLength returns the number of samples per record that most signals
// have. A tie goes to the highest rate.
func (f *File) commonestLength() int {
	count, best := map[int]int{}, 0
	for _, s := range f.signals {
		count[s.samples]++
		if n := count[s.samples]; n > count[best] || n == count[best] && s.samples > best {
			best = s.samples
		}
	}
	return best
}

// gaps compares each record's onset with its place in a discontinuous file.
func (f *File) gaps(perRecord int) ([]series.Gap, error) {
	if f.timekeeper == nil {
		return nil, damaged("the recording is marked as discontinuous, but has no annotation signal to time its records")
	}
	var gaps []series.Gap
	var first float64
	var missing int64
	buf := make([]byte, min(64, f.timekeeper.samples*f.width))
	for k := range f.records {
		if _, err := f.r.ReadAt(buf, f.dataStart+k*int64(f.recordBytes)+int64(f.timekeeper.start)); err != nil {
			return nil, err
		}
		field, _, _ := bytes.Cut(buf, []byte{textEnd})
		field, _, _ = bytes.Cut(field, []byte{durationStart})
		onset := number(string(field))
		if k == 0 {
			first = onset
		}
		stored := k * int64(perRecord)
		lost := math.Round((onset-first)/f.duration*float64(perRecord) - float64(stored+missing))
		switch {
		case math.IsNaN(lost):
			return nil, damaged("data record %d does not say when it starts", k+1)
		case lost < -1: // One sample of overlap is the rounding of onsets.
			return nil, damaged("data record %d starts at %g s, before the one ahead of it ends", k+1, onset)
		case lost > float64(series.MaxMissing-missing):
			return nil, damaged("data record %d starts at %g s, which leaves more than %d samples missing", k+1, onset, series.MaxMissing)
		case lost > 0:
			gaps = append(gaps, series.Gap{Before: stored, Length: int64(lost)})
			missing += int64(lost)
		}
	}
	return gaps, nil
}

// cursor walks through the samples of some signals, holding one data record.
type cursor struct {
	file    *File
	signals []signal
	buf     []byte
	record  int64 // the next to load
	sample  int   // the next within buf
}

func (c *cursor) next(dst []float64) error {
	f := c.file
	if c.sample == c.signals[0].samples {
		if c.buf == nil {
			c.buf = make([]byte, f.recordBytes)
		}
		if n, err := f.r.ReadAt(c.buf, f.dataStart+c.record*int64(f.recordBytes)); n < len(c.buf) {
			return fmt.Errorf("data record %d: %w", c.record+1, err)
		}
		c.record, c.sample = c.record+1, 0
	}
	for i := range c.signals {
		s := &c.signals[i]
		b := c.buf[s.start+c.sample*f.width:]
		code := int32(b[0]) | int32(int8(b[1]))<<8
		if s.triggers {
			code &= 0xffff
		} else if f.width == 3 {
			code = code&0xffff | int32(int8(b[2]))<<16
		}
		dst[i] = float64(code)*s.gain + s.offset
		if code == s.nan {
			dst[i] = math.NaN()
		}
	}
	c.sample++
	return nil
}
