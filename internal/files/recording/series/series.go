// Package series is what the readers of recording formats have in common: the
// description of an open signal, its limits, and the rules for units and labels.
package series

import (
	"fmt"
	"io"
	"strings"

	"gonum.org/v1/gonum/floats"

	"entrain/internal/base/usage"
	"entrain/internal/base/words"
	"entrain/internal/files/format/array"
)

// Limits on a recording, far above real use. They keep a damaged header from
// claiming memory or time that the file's size does not justify.
const (
	MaxChannels = 1 << 16
	MaxRateHz   = 1e6
	MinRateHz   = 1e-6
	// MaxMissing is the most samples that all gaps together may span: a year at 30 kHz.
	MaxMissing = 1 << 40
)

// Channel describes one value of a sample.
type Channel struct {
	// Label is empty where the file gives none.
	Label string
	// Unit is "V" for any voltage, and empty where the file gives none.
	Unit string
	// Auxiliary channels, such as counters, are read only when asked for.
	Auxiliary bool
}

// Gap is a stretch of lost samples.
type Gap struct {
	// Before counts the stored samples that come before the gap.
	Before int64
	// Length is the number of samples lost.
	Length int64
}

// Series is an open signal with one sampling rate.
type Series struct {
	// Format names the file's format, for people.
	Format   string
	Channels []Channel
	// RateHz is zero where the file does not tell.
	RateHz float64
	// RateInferred is set when RateHz was worked out, as from time stamps, so
	// that the user may override it.
	RateInferred bool
	// Stored is the number of samples in the file.
	Stored int64
	// Gaps are in rising order.
	Gaps []Gap
	// Notes tell the user what was done to the input, one sentence each.
	Notes []string
	// Next fills dst with the next stored sample, one value per channel. It may
	// be called Stored times.
	Next func(dst []float64) error
}

// Note adds a sentence to the notes.
func (s *Series) Note(format string, args ...any) {
	s.Notes = append(s.Notes, fmt.Sprintf(format, args...))
}

// NoteUnknownPauses tells of n gaps that stand for a pause of unknown length.
func (s *Series) NoteUnknownPauses(n int) {
	s.Note("A pause of unknown length is marked by one missing sample, in %s.", words.Count(n, "place"))
}

// Explain adds to an error the notes that may account for it.
func Explain(err error, notes []string) error {
	if !usage.Is(err) || len(notes) == 0 {
		return err
	}
	return usage.Errorf("%w. Note: %s", err, strings.Join(notes, " "))
}

// Interleaved returns a Next for samples that r holds one after another. Each
// channel's stored value is multiplied by its factor.
func Interleaved(r io.Reader, element array.Element, factors []float64) func(dst []float64) error {
	stored := make([]byte, len(factors)*element.Size)
	return func(dst []float64) error {
		if _, err := io.ReadFull(r, stored); err != nil {
			return err
		}
		element.Decode(dst, stored)
		floats.Mul(dst, factors)
		return nil
	}
}

// CheckRate refuses a sampling rate outside the limits, NaN included.
func CheckRate(hz float64) error {
	if hz >= MinRateHz && hz <= MaxRateHz {
		return nil
	}
	return usage.Errorf("a sampling rate of %g Hz is outside the range from %g to %g Hz", hz, MinRateHz, MaxRateHz)
}

// Volts returns "V" and the factor that leads to volts if unit is a voltage in
// any common spelling, and otherwise the unit itself and 1.
func Volts(unit string) (string, float64) {
	unit = strings.TrimSpace(unit)
	switch strings.TrimSuffix(strings.ToLower(unit), "s") {
	case "v", "volt":
		return "V", 1
	case "mv", "millivolt":
		return "V", 1e-3
	case "uv", "\u00b5v", "\u03bcv", "microvolt":
		return "V", 1e-6
	case "nv", "nanovolt":
		return "V", 1e-9
	}
	return unit, 1
}
