package xdf

import (
	"encoding/binary"
	"fmt"
	"io"

	"gonum.org/v1/gonum/floats"

	"entrain/internal/files/recording/dejitter"
	"entrain/internal/files/recording/series"
)

// Open returns one numeric stream of a file of the given size. The stream is
// named by its name, type or number, and may be left out if there is one signal.
// rateHz serves to find the gaps in a stream that states no rate, and may be zero.
func Open(r io.ReaderAt, size int64, wanted string, rateHz float64) (*series.Series, error) {
	streams, end, err := survey(newChunks(r, size))
	if err != nil {
		return nil, err
	}
	chosen, err := choose(streams, wanted)
	if err != nil {
		return nil, err
	}
	channels, factors := chosen.Channels()
	s := &series.Series{Format: "XDF", Channels: channels, Stored: chosen.stored, RateHz: chosen.RateHz}
	if len(streams) > 1 {
		s.Notes = append(s.Notes, fmt.Sprintf("Of %d streams, %q was read.", len(streams), chosen))
	}
	if end < size {
		s.Notes = append(s.Notes, fmt.Sprintf("The file ends inside a chunk, so its last %d bytes were not read.", size-end))
	}
	if n := len(chosen.Details); n != 0 && n != len(channels) {
		s.Notes = append(s.Notes, fmt.Sprintf("The header describes %d channels of %d, so its labels and units were not used.", n, len(channels)))
	}
	if chosen.RateHz > 0 {
		rateHz = chosen.RateHz
	}
	walk := func() *samples {
		w := &samples{chunks: newChunks(r, end), id: chosen.id, values: make([]byte, len(channels)*chosen.ValueBytes())}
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

// time checks every sample, and finds the gaps and the true rate from the stamps.
func (st *stream) time(s *series.Series, w *samples, rateHz float64) error {
	timeline := dejitter.NewTimeline(rateHz)
	resets, shift := st.resets, 0.0
	for i := range st.stored {
		before := w.stamp
		if err := w.next(); err != nil {
			return err
		}
		// A restart of the sender's clock shows in the stamps before the next
		// offset is measured. Undoing it leaves the true length of the outage.
		if step := w.stamp - before; i > 0 && len(resets) > 0 &&
			(step < -resetSeconds || resets[0] < 0 && step > resetSeconds && step+resets[0] > -resetSeconds) {
			shift, resets = shift+resets[0], resets[1:]
		}
		if rateHz > 0 {
			timeline.Add(w.stamp + shift)
		}
	}
	if rateHz > 0 {
		timeline.Finish(s)
	}
	return nil
}
