package export

import (
	"bufio"
	"encoding/csv"
	"encoding/json"
	"fmt"
	"io"
	"os"
	"strconv"

	"entrain/internal/files/format"
	"entrain/internal/files/format/edf"
	"entrain/internal/run/pulses"
	"entrain/internal/run/recorded"
)

// create returns nil if it has failed the export. The caller adds the file to those to close.
func (e *exporter) create(name string) *os.File {
	f, err := os.Create(e.path(name))
	e.fail(err)
	return f
}

// text starts a buffered file. An error in writing shows when it is closed, if not before.
func (e *exporter) text(name string) io.Writer {
	f := e.create(name)
	if f == nil {
		return io.Discard
	}
	w := bufio.NewWriterSize(f, 64<<10)
	e.files = append(e.files, w.Flush, f.Close)
	return w
}

// line writes one row of a CSV file: numbers, text that is made inert, and numbers.
func (e *exporter) line(w io.Writer, before []float64, text []string, after []float64) {
	var cells []string
	for _, v := range before {
		cells = append(cells, strconv.FormatFloat(v, 'f', -1, 64))
	}
	for _, s := range text {
		cells = append(cells, format.Inert(s))
	}
	for _, v := range after {
		cells = append(cells, strconv.FormatFloat(v, 'g', -1, 64))
	}
	e.fail(csv.NewWriter(w).WriteAll([][]string{cells}))
}

// csvSink writes numbers that read back exactly.
func (e *exporter) csvSink(name string, labels []string) sink {
	w := e.text(name + ".csv")
	e.line(w, nil, append([]string{"time_s"}, labels...), nil)
	var line []byte
	return func(row int64, values []float64) error {
		line = strconv.AppendFloat(line[:0], e.seconds(row), 'f', -1, 64)
		for _, v := range values {
			line = strconv.AppendFloat(append(line, ','), v, 'g', -1, 64)
		}
		line = append(line, '\n')
		_, err := w.Write(line)
		return err
	}
}

// openEvents starts events.csv. Events also become annotations, but for gaps, which each EDF+ file marks by itself.
func (e *exporter) openEvents() func(recorded.Event) {
	w := e.text("events.csv")
	e.line(w, nil, []string{"time_s", "duration_s", "clock_s", "kind", "text"}, nil)
	return func(event recorded.Event) {
		at := e.seconds(event.Row)
		e.line(w, []float64{at, e.seconds(event.Rows), float64(event.Clock.Microseconds()) / 1e6}, []string{event.Kind, event.Text}, nil)
		text := event.Kind + ": " + event.Text
		if event.Pulse != nil {
			text = event.Kind // one name for all, to cut epochs by
		}
		for _, t := range e.tables {
			if t.edf != nil && event.Kind != recorded.Gap {
				e.fail(t.edf.Annotate(edf.Annotation{Onset: at, Text: text}))
			}
		}
	}
}

// openPulses adds pulses.csv to the second pass, if the run has a trigger. It returns the function that writes it.
func (e *exporter) openPulses(v *recorded.Visitor) (finish func()) {
	var err error
	e.pulses, err = pulses.NewCollector(e.run.Setup.View())
	e.fail(err)
	if e.pulses == nil {
		return func() {}
	}
	*v = e.pulses.Wrap(*v)
	w := e.text(pulses.FileName)
	return func() {
		e.pulses.Finish()
		e.fail(e.pulses.WriteCSV(w))
	}
}

func (e *exporter) encode(w io.Writer, v any) {
	out := json.NewEncoder(w)
	out.SetIndent("", "  ")
	e.fail(out.Encode(v))
}

func (e *exporter) openPlans() func(int64, []byte) {
	w := e.text("plans.jsonl")
	return func(row int64, plan []byte) {
		_, err := fmt.Fprintf(w, "{\"time_s\":%v,\"plan\":%s}\n", e.seconds(row), plan)
		e.fail(err)
	}
}
