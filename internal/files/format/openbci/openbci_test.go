package openbci

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"entrain/internal/files/recording/series"
	"entrain/internal/files/recording/series/seriestest"
)

const (
	preamble = "%OpenBCI Raw EXG Data\n%Number of channels = 2\n%Sample Rate = 250 Hz\n"
	names    = "Sample Index, EXG Channel 0, EXG Channel 1, Accel Channel 0, Not Used, Timestamp, Timestamp (Formatted)\n"
)

// rows writes samples from up to but not including to, with the counter that count gives.
func rows(from, to int, count func(int) int) string {
	var text strings.Builder
	for i := from; i < to; i++ {
		fmt.Fprintf(&text, "%d, 1000.5, -2.25, 0.5, 0, %d, 12:00:53.329\n", count(i), 1557936053000+4*i)
	}
	return text.String()
}

func cyton(i int) int { return i % 256 }

func read(text string) (*series.Series, error) {
	return Open("a.txt", strings.NewReader(text), int64(len(text)))
}

func TestCountersShowLosses(t *testing.T) {
	for board, count := range map[string]func(int) int{
		"Cyton":    cyton,
		"Daisy":    func(i int) int { return 2 * i % 256 },
		"Ganglion": func(i int) int { return 101 + i/2%100 },
	} {
		s, err := read(preamble + names + rows(0, 254, count) + rows(257, 600, count) + rows(1500, 1600, count))
		got := seriestest.Rows(t, s, err)
		if want := []series.Gap{{Before: 254, Length: 3}, {Before: 597, Length: 900}}; !slices.Equal(s.Gaps, want) {
			t.Errorf("%s: gaps are %v, want %v", board, s.Gaps, want)
		}
		if len(got) != 697 {
			t.Fatalf("%s: got %d samples", board, len(got))
		}
		if math.Abs(got[696][1]-1000.5e-6) > 1e-15 {
			t.Errorf("%s: the last sample is %v", board, got[696])
		}
		if s.RateHz != 250 {
			t.Errorf("%s: got %g Hz", board, s.RateHz)
		}
	}
}

func TestFilesWithoutColumnNames(t *testing.T) {
	for _, text := range []string{
		preamble + "0, 1.5, 2.5, 0.1, 0.2, 0.3, 12:00:53.329, 1557936053329\n2, 1.5, 2.5, 0.1, 0.2, 0.3, 12:00:53.337, 1557936053337\n",
		"%OpenBCI Raw EEG Data\n%\n%Sample Rate = 250.0 Hz\n0, 1.5, 2.5, 0.1, 0.2, 0.3\n",
	} {
		s, err := read(text)
		got := seriestest.Rows(t, s, err)
		signals := slices.DeleteFunc(slices.Clone(s.Channels), func(c series.Channel) bool { return c.Auxiliary })
		if want := []string{"EXG Channel 0", "EXG Channel 1"}; !slices.Equal(series.Labels(signals), want) {
			t.Errorf("got the signals %+v, want %q", signals, want)
		}
		if math.Abs(got[0][2]-2.5e-6) > 1e-18 {
			t.Errorf("the first sample is %v", got[0])
		}
	}
}

func TestIncompleteLastLineIsNoted(t *testing.T) {
	s, err := read(preamble + names + rows(0, 5, cyton) + "5, 10")
	if got := seriestest.Rows(t, s, err); len(got) != 5 {
		t.Errorf("got %d samples", len(got))
	}
	seriestest.Noted(t, s.Notes, "incomplete")
}

func TestDamagedLineIsALostSample(t *testing.T) {
	marked := strings.Replace(rows(101, 102, cyton), "\n", ", eyes closed\n", 1)
	s, err := read(preamble + names + rows(0, 100, cyton) + "100, 10\n" + marked + rows(102, 200, cyton) + "\x00\x00\x00\x00")
	if got := seriestest.Rows(t, s, err); len(got) != 199 {
		t.Errorf("got %d samples, want 199", len(got))
	}
	seriestest.Gaps(t, s, series.Gap{Before: 100, Length: 1})
	for _, note := range []string{"Damaged rows", "beyond the last column", "breaks off"} {
		seriestest.Noted(t, s.Notes, note)
	}
}

func TestWildStampIsNoPause(t *testing.T) {
	wild := strings.Replace(rows(100, 101, cyton), "15579", "15589", 1)
	s, err := read(preamble + names + rows(0, 100, cyton) + wild + rows(101, 200, cyton))
	seriestest.Rows(t, s, err)
	seriestest.Gaps(t, s)
}

func TestRefusals(t *testing.T) {
	good := rows(0, 3, cyton)
	for want, text := range map[string]string{
		"no usable rate":      "%OpenBCI\n" + names + good,
		"no samples":          preamble + names,
		"line 8 has 2 values": preamble + names + good + "3, 4\n" + good,
		"line 8, column 2":    preamble + names + good + strings.Replace(good, "1000.5", "1O00", 1),
		"EXG channels":        preamble + strings.ReplaceAll(names, "EXG", "Other") + good,
	} {
		_, err := read(text)
		seriestest.Refused(t, err, want)
	}
}

func FuzzOpen(f *testing.F) {
	f.Add(preamble + names + rows(0, 4, cyton) + rows(9, 12, cyton))
	f.Add(preamble + "0, 1.5, 2.5, 0.1, 0.2, 0.3, 12:00:53.329, 1557936053329\n")
	f.Fuzz(func(t *testing.T, text string) {
		s, err := read(text)
		seriestest.Sound(t, s, err, len(text))
	})
}
