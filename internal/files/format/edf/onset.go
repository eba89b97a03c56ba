package edf

import (
	"bytes"
	"math"

	"entrain/internal/base/words"
	"entrain/internal/files/recording/series"
)

// findGaps compares each record's onset with the end of the one before, in a
// discontinuous file.
func (f *File) findGaps(s *series.Series, perRecord int) error {
	if f.timekeeper == nil {
		s.Note("The recording is marked as discontinuous, but nothing times its records, so its pauses cannot be seen.")
		return nil
	}
	period := f.duration / float64(perRecord)
	due := math.NaN() // the onset of a record that follows with no gap
	var untimed, restarts int
	for k := range f.records {
		onset, err := f.onset(k)
		if err != nil {
			return err
		}
		lost := math.Round((onset - due) / period)
		if math.Abs(lost) > 1 && k+1 < f.records {
			next, err := f.onset(k + 1)
			if err != nil {
				return err
			}
			if math.Abs(next-due-f.duration) <= period {
				onset = math.NaN() // The next record is back on time.
			}
		}
		switch {
		case math.IsNaN(onset):
			untimed++
		case math.IsNaN(due):
			due = onset
		case lost < -1 || lost > series.MaxMissing: // One sample of overlap is the rounding of onsets.
			s.Gaps = append(s.Gaps, series.Gap{Before: k * int64(perRecord), Length: 1})
			due = onset
			restarts++
		case lost > 0:
			s.Gaps = append(s.Gaps, series.Gap{Before: k * int64(perRecord), Length: int64(lost)})
			due += lost * period
		}
		due += f.duration
	}
	if untimed > 0 {
		s.Note("A data record with no usable onset was taken to follow the one before, in %s.", words.Count(untimed, "place"))
	}
	if restarts > 0 {
		s.NoteUnknownPauses(restarts)
	}
	return nil
}

// onset returns when a record starts, in seconds, or NaN if it does not say.
func (f *File) onset(record int64) (float64, error) {
	field := make([]byte, min(64, f.timekeeper.samples*f.width))
	if _, err := f.r.ReadAt(field, f.dataStart+record*int64(f.recordBytes)+int64(f.timekeeper.start)); err != nil {
		return 0, err
	}
	field, _, _ = bytes.Cut(field, []byte{textEnd})
	field, _, _ = bytes.Cut(field, []byte{durationStart})
	return number(string(field)), nil
}
