package export

import (
	"cmp"
	"math"
	"slices"

	"entrain/internal/files/format"
	"entrain/internal/files/format/edf"
	"entrain/internal/run/recorded"
)

// sink writes one row to one file.
type sink func(row int64, values []float64) error

// table is a value for each sample and column, on its way into several files.
type table struct {
	columns []edf.Signal
	blank   []float64 // for rows that the recording skips
	known   int64     // rows that it has
	next    int64
	sinks   []sink
	edf     *edf.Writer
}

func newTable(labels []string, unit string, blank float64) *table {
	t := &table{blank: slices.Repeat([]float64{blank}, len(labels))}
	for _, label := range labels {
		c := edf.Signal{Label: label, Unit: unit, Min: math.Inf(1), Max: math.Inf(-1)}
		if blank == 0 {
			c.Min, c.Max = 0, 0
		}
		t.columns = append(t.columns, c)
	}
	return t
}

func (t *table) measure(_ int64, values []float64) error {
	t.known++
	for i, v := range values {
		if !math.IsNaN(v) && !math.IsInf(v, 0) {
			c := &t.columns[i]
			c.Min, c.Max = min(c.Min, v), max(c.Max, v)
		}
	}
	return nil
}

func (t *table) put(row int64, values []float64) error {
	return cmp.Or(t.fill(row), t.write(values))
}

// fill writes blank rows up to a row.
func (t *table) fill(row int64) (err error) {
	for t.next < row && err == nil {
		err = t.write(t.blank)
	}
	return err
}

func (t *table) write(values []float64) (err error) {
	for _, s := range t.sinks {
		err = cmp.Or(err, s(t.next, values))
	}
	t.next++
	return err
}

// open starts a table's files.
func (e *exporter) open(name string, t *table) {
	labels := e.Outputs
	if name == signal {
		labels = e.Channels
	}
	if e.wants("edf") {
		t.sinks = append(t.sinks, e.edfSink(name, t))
	}
	t.sinks = append(t.sinks, e.plainSinks(name, labels)...)
}

func (e *exporter) plainSinks(name string, labels []string) (sinks []sink) {
	if e.wants("npy") {
		sinks = append(sinks, e.npySink(name, len(labels)))
	}
	if e.wants("csv") {
		sinks = append(sinks, e.csvSink(name, labels))
	}
	return sinks
}

func (e *exporter) npySink(name string, columns int) sink {
	w, err := format.CreateNPY(e.path(name+".npy"), columns)
	e.fail(err)
	if err == nil {
		e.files = append(e.files, w.Close)
	}
	return func(_ int64, values []float64) error { return w.Write(values) }
}

func (e *exporter) edfSink(name string, t *table) sink {
	f := e.create(name + ".edf")
	if f == nil {
		return nil
	}
	for i := range t.columns {
		widen(&t.columns[i])
	}
	w, err := edf.NewWriter(f, edf.Header{Start: e.FirstSampleAt, RateHz: e.RateHz, Signals: t.columns})
	e.fail(err)
	if err == nil {
		t.edf = w
		e.files = append(e.files, w.Close)
		if math.Abs(w.RateHz()/e.RateHz-1) > 1e-6 {
			e.note("%s.edf states %.9g Hz, the nearest rate that EDF+ can hold for so many channels.", name, w.RateHz())
		}
	}
	e.files = append(e.files, f.Close)
	finite := make([]float64, len(t.columns))
	return func(_ int64, values []float64) error {
		for i, v := range values {
			finite[i] = v
			if math.IsInf(v, 0) {
				finite[i] = math.NaN()
			}
		}
		return w.Write(finite)
	}
}

// widen turns the values that a column has into its range, the middle of which EDF stores exactly.
func widen(c *edf.Signal) {
	switch {
	case c.Min > c.Max: // never known
		c.Min, c.Max = -1, 1
	case c.Min == c.Max:
		c.Min, c.Max = c.Min-max(1, math.Abs(c.Min)), c.Max+max(1, math.Abs(c.Max))
	case c.Unit != "":
		// No stimulation must read as zero. Two digits leave the header room for the sign.
		peak := max(c.Max, -c.Min)
		digit := math.Pow10(int(math.Floor(math.Log10(peak))) - 1)
		c.Max = digit * math.Ceil(peak/digit)
		c.Min = -c.Max
	}
}

// openEstimates starts a table for each quantity. Their rows come at the times in estimate_time_s.
func (e *exporter) openEstimates() recorded.Rows {
	var quantities [][]sink
	for _, name := range []string{"phase_rad", "frequency_hz", "amplitude", "confidence"} {
		quantities = append(quantities, e.plainSinks("estimate_"+name, e.Regions))
	}
	var times sink
	if e.wants("npy") {
		times = e.npySink("estimate_time_s", 1)
	}
	return func(row int64, values []float64) {
		for k, sinks := range quantities {
			for _, s := range sinks {
				e.fail(s(row, values[k*len(e.Regions):][:len(e.Regions)]))
			}
		}
		if times != nil {
			e.fail(times(row, []float64{e.seconds(row)}))
		}
	}
}

func (e *exporter) seconds(rows int64) float64 { return float64(rows) / e.RateHz }
