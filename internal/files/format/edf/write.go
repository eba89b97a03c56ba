package edf

import (
	"cmp"
	"encoding/binary"
	"fmt"
	"io"
	"math"
	"slices"

	"entrain/internal/base/usage"
)

const (
	recordCountOffset = 236
	maxRecords        = 99_999_999
)

// Writer writes a continuous EDF+ file, holding one data record in memory.
//
// The format has no NaN. One is stored as a code next to zero, which this
// package reads as NaN again, and annotated for other readers: "BAD_gap" where
// every channel is NaN, and "missing values" where some are. The last record is
// filled up with NaN under the annotation "BAD_ACQ_SKIP".
type Writer struct {
	w         io.WriterAt
	scales    []scale
	dataStart int64
	perRecord int
	duration  float64 // of a record, in seconds
	record    []byte
	samples   int64

	events, gaps, partial []Annotation
}

// NewWriter writes the header to w, which is usually an empty *os.File.
func NewWriter(w io.WriterAt, h Header) (*Writer, error) {
	fields, scales, err := describe(h)
	if err != nil {
		return nil, err
	}
	perRecord, duration := recordShape(h.RateHz, len(scales))
	header := encodeHeader(h.Start, fields, perRecord, duration)
	if _, err := w.WriteAt(header, 0); err != nil {
		return nil, err
	}
	return &Writer{
		w: w, scales: scales, dataStart: int64(len(header)), perRecord: perRecord, duration: number(duration),
		record: make([]byte, 2*perRecord*len(scales)+annotationBytes),
	}, nil
}

// RateHz returns the rate that the header states, which has few digits to do so.
func (w *Writer) RateHz() float64 { return float64(w.perRecord) / w.duration }

// Write adds a sample, with one value per signal. A value outside its signal's
// range is an error, and is never clipped.
func (w *Writer) Write(sample []float64) error {
	if len(sample) != len(w.scales) {
		return fmt.Errorf("edf: a sample has %d values, but the header has %d signals", len(sample), len(w.scales))
	}
	missing := 0
	for i, c := range w.scales {
		code, ok := c.code(sample[i])
		if !ok {
			return fmt.Errorf("edf: sample %d of %q is %g, outside the range %g to %g", w.samples, c.label, sample[i], c.lo, c.hi)
		}
		if math.IsNaN(sample[i]) {
			missing++
		}
		w.put(i, code)
	}
	if missing == len(sample) {
		w.gaps = extendRuns(w.gaps, w.seconds(w.samples), w.seconds(1), "BAD_gap")
	} else if missing > 0 {
		w.partial = extendRuns(w.partial, w.seconds(w.samples), w.seconds(1), "missing values")
	}
	return w.advance()
}

// Annotate adds an event. Events may come in any order, at any time before Close.
func (w *Writer) Annotate(a Annotation) error {
	if !(math.Abs(a.Onset)+a.Duration < 1e12 && a.Duration >= 0) {
		return fmt.Errorf("edf: annotation %q has onset %g s and duration %g s", a.Text, a.Onset, a.Duration)
	}
	w.events = append(w.events, a)
	return nil
}

// Close completes the last record, the annotations and the header. It does not
// close the underlying file.
func (w *Writer) Close() error {
	all := slices.Concat(w.events, w.gaps, w.partial)
	slices.SortStableFunc(all, func(a, b Annotation) int { return cmp.Compare(a.Onset, b.Onset) })
	blocks := [][]byte{nil}
	// The padding's annotation, whose length depends on this packing, goes into
	// room that is left for it in the last block.
	const room = annotationBytes - timekeepingBytes - 64
	for _, a := range all {
		for _, list := range a.encode() {
			if len(blocks[len(blocks)-1])+len(list) > room {
				blocks = append(blocks, nil)
			}
			blocks[len(blocks)-1] = append(blocks[len(blocks)-1], list...)
		}
	}
	end := w.samples
	if err := w.pad(len(blocks)); err != nil {
		return err
	}
	if w.samples > end {
		padding := Annotation{Onset: w.seconds(end), Duration: w.seconds(w.samples - end), Text: "BAD_ACQ_SKIP"}
		blocks[len(blocks)-1] = append(blocks[len(blocks)-1], padding.encode()[0]...)
	}
	for k, block := range blocks {
		at := w.dataStart + int64(k+1)*int64(len(w.record)) - annotationBytes
		if _, err := w.w.WriteAt(append([]byte(w.timekeeping(int64(k))), block...), at); err != nil {
			return err
		}
	}
	_, err := w.w.WriteAt(fmt.Appendf(nil, "%-8d", w.records()), recordCountOffset)
	return err
}

// pad adds NaN until the last record is whole and there are enough records.
func (w *Writer) pad(records int) error {
	for w.samples%int64(w.perRecord) != 0 || w.records() < int64(records) {
		for i, c := range w.scales {
			w.put(i, c.nan)
		}
		if err := w.advance(); err != nil {
			return err
		}
	}
	return nil
}

func (w *Writer) put(signal int, code int16) {
	at := signal*w.perRecord + int(w.samples%int64(w.perRecord))
	binary.LittleEndian.PutUint16(w.record[2*at:], uint16(code))
}

// advance counts a sample, and writes the record out if that fills it.
func (w *Writer) advance() error {
	w.samples++
	if w.samples%int64(w.perRecord) != 0 {
		return nil
	}
	k := w.records() - 1
	if k == maxRecords {
		return usage.Errorf("EDF holds at most %d data records; use another format", maxRecords)
	}
	onset := w.record[len(w.record)-annotationBytes:][:timekeepingBytes]
	clear(onset)
	copy(onset, w.timekeeping(k))
	_, err := w.w.WriteAt(w.record, w.dataStart+k*int64(len(w.record)))
	return err
}

func (w *Writer) timekeeping(record int64) string {
	return Annotation{Onset: float64(record) * w.duration}.encode()[0]
}

func (w *Writer) records() int64 { return w.samples / int64(w.perRecord) }

func (w *Writer) seconds(samples int64) float64 {
	return float64(samples) * w.duration / float64(w.perRecord)
}
