package edf

import (
	"math"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"
)

const (
	// Separators within an annotation.
	textEnd       = 0x14
	durationStart = 0x15

	// annotationBytes is the room for annotations in each written record, and
	// timekeepingBytes the part of it that is set aside for the record's onset.
	annotationBytes  = 2048
	timekeepingBytes = 32
	// maxTextBytes is the longest text that common readers accept.
	maxTextBytes = 512
	// mergeSeconds is how close runs of NaN must be to share an annotation.
	mergeSeconds = 0.1
)

// Annotation is an event in a recording.
type Annotation struct {
	// Onset is in seconds from the first sample. Duration may be zero.
	Onset, Duration float64
	Text            string
}

// encode returns the annotation as time-stamped annotation lists: several with
// the same times if the text is long.
func (a Annotation) encode() (lists []string) {
	times := signedSeconds(a.Onset)
	if a.Duration > 0 {
		times += string(rune(durationStart)) + signedSeconds(a.Duration)[1:]
	}
	text := strings.Map(func(r rune) rune {
		if unicode.IsControl(r) {
			return ' '
		}
		return r
	}, a.Text)
	for {
		n := min(len(text), maxTextBytes)
		for n < len(text) && !utf8.RuneStart(text[n]) {
			n--
		}
		lists = append(lists, times+string(rune(textEnd))+text[:n]+string([]byte{textEnd, 0}))
		text = text[n:]
		if text == "" {
			return lists
		}
	}
}

// signedSeconds spells a time to the nearest 100 ns.
func signedSeconds(t float64) string {
	digits := strconv.FormatFloat(math.Round(math.Abs(t)*1e7)/1e7, 'f', -1, 64)
	if t < 0 {
		return "-" + digits
	}
	return "+" + digits
}

// extendRuns adds the sample at time t to the last run, or begins a new one.
func extendRuns(runs []Annotation, t, period float64, text string) []Annotation {
	if n := len(runs) - 1; n >= 0 && t-runs[n].Onset-runs[n].Duration < max(mergeSeconds, period/2) {
		runs[n].Duration = t + period - runs[n].Onset
		return runs
	}
	return append(runs, Annotation{Onset: t, Duration: period, Text: text})
}
