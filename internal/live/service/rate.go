package service

import "time"

// rateWindow is the span over which a rate is measured. Bursts of a tenth of a second then move it by 2 %.
const rateWindow = 5 * time.Second

// RateMeter measures how fast a sample counter really rises. The zero value is ready.
type RateMeter struct {
	// Hz is the rate in the latest window, and Before in the one before. Each is 0 until known.
	Hz, Before float64

	sample int64
	at     time.Time
}

// Restart forgets the rates, as after a silence.
func (m *RateMeter) Restart(now time.Time, sample int64) { *m = RateMeter{sample: sample, at: now} }

// Note takes the counter's value, and reports whether that completed a window.
func (m *RateMeter) Note(now time.Time, sample int64) bool {
	span := now.Sub(m.at)
	if m.at.IsZero() || sample < m.sample {
		m.Restart(now, sample)
		return false
	}
	if span < rateWindow {
		return false
	}
	*m = RateMeter{Hz: float64(sample-m.sample) / span.Seconds(), Before: m.Hz, sample: sample, at: now}
	return true
}

// Off reports whether both rates miss the nominal one on the same side, by more than
// a share of it. A stall that is caught up on misses it on one side and then the other.
func (m *RateMeter) Off(nominalHz, share float64) bool {
	lo, hi := min(m.Hz, m.Before), max(m.Hz, m.Before)
	return lo > 0 && (hi < nominalHz*(1-share) || lo > nominalHz*(1+share))
}
