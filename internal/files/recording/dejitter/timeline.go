package dejitter

import (
	"fmt"
	"math"

	"entrain/internal/files/recording/series"
)

// Timeline finds the gaps and the true rate of a stored signal.
type Timeline struct {
	indexer *Indexer
	nominal float64
	gaps    []series.Gap
	last    Place
	count   int64
	// The time that passed between neighbours with no gap, and their number.
	elapsed, steps float64
}

// NewTimeline returns a Timeline for a signal with about the given rate.
func NewTimeline(rateHz float64) *Timeline {
	const warmUp, confirm = 5, 2 // seconds: nobody waits for a file's samples
	return &Timeline{indexer: New(rateHz, warmUp, confirm), nominal: rateHz}
}

// Add takes the next sample's stamp, in seconds.
func (t *Timeline) Add(stamp float64) { t.take(t.indexer.Push(stamp)) }

func (t *Timeline) take(places []Place) {
	for _, p := range places {
		if lost := p.Index - t.last.Index - 1; lost > 0 {
			t.gaps = append(t.gaps, series.Gap{Before: t.count, Length: lost})
		} else if t.count > 0 {
			t.elapsed, t.steps = t.elapsed+p.Time-t.last.Time, t.steps+1
		}
		t.last = p
		t.count++
	}
}

// Finish gives s its gaps. It also gives it the measured rate, if s states none
// or is wrong by more than 1 %.
func (t *Timeline) Finish(s *series.Series) {
	t.take(t.indexer.Flush())
	s.Gaps = t.gaps
	measured := t.steps / t.elapsed
	if series.CheckRate(measured) != nil {
		measured = t.nominal
	}
	if s.RateHz > 0 {
		if math.Abs(measured/s.RateHz-1) <= 0.01 {
			return
		}
		s.Notes = append(s.Notes, fmt.Sprintf("The file states %g Hz, but its time stamps give %.6g Hz.", s.RateHz, measured))
	}
	// Six digits leave out the rounding of the stamps, so that 250 Hz is 250.
	digits := math.Pow10(5 - int(math.Floor(math.Log10(measured))))
	s.RateHz, s.RateInferred = math.Round(measured*digits)/digits, true
}
