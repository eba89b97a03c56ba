package openbci

import (
	"cmp"
	"math"
	"slices"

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
}

func newLosses(rateHz float64, stamped bool) *losses {
	l := &losses{rateHz: rateHz}
	if stamped {
		l.timeline = dejitter.NewTimeline(rateHz)
	}
	return l
}

func (l *losses) add(counter int64, stamp float64) {
	if stamp > 1e11 { // Unix time in milliseconds
		stamp /= 1000
	}
	if l.timeline != nil {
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
			step := int64(i + 1)
			if lost := (moved+step-1)/step - 1; lost > 0 {
				l.byStep[i] = append(l.byStep[i], series.Gap{Before: l.count, Length: lost})
			}
		}
	}
	l.count++
	l.counter = counter
	l.highest = max(l.highest, counter)
}

// addCycles returns the counter's gaps with the whole cycles that it cannot show,
// of so many samples each, which the time stamps do.
func (l *losses) addCycles(gaps []series.Gap, perCycle int64) []series.Gap {
	if l.timeline == nil {
		return gaps
	}
	stamped := series.Series{RateHz: l.rateHz}
	l.timeline.Finish(&stamped)
	// Samples come in bursts, so the stamps place a gap only roughly.
	reach := int64(l.rateHz)
	for _, seen := range stamped.Gaps {
		i, _ := slices.BinarySearchFunc(gaps, seen.Before, func(g series.Gap, at int64) int { return cmp.Compare(g.Before, at) })
		if i > 0 && (i == len(gaps) || seen.Before-gaps[i-1].Before < gaps[i].Before-seen.Before) {
			i--
		}
		if i < len(gaps) && max(gaps[i].Before-seen.Before, seen.Before-gaps[i].Before) <= reach {
			cycles := math.Round(float64(seen.Length-gaps[i].Length) / float64(perCycle))
			gaps[i].Length += int64(max(cycles, 0)) * perCycle
		} else if float64(seen.Length) >= pauseSeconds*l.rateHz {
			if i < len(gaps) && gaps[i].Before < seen.Before {
				i++
			}
			gaps = slices.Insert(gaps, i, seen)
		}
	}
	return gaps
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
		s.Gaps = l.addCycles(l.byStep[step-1], int64(cycle/step))
		if l.steps[0] > 0 {
			s.Note("Some rows repeat the sample index of the row before; they were kept.")
		}
	case l.timeline != nil:
		s.Note("The sample index is not a Cyton's, so losses were sought in the time stamps, which hide short ones.")
		l.timeline.Finish(s)
	default:
		s.Note("The sample index is not a Cyton's and there are no time stamps, so losses cannot be seen.")
	}
}
