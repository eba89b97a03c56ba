package recording

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"entrain/internal/files/format"
	"entrain/internal/files/recording/dejitter"
	"entrain/internal/files/recording/series"
)

// clock is a table's column of times or sample numbers, which shows the gaps.
type clock struct {
	column int
	label  string
	// seconds is the column's unit. It is 1 if that is not known.
	seconds        float64
	known, assumed bool
	counter        bool
	step           float64 // the typical one
	timeline       *dejitter.Timeline

	// The latest value, and what is added to values to undo the restarts so far.
	last, shift float64
	restarts    int
}

// findClocks returns the columns whose label and first values are those of a
// clock, with the best one first.
func findClocks(l *layout, rows []format.Row, dialect format.Dialect) (clocks []*clock) {
	for j := range l.header {
		channel, _ := l.channel(j)
		m := timeLabel.FindStringSubmatch(channel.Label)
		if !l.numeric[j] || m == nil && !counterLabel.MatchString(channel.Label) {
			continue
		}
		step := typicalStep(rows, j, dialect)
		if step == 0 {
			continue
		}
		c := &clock{column: j, label: channel.Label, seconds: 1, counter: m == nil, step: step, last: math.Inf(-1)}
		if m != nil {
			unit := secondsPer(cmp.Or(channel.Unit, m[1], m[2]))
			// Without a unit, whole steps may be seconds, milliseconds or samples.
			c.assumed = channel.Unit+m[1]+m[2] == "" && step < 0.99
			c.known, c.seconds = unit != 0 || c.assumed, cmp.Or(unit, 1)
		}
		c.timeline = dejitter.NewTimeline(1 / (step * c.seconds))
		if c.known {
			clocks = slices.Insert(clocks, 0, c)
		} else {
			clocks = append(clocks, c)
		}
	}
	return clocks
}

// typicalStep returns how fast column j rises, or zero if it does not.
func typicalStep(rows []format.Row, j int, dialect format.Dialect) float64 {
	var steps []float64
	var sum float64
	for i := 1; i < len(rows); i++ {
		before, _ := dialect.Number(rows[i-1].Cell(j)) // A bad cell is reported with its row.
		after, _ := dialect.Number(rows[i].Cell(j))
		if step := after - before; math.Abs(step) < math.Inf(1) {
			steps, sum = append(steps, step), sum+step
		}
	}
	slices.Sort(steps)
	if len(steps) == 0 || steps[len(steps)/4] < 0 {
		return 0
	}
	if step := cmp.Or(steps[len(steps)/2], sum/float64(len(steps))); step > 1e-9 {
		return step
	}
	return 0
}

// add takes the next row's value. A counter that starts again has wrapped round,
// whereas a time that does so begins another epoch, which must not be joined on.
func (c *clock) add(value float64) {
	const jitterSeconds = 0.25
	if back := c.last - value; back > 0 && (!c.known || back*c.seconds > jitterSeconds) {
		c.shift, c.restarts = c.shift+back+c.step, c.restarts+1
		if !c.counter {
			c.shift += c.step
		}
	}
	c.last = value
	c.timeline.Add((value + c.shift) * c.seconds)
}

// finish gives s the gaps and, if the column's unit is known, the rate.
func (c *clock) finish(s *series.Series) {
	if c.restarts > 0 {
		s.Notes = append(s.Notes, fmt.Sprintf("The column %q starts again %d time(s), and how much is missing there is unknown.", c.label, c.restarts))
	}
	if !c.known {
		var unitless series.Series
		c.timeline.Finish(&unitless)
		s.Gaps = unitless.Gaps
		return
	}
	stated := s.RateHz != 0
	if c.timeline.Finish(s); c.assumed && !stated {
		s.Notes = append(s.Notes, fmt.Sprintf("The column %q was taken to be in seconds; --rate overrides that.", c.label))
	}
}
