// Package seriestest holds the checks that the tests of every recording format
// share.
package seriestest

import (
	"slices"
	"strings"
	"testing"

	"entrain/internal/base/usage"
	"entrain/internal/files/recording/series"
)

// Rows returns the stored samples of a series that opened without error.
func Rows(tb testing.TB, s *series.Series, err error) [][]float64 {
	tb.Helper()
	if err != nil {
		tb.Fatal(err)
	}
	rows := make([][]float64, s.Stored)
	for i := range rows {
		rows[i] = make([]float64, len(s.Channels))
		if err := s.Next(rows[i]); err != nil {
			tb.Fatalf("sample %d of %d: %v", i, s.Stored, err)
		}
	}
	return rows
}

// Refused checks that err is one line, is marked as bad input and contains want.
func Refused(tb testing.TB, err error, want string) {
	tb.Helper()
	if !usage.Is(err) || !strings.Contains(err.Error(), want) || strings.ContainsAny(err.Error(), "\r\n") {
		tb.Errorf("got error %q (bad input: %t), want one line about bad input with %q", err, usage.Is(err), want)
	}
}

// Noted checks that some note contains want.
func Noted(tb testing.TB, notes []string, want string) {
	tb.Helper()
	if !slices.ContainsFunc(notes, func(note string) bool { return strings.Contains(note, want) }) {
		tb.Errorf("no note has %q: %q", want, notes)
	}
}

// Gaps checks that s has these gaps and no others.
func Gaps(tb testing.TB, s *series.Series, want ...series.Gap) {
	tb.Helper()
	if !slices.Equal(s.Gaps, want) {
		tb.Errorf("gaps are %v, want %v", s.Gaps, want)
	}
}

// Sound checks the outcome of opening size arbitrary bytes: either a clean
// refusal, or a series that delivers what it promises and no more values than
// there were bytes.
func Sound(tb testing.TB, s *series.Series, err error, size int) {
	tb.Helper()
	if err != nil {
		Refused(tb, err, "")
		return
	}
	if s.Stored*int64(len(s.Channels)) > int64(size) {
		tb.Fatalf("%d samples of %d channels from %d bytes", s.Stored, len(s.Channels), size)
	}
	Rows(tb, s, nil)
	var last int64
	for _, g := range s.Gaps {
		if g.Before <= last || g.Before >= s.Stored || g.Length < 1 {
			tb.Fatalf("gaps %v among %d samples", s.Gaps, s.Stored)
		}
		last = g.Before
	}
}
