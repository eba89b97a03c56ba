package recording

import (
	"math"
	"regexp"
	"time"
)

// dateLayouts are the ways to write a time that leave no doubt about day and month.
var dateLayouts = []string{
	"2006-01-02 15:04:05", "2006-01-02T15:04:05", time.RFC3339, "2006-01-02 15:04:05Z07:00", "2006/01/02 15:04:05", time.TimeOnly,
	"02.01.2006 15:04:05", "0 days 15:04:05",
}

var dateLabel = regexp.MustCompile(`(?i)time|date|clock|^t$|^$`)

// dates reads a column of dates, or of times of day.
type dates struct {
	layout string
	origin time.Time
	// days have passed at midnights, and last is the latest value.
	days, last float64
}

// newDates returns nil unless cell is a time. That time will count as zero.
func newDates(cell string) *dates {
	for _, layout := range dateLayouts {
		if origin, err := time.Parse(layout, cell); err == nil {
			return &dates{layout: layout, origin: origin}
		}
	}
	return nil
}

// seconds returns the time of the next cell, or NaN.
func (d *dates) seconds(cell string) float64 {
	const day = 86400
	t, err := time.Parse(d.layout, cell)
	if err != nil {
		return math.NaN()
	}
	seconds := t.Sub(d.origin).Seconds()
	if d.layout == time.TimeOnly {
		d.days += math.Round((d.last - seconds) / day)
		d.last = seconds
	}
	return seconds + d.days*day
}
