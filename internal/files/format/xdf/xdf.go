package xdf

import (
	"cmp"
	"encoding/binary"
	"io"
	"math"

	"gonum.org/v1/gonum/floats"

	"entrain/internal/base/words"
	"entrain/internal/files/recording/dejitter"
	"entrain/internal/files/recording/series"
)

// Open returns one numeric stream of a file of the given size. The stream is
// named by its name, type or number, and may be left out if there is one signal.
// rateHz serves to find the gaps in a stream that states no rate, and may be zero.
func Open(r io.ReaderAt, size int64, wanted string, rateHz float64) (*series.Series, error) {
	file, err := survey(newChunks(r, size))
	if err != nil {
		return nil, err
	}
	chosen, err := choose(file.streams, wanted)
	if err != nil {
		return nil, series.Explain(err, file.notes(size))
	}
	channels, factors := chosen.Channels()
	s := &series.Series{Format: "XDF", Channels: channels, Stored: chosen.stored, RateHz: chosen.RateHz, Notes: file.notes(size)}
	if len(file.streams) > 1 {
		s.Note("Of %s, %q was read.", words.Count(len(file.streams), "stream"), chosen)
	}
	if n := len(chosen.Details); n != 0 && n != len(channels) {
		s.Note("The header describes %s of %d, so its labels and units were not used.", words.Count(n, "channel"), len(channels))
	}
	if chosen.Scaled() {
		s.Note("The values were multiplied by the header's scaling_factor.")
	}
	rateHz = cmp.Or(chosen.RateHz, rateHz)
	walk := func() *samples {
		w := &samples{chunks: newChunks(r, size), id: chosen.id, damage: file.damage, values: chosen.values}
		if rateHz > 0 {
			w.period = 1 / rateHz
		}
		return w
	}
	if err := chosen.time(s, walk(), rateHz); err != nil {
		return nil, err
	}
	w := walk()
	s.Next = func(dst []float64) error {
		err := w.next()
		chosen.Decode(dst, w.values, binary.LittleEndian)
		floats.Mul(dst, factors)
		return err
	}
	return s, nil
}

// time finds the gaps and the true rate from the stamps.
func (st *stream) time(s *series.Series, w *samples, rateHz float64) error {
	timeline := dejitter.NewTimeline(rateHz)
	// Samples reach the file up to this many after a clock offset of their time.
	lag := int64(max(100, 30*rateHz))
	resets := st.resets
	var shift float64
	for i := range st.stored {
		before := w.stamp
		if err := w.next(); err != nil {
			return err
		}
		for len(resets) > 0 && i > resets[0].to+lag {
			resets = resets[1:]
		}
		// Undoing a restart of the sender's clock leaves the true length of the outage.
		if i > 0 && len(resets) > 0 && i >= resets[0].from-lag && resets[0].explains(w.stamp-before) {
			shift += resets[0].seconds
			resets = resets[1:]
		}
		timeline.Add(w.stamp + shift)
	}
	if rateHz > 0 {
		timeline.Finish(s)
		return nil
	}
	// A stream with no rate may be regular all the same, or a list of events.
	var regular series.Series
	timeline.Finish(&regular)
	if regular.RateHz > 0 && int64(len(regular.Gaps)) < st.stored/100 {
		s.RateHz = regular.RateHz
		s.RateInferred = true
		s.Gaps = regular.Gaps
		s.Notes = append(s.Notes, regular.Notes...)
		s.Note("The stream states no rate, so that of its time stamps is used; --rate overrides that.")
	}
	return nil
}

// explains reports whether a step in the stamps is this restart of the clock.
func (r reset) explains(step float64) bool {
	outage := step + r.seconds
	return math.Abs(step) > resetSeconds && outage > -resetSeconds && (step < 0 || r.seconds < 0)
}
