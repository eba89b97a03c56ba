package series

import "entrain/internal/base/words"

// Lines counts the lines of a text file that share an oddity.
type Lines struct{ Count, First int }

// Add counts a line, given its number.
func (l *Lines) Add(line int) {
	if l.Count == 0 {
		l.First = line
	}
	l.Count++
}

// Tell notes what was done about the lines, if there are any.
func (l *Lines) Tell(s *Series, what string) {
	if l.Count > 0 {
		s.Note("%s: %s, from line %d on.", what, words.Count(l.Count, "line"), l.First)
	}
}

// Damage counts the lines that cannot be read.
type Damage struct {
	Lines
	first error
}

// Add counts a line, given its number and what is wrong with it.
func (d *Damage) Add(line int, cause error) {
	if d.Count == 0 {
		d.first = cause
	}
	d.Lines.Add(line)
}

// Widespread returns the first line's error if more than one sample in fifty is
// damaged. That is no accident, but a file that is being misread.
func (d *Damage) Widespread(samples int64) error {
	if 50*int64(d.Count) > samples {
		return d.first
	}
	return nil
}
