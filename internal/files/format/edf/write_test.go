package edf

import (
	"bytes"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"entrain/internal/files/recording/series"
	"entrain/internal/files/recording/series/seriestest"
)

// memory is a file that may be told to be full at some size.
type memory struct {
	data  []byte
	limit int
}

var errFull = errors.New("disk full")

func (m *memory) WriteAt(p []byte, at int64) (int, error) {
	end := int(at) + len(p)
	if m.limit > 0 && end > m.limit {
		return 0, errFull
	}
	m.data = append(m.data, make([]byte, max(0, end-len(m.data)))...)
	return copy(m.data[at:], p), nil
}

func write(tb testing.TB, h Header, rows [][]float64, events ...Annotation) []byte {
	tb.Helper()
	var file memory
	w, err := NewWriter(&file, h)
	if err != nil {
		tb.Fatal(err)
	}
	for _, row := range rows {
		err = errors.Join(err, w.Write(row))
	}
	for _, a := range events {
		err = errors.Join(err, w.Annotate(a))
	}
	if err = errors.Join(err, w.Close()); err != nil {
		tb.Fatal(err)
	}
	return file.data
}

func read(data []byte, wanted ...string) (*series.Series, error) {
	f, err := Open(bytes.NewReader(data), int64(len(data)))
	if err != nil {
		return nil, err
	}
	return f.Series(wanted)
}

func TestValuesSurviveAtAnyRateAndScale(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	signals := []Signal{
		{"eeg", "V", -1.234567e-4, 9.87654321e-5}, {"ecog", "V", -0.3, 0.3}, {"raw", "V", -13.5, 20}, {"current", "mA", -2, 2},
		{"tiny", "T", -3.3e-12, 1e-12}, {"huge", "", 1e9, 3.21e11}, {"negative", "", -7, -5},
	}
	for _, rate := range []float64{0.5, 1 / 0.72, 160, 250.0 / 3, 999.9873, 100 * math.Pi, 24414.0625} {
		rows := make([][]float64, 1237)
		for i := range rows {
			for _, s := range signals {
				choices := []float64{s.Min, s.Max, math.NaN(), s.Min + rng.Float64()*(s.Max-s.Min)}
				rows[i] = append(rows[i], choices[min(3, rng.IntN(20))])
			}
		}
		s, err := read(write(t, Header{RateHz: rate, Signals: signals}, rows))
		got := seriestest.Rows(t, s, err)
		if math.Abs(s.RateHz/rate-1) > 1e-8 || len(got) < len(rows) {
			t.Fatalf("%d samples at %v Hz came back as %d at %v Hz", len(rows), rate, len(got), s.RateHz)
		}
		for i, row := range got {
			for c, v := range row {
				want := math.NaN() // the padding
				if i < len(rows) {
					want = rows[i][c]
				}
				step := (signals[c].Max - signals[c].Min) / 65534
				if math.IsNaN(v) != math.IsNaN(want) || math.Abs(v-want) > 1.03*step {
					t.Fatalf("%v Hz, sample %d of %s: got %v, want %v", rate, i, signals[c].Label, v, want)
				}
			}
		}
	}
}

func TestZeroIsExactAndNeighboursOfTheNaNCodeAreNumbers(t *testing.T) {
	const step = 4.0 / 65534
	rows := [][]float64{{0, 0}, {0.9 * step, 0}, {1.1 * step, 0}}
	s, err := read(write(t, Header{RateHz: 3, Signals: []Signal{{"a", "mA", -2, 2}, {"flat", "mA", 0, 0}}}, rows))
	for i, row := range seriestest.Rows(t, s, err) {
		if want := []float64{0, 0, 2 * step}[i]; row[0] != want || row[1] != 0 {
			t.Errorf("sample %d is %v, want %v and 0", i, row, want)
		}
	}
}

func TestHeaderAndAnnotationBytes(t *testing.T) {
	nan := math.NaN()
	h := Header{
		Start: time.Date(2024, 3, 9, 14, 5, 6, 0, time.FixedZone("", -5*3600)), RateHz: 4,
		Signals: []Signal{{"superior frontal left", "µV", -1, 1}, {"superior frontal right", "", -1, 1}},
	}
	data := write(t, h, [][]float64{{0, 0}, {nan, nan}, {nan, nan}, {0, nan}, {1, 1}},
		Annotation{Onset: 1, Text: "größe\nzwei"}, Annotation{Onset: 0.125, Duration: 0.5, Text: "armed"})
	for _, want := range []string{
		"Startdate 09-MAR-2024 X X entrain", "09.03.2414.05.061024    EDF+C", "2       1       3   ",
		"superior frontalsuperior front~2EDF Annotations superior frontal left", "uV  ",
		"+0\x14\x14\x00+0.125\x150.5\x14armed\x14\x00+0.25\x150.5\x14BAD_gap\x14\x00+0.75\x150.25\x14missing values\x14\x00" +
			"+1\x14größe zwei\x14\x00+1.25\x150.75\x14BAD_ACQ_SKIP\x14\x00\x00",
		"+1\x14\x14\x00\x00",
	} {
		if !bytes.Contains(data, []byte(want)) {
			t.Errorf("the file lacks %q", want)
		}
	}
}

func TestRecordsStayWithinTheStandardsSize(t *testing.T) {
	for _, c := range []struct {
		channels int
		rate     float64
	}{{64, 1000}, {256, 2048}, {1000, 250}, {384, 30000}} {
		signals := slices.Repeat([]Signal{{"a", "", -1, 1}}, c.channels)
		w, err := NewWriter(&memory{}, Header{RateHz: c.rate, Signals: signals})
		if err != nil {
			t.Fatal(err)
		}
		if len(w.record) > 61440 {
			t.Errorf("%+v: a record has %d bytes", c, len(w.record))
		}
		if math.Abs(w.RateHz()/c.rate-1) > 1e-12 {
			t.Errorf("%+v: the header gives %v Hz", c, w.RateHz())
		}
	}
}

func TestLabelsReadBackWhole(t *testing.T) {
	labels := []string{
		"O1", "superior frontal left", "superior frontal right", "insula, é", "左海马", "50% of a rather long name", "5%", annotationLabel,
		"Left Juxtapositional Lobule Cortex (formerly Supplementary Motor Cortex), LP:anterior division",
	}
	var signals []Signal
	for _, label := range labels {
		signals = append(signals, Signal{label, "", -1, 1})
	}
	s, err := read(write(t, Header{RateHz: 1, Signals: signals}, [][]float64{slices.Repeat([]float64{math.NaN()}, len(labels))}))
	row := seriestest.Rows(t, s, err)[0]
	if got := series.Labels(s.Channels); !slices.Equal(got, labels) {
		t.Errorf("got %q, want %q", got, labels)
	}
	if last := row[len(row)-1]; !math.IsNaN(last) {
		t.Errorf("NaN came back as %g beside a long label", last)
	}
}

func TestNoAnnotationIsLost(t *testing.T) {
	events := []Annotation{{Text: strings.Repeat("€", 1000)}}
	for i := range 500 {
		events = append(events, Annotation{Onset: 0.5, Text: fmt.Sprintf("event %d", i)})
	}
	data := write(t, Header{RateHz: 1, Signals: []Signal{{"a", "", 0, 1}}}, [][]float64{{1}}, events...)
	if n, euros := bytes.Count(data, []byte("\x14event ")), bytes.Count(data, []byte("€")); n != 500 || euros != 1000 {
		t.Errorf("%d of 500 events and %d of 1000 characters were written", n, euros)
	}
	s, err := read(data)
	rows := seriestest.Rows(t, s, err)
	if rows[0][0] != 1 || slices.ContainsFunc(rows[1:], func(row []float64) bool { return !math.IsNaN(row[0]) }) {
		t.Errorf("got %v, want 1 and then padding", rows)
	}
}

func TestWriterReportsFailures(t *testing.T) {
	good := []Signal{{"a", "", -1, 1}}
	for _, h := range []Header{{RateHz: 1}, {Signals: good}, {RateHz: 1, Signals: []Signal{{"a", "", math.NaN(), 1}}}} {
		if _, err := NewWriter(&memory{}, h); err == nil {
			t.Errorf("header %+v was accepted", h)
		}
	}
	w, err := NewWriter(&memory{limit: 1000}, Header{RateHz: 1, Signals: good})
	if err != nil {
		t.Fatal(err)
	}
	for _, row := range [][]float64{{1.01}, {math.Inf(-1)}, {0, 0}} {
		if err := w.Write(row); err == nil || errors.Is(err, errFull) {
			t.Errorf("sample %v gave %v", row, err)
		}
	}
	if w.Annotate(Annotation{Onset: math.NaN()}) == nil {
		t.Error("an annotation without a time was accepted")
	}
	if err := w.Write([]float64{0}); !errors.Is(err, errFull) {
		t.Errorf("a full disk gave %v", err)
	}
}
