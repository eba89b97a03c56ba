package recording

import (
	"cmp"
	"fmt"
	"math"
	"regexp"
	"slices"

	"entrain/internal/base/words"
	"entrain/internal/files/format"
	"entrain/internal/files/recording/dejitter"
	"entrain/internal/files/recording/series"
)

var (
	timeLabel    = regexp.MustCompile(`(?i)^(?:(?:t|times?|(?:\pL+[ _])?time[ _]?stamps?|elapsed)(?:[ _/]+(\pL+))?|(seconds))$`)
	counterLabel = regexp.MustCompile(`(?i)^(|#|index|samples?|sample[ _]?(index|number)|frame|volume|unnamed: 0)$`)
)

const (
	// standInHz is the rate at which a column with no unit is timed.
	standInHz = 250
	// A column with no telling label passes for a counter from so many rows on,
	// and for a time from so many.
	fewestCounted = 8
	fewestTimed   = 30
	maxClocks     = 8
)

// clock is a table's column of times or sample numbers, which shows the gaps.
type clock struct {
	column int
	label  string
	// seconds is the column's unit. Unless known is set, it is a stand-in.
	seconds float64
	known   bool
	// assumed names the unit, if the label does not.
	assumed string
	counter bool
	// dates is set for a column of text.
	dates *dates
	// guessed is set if only the values suggest a clock. The whole column must agree.
	guessed  bool
	trend    trend
	step     float64 // the typical one
	timeline *dejitter.Timeline

	// shift is added to a counter to undo its wraps so far.
	shift float64
	wraps int
}

// trend counts how a column's values move.
type trend struct {
	values, rises, falls int
	last, beforeLast     float64
	// drops counts the sudden falls, less the sudden rises. A step is sudden beside the latest rise.
	drops     int
	lastRise  float64
	fractions bool
}

func trendOf(values []float64) (t trend) {
	for _, v := range values {
		t.add(v)
	}
	return t
}

func (t *trend) add(v float64) {
	if math.IsNaN(v) {
		return
	}
	if t.values > 0 {
		t.step(v - t.last)
	}
	t.fractions = t.fractions || v != math.Trunc(v)
	t.values++
	t.beforeLast = t.last
	t.last = v
}

func (t *trend) step(size float64) {
	sudden := t.lastRise > 0 && math.Abs(size) > 5*t.lastRise
	switch {
	case size > 0:
		t.rises++
		t.lastRise = size
		if sudden {
			t.drops--
		}
	case size < 0:
		t.falls++
		if sudden {
			t.drops++
		}
	}
}

// rising reports whether nine steps in ten go up, as in no rhythm. A phase does that too, but it
// wraps again and again, and unlike a counter that wraps it has fractions.
func (t trend) rising() bool {
	isPhase := t.fractions && t.drops >= 2
	return t.values > 1 && 10*t.rises >= 9*(t.values-1) && !isPhase
}

// countsUp reports whether the first values of a column are those of a counter
// or a time, whatever its label.
func countsUp(values []float64) bool {
	return trendOf(values).rising() && (len(values) >= fewestTimed || len(values) >= fewestCounted && medianStep(values) == 1)
}

func medianStep(values []float64) float64 {
	steps := make([]float64, len(values)-1)
	for i := range steps {
		steps[i] = values[i+1] - values[i]
	}
	slices.Sort(steps)
	return steps[(len(steps)-1)/2]
}

// findClocks returns the columns whose label or first values are those of a
// clock, with the best one first.
func findClocks(l *layout, rows []format.Row, dialect format.Dialect, statedHz float64) []*clock {
	var labelled, guessed []*clock
	others := 0
	for j, numeric := range l.numeric {
		channel, _ := l.channel(j)
		if !numeric && l.header != nil && dateLabel.MatchString(channel.Label) {
			if d := newDates(rows[len(rows)/2].Cell(j)); d != nil {
				labelled = append(labelled, &clock{
					column: j, label: channel.Label, seconds: 1, known: true, dates: d, timeline: dejitter.NewTimeline(statedHz),
				})
				continue
			}
		}
		// Some recorders stamp only the first sample of a packet.
		if !numeric && (l.filled[j] || !timeLabel.MatchString(channel.Label)) {
			continue
		}
		var values []float64
		for _, row := range rows {
			// A bad cell is reported with its row.
			if v, err := dialect.Number(row.Cell(j)); err == nil && math.Abs(v) < math.Inf(1) {
				values = append(values, v)
			}
		}
		c := newClock(channel, l.header != nil, values)
		switch {
		case c == nil:
			others++
			continue
		case c.guessed:
			guessed = append(guessed, c)
		default:
			labelled = append(labelled, c)
		}
		c.column = j
		c.label = cmp.Or(c.label, fmt.Sprintf("column %d", j+1))
		c.start(values, statedHz)
	}
	// Where everything rises, that is the signal.
	if others == 0 || len(guessed) > maxClocks {
		guessed = nil
	}
	clocks := slices.Concat(labelled, guessed)
	slices.SortStableFunc(clocks, func(a, b *clock) int { return a.rank() - b.rank() })
	return clocks
}

// rank is lowest for the clock that tells most.
func (c *clock) rank() int {
	switch {
	case c.dates != nil: // They often have whole seconds only.
		return 2
	case c.known && !c.guessed:
		return 0
	case c.known:
		return 1
	case !c.guessed:
		return 3
	}
	return 4
}

// newClock returns nil if a column with these first values is no clock.
func newClock(channel series.Channel, headed bool, values []float64) *clock {
	if len(values) < 2 {
		return nil
	}
	c := &clock{label: channel.Label}
	trend := trendOf(values)
	forwards := 4*trend.falls <= len(values)-1
	m := timeLabel.FindStringSubmatch(channel.Label)
	switch {
	// Whole seconds may stand still for all of these rows, but so may a channel called T.
	case m != nil && forwards && (trend.rises > 0 || len(channel.Label) > 1):
		if unit := cmp.Or(channel.Unit, m[1], m[2]); unit != "" {
			c.seconds = cmp.Or(secondsPer(unit), math.NaN())
		}
	case headed && counterLabel.MatchString(channel.Label) && forwards && trend.rises > 0:
		c.counter = true
	case countsUp(values):
		c.guessed = true
		c.counter = medianStep(values) == 1
	default:
		return nil
	}
	return c
}

// start settles the unit from the first values, and starts the timeline.
func (c *clock) start(values []float64, statedHz float64) {
	c.step = dejitter.Period(values, 0)
	if c.counter {
		c.step = cmp.Or(max(0, medianStep(values)), c.step)
	}
	if c.seconds == 0 && !c.counter && (!c.guessed || c.column == 0) {
		c.assumed, c.seconds = likelyUnit(values[len(values)/2], c.step)
	}
	c.known = c.seconds > 0
	if !c.known {
		c.seconds = 1 / (standInHz * cmp.Or(c.step, 1))
		statedHz = standInHz
	}
	c.timeline = dejitter.NewTimeline(statedHz)
}

// likelyUnit tells Unix time by its size, and seconds by their fractions. Whole
// steps may be seconds, milliseconds or samples, and give no unit.
func likelyUnit(value, step float64) (name string, seconds float64) {
	const earliest, latest = 9e8, 4e9 // 1998 and 2096
	for i, name := range []string{"milliseconds", "microseconds", "nanoseconds"} {
		if unit := math.Pow10(-3 * (i + 1)); value*unit > earliest && value*unit < latest {
			return name, unit
		}
	}
	if step < 0.99 {
		return "seconds", 1
	}
	return "", 0
}

// wrapsAt reports whether a counter has wrapped round: it has fallen to half,
// and not merely back from a wild value.
func (c *clock) wrapsAt(value float64) bool {
	t := c.trend
	fell := t.values > 0 && value < t.last && value <= t.last/2
	return c.counter && fell && (t.values == 1 || value <= t.beforeLast)
}

// add takes the next row's value, or NaN.
func (c *clock) add(value float64) {
	if c.wrapsAt(value) {
		c.shift += c.trend.last - value + c.step
		c.wraps++
	}
	c.trend.add(value)
	c.timeline.Add((value + c.shift) * c.seconds)
}

// finish gives s the gaps and, if the column's unit is known, the rate.
func (c *clock) finish(s *series.Series) {
	if c.wraps > 0 {
		s.Note("The column %q starts again %s, and how much is missing there is unknown.", c.label, words.Count(c.wraps, "time"))
	}
	if !c.known {
		var unitless series.Series
		c.timeline.Finish(&unitless)
		s.Gaps = unitless.Gaps
		s.Notes = append(s.Notes, unitless.Notes...)
		return
	}
	stated := s.RateHz != 0
	c.timeline.Finish(s)
	if c.assumed != "" && !stated && s.RateHz != 0 {
		s.Note("The column %q was taken to be in %s; --rate overrides that.", c.label, c.assumed)
	}
}
