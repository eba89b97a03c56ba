package edf

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"

	"entrain/internal/base/usage"
	"entrain/internal/files/format"
	"entrain/internal/files/recording/series"
)

// Series returns the wanted signals, named as for [series.Pick], which must
// share a rate. With none named, it returns all those at the main rate.
func (f *File) Series(wanted []string) (*series.Series, error) {
	s := &series.Series{Format: f.format, RateInferred: f.durationAssumed, Notes: slices.Clone(f.notes)}
	chosen, err := f.choose(wanted, s)
	if err != nil {
		return nil, err
	}
	perRecord := chosen[0].samples
	s.RateHz = f.rate(chosen[0])
	s.Stored = f.records * int64(perRecord)
	if err := series.CheckRate(s.RateHz); err != nil {
		return nil, damaged("%w", err)
	}
	for _, c := range chosen {
		if c.samples != perRecord {
			return nil, usage.Errorf("%q is sampled at %g Hz and %q at %g Hz; choose channels of one rate with --channels",
				chosen[0].Label, s.RateHz, c.Label, f.rate(c))
		}
		if c.uncalibrated {
			s.Note("%q has no usable range in the header, so its values are raw codes.", c.Label)
		}
		s.Channels = append(s.Channels, c.Channel)
	}
	if strings.HasSuffix(f.format, "+D") {
		if err := f.findGaps(s, perRecord); err != nil {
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
		common := f.mainLength()
		for i, c := range f.signals {
			if c.samples == common {
				picks = append(picks, i)
			} else {
				others = append(others, labels[i])
			}
		}
		if others != nil {
			s.Note("Channels at other rates are read only when --channels names them: %s.", format.List(others))
		}
	}
	chosen := make([]signal, len(picks))
	for k, i := range picks {
		chosen[k] = f.signals[i]
		chosen[k].Label = labels[i]
	}
	return chosen, nil
}

// leastRateHz is the rate below which a channel holds no EEG, but breathing,
// temperature or the like.
const leastRateHz = 50

// eegLabel matches a label that begins with EEG or a position of the 10-10 system.
var eegLabel = regexp.MustCompile(`(?i)^(EEG|(Fp|AF|F|FC|FT|C|T|TP|CP|P|PO|O)(z|\d\d?)\b)`)

// mainLength returns the samples per record of the signals that the file was
// made for: the EEG, or else the fast voltages, or else any that are fast.
func (f *File) mainLength() int {
	fast := func(s signal) bool { return f.rate(s) >= leastRateHz }
	for _, counts := range []func(signal) bool{
		func(s signal) bool { return fast(s) && eegLabel.MatchString(s.Label) },
		func(s signal) bool { return fast(s) && s.Unit == "V" },
		fast,
	} {
		if length := f.commonestLength(counts); length > 0 {
			return length
		}
	}
	return f.commonestLength(func(signal) bool { return true })
}

// commonestLength returns the samples per record of most signals that count, or
// zero if none does. A tie goes to the highest rate.
func (f *File) commonestLength(counts func(signal) bool) int {
	votes := map[int]int{}
	best := 0
	for _, s := range f.signals {
		if !counts(s) {
			continue
		}
		votes[s.samples]++
		if n := votes[s.samples]; n > votes[best] || n == votes[best] && s.samples > best {
			best = s.samples
		}
	}
	return best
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
		c.record++
		c.sample = 0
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
