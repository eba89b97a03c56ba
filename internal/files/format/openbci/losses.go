package openbci

import (
	"math"

	"entrain/internal/files/recording/dejitter"
	"entrain/internal/files/recording/series"
)

const (
	// cycle is the number of values of a Cyton's sample counter.
	cycle = 256
	// pauseSeconds between time stamps is a loss even if the counter runs on.
	pauseSeconds = 5
)

// losses finds the gaps in a recording. A Cyton's counter gives their exact
// length but for whole cycles, which the time stamps add. A Ganglion's counter
// follows other rules, and there the stamps alone are used.
type losses struct {
	rateHz float64
	// timeline is nil if the file has no time stamps.
	timeline *dejitter.Timeline
	// byStep has the gaps if the counter's step is 1, and if it is 2 as with a Daisy.
	byStep [2][]series.Gap
	// steps counts how often the counter moved by 0, 1 and 2.
	steps          [3]int64
	count, counter int64
	highest, wraps int64
	stamp          float64
}

func newLosses(rateHz float64, stamped bool) *losses {
	l := &losses{rateHz: rateHz}
	if stamped {
		l.timeline = dejitter.NewTimeline(rateHz)
	}
	return l
}

func (l *losses) add(counter int64, stamp float64) {
	switch {
	case l.timeline == nil:
		stamp = 0
	case stamp > 1e11: // Unix time in milliseconds
		stamp /= 1000
		fallthrough
	default:
		l.timeline.Add(stamp)
	}
	if l.count > 0 {
		moved := (counter - l.counter) & (cycle - 1)
		if moved < 3 {
			l.steps[moved]++
		}
		if counter < l.counter {
			l.wraps++
		}
		for i := range l.byStep {
			if lost := l.lost(moved, int64(i+1), stamp-l.stamp); lost > 0 {
				l.byStep[i] = append(l.byStep[i], series.Gap{Before: l.count, Length: lost})
			}
		}
	}
	l.count, l.counter, l.stamp, l.highest = l.count+1, counter, stamp, max(l.highest, counter)
}

func (l *losses) lost(moved, step int64, seconds float64) int64 {
	if moved == step && seconds < pauseSeconds {
		return 0
	}
	samples, perCycle := (moved+step-1)/step, cycle/step
	cycles := math.Round((seconds*l.rateHz - float64(samples)) / float64(perCycle))
	return samples - 1 + int64(min(max(cycles, 0), series.MaxMissing))*perCycle
}

func (l *losses) finish(s *series.Series) {
	step := 1
	if l.steps[2] > l.steps[1] {
		step = 2
	}
	const ganglionHighest = 200
	regular := 3*l.steps[step] >= 2*(l.count-1) && (l.highest > ganglionHighest || l.wraps == 0)
	switch {
	case regular:
		s.Gaps = l.byStep[step-1]
		if l.steps[0] > 0 {
			s.Notes = append(s.Notes, "Some rows repeat the sample index of the row before; they were kept.")
		}
	case l.timeline != nil:
		s.Notes = append(s.Notes, "The sample index is not a Cyton's, so losses were sought in the time stamps, which hide short ones.")
		l.timeline.Finish(s)
	default:
		s.Notes = append(s.Notes, "The sample index is not a Cyton's and there are no time stamps, so losses cannot be seen.")
	}
}
