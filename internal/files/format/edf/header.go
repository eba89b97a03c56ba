// Package edf reads EDF, EDF+, BDF and BDF+ recordings, and writes EDF+, one
// data record at a time.
package edf

import (
	"bytes"
	"fmt"
	"io"
	"math"
	"strconv"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"

	"entrain/internal/base/usage"
	"entrain/internal/base/words"
	"entrain/internal/files/recording/series"
)

const (
	// blockBytes is the size of the fixed header, and of each signal's header.
	blockBytes      = 256
	maxRecordBytes  = 256 << 20
	annotationLabel = "EDF Annotations"
	// nanTag, in a signal's prefiltering field, precedes the digital code that
	// stands for a missing value. The format has none of its own.
	nanTag = "NaN:"
	// noCode is a digital code that no sample has.
	noCode = math.MinInt32
)

// The fields of a signal's header, in the file's order.
const (
	fieldLabel = iota
	fieldTransducer
	fieldUnit
	fieldPhysicalMin
	fieldPhysicalMax
	fieldDigitalMin
	fieldDigitalMax
	fieldPrefiltering
	fieldSamples
	fieldReserved
	fieldCount
)

type signalFields [fieldCount]string

func fieldWidths() [fieldCount]int { return [...]int{16, 80, 8, 8, 8, 8, 8, 80, 8, 32} }

// signal is one signal's place in a data record, and its calibration.
type signal struct {
	series.Channel
	start, samples int
	gain, offset   float64
	nan            int32
	// uncalibrated is set when the header's ranges are empty or not numbers.
	uncalibrated bool
	// triggers marks BioSemi's status word, whose low 16 bits are the trigger code.
	triggers bool
}

// File is an open EDF or BDF file.
type File struct {
	r           io.ReaderAt
	format      string
	width       int // bytes per value
	dataStart   int64
	recordBytes int
	records     int64
	duration    float64 // of a record, in seconds
	// durationAssumed is set when the header gives none.
	durationAssumed bool
	signals         []signal
	timekeeper      *signal // the first annotation signal
	notes           []string
}

// Open reads and checks the header of a file of the given size.
func Open(r io.ReaderAt, size int64) (*File, error) {
	head := make([]byte, blockBytes)
	if _, err := r.ReadAt(head, 0); err != nil {
		return nil, damaged("the file ends inside its header")
	}
	f := &File{r: r, format: "EDF", width: 2}
	if head[0] == 0xff {
		f.format, f.width = "BDF", 3
	}
	if kind := string(head[195:197]); kind == "+C" || kind == "+D" {
		f.format += kind
	}
	n, err := strconv.Atoi(text(head[252:256]))
	if err != nil || n < 1 {
		return nil, damaged("the header gives %q as the number of signals", text(head[252:256]))
	}
	f.dataStart = int64(n+1) * blockBytes
	if f.dataStart > size {
		return nil, damaged("the header announces %d signals, but the file ends before their descriptions do", n)
	}
	ours := strings.HasSuffix(text(head[88:168]), " "+equipment)
	if err := f.readSignals(n, ours); err != nil {
		return nil, err
	}
	if len(f.signals) == 0 {
		return nil, usage.Errorf("the file holds annotations only; give the file with the signals")
	}
	f.duration = number(text(head[244:252]))
	if !(f.duration > 0) {
		f.duration = 1
		f.durationAssumed = true
		f.note("The header gives %q as the duration of a data record, so 1 s was assumed; --rate overrides the rate that follows.", text(head[244:252]))
	}
	f.findData(text(head[184:192]), size)
	f.countRecords(text(head[236:244]), size)
	return f, nil
}

func (f *File) note(format string, args ...any) {
	f.notes = append(f.notes, fmt.Sprintf(format, args...))
}

// findData weighs the size that the header gives itself against the one that its
// signals need. A larger one is padding if whole records follow it.
func (f *File) findData(field string, size int64) {
	stated, err := strconv.ParseInt(field, 10, 64)
	if err != nil || stated == f.dataStart {
		return
	}
	needed := f.dataStart
	whole := func(start int64) bool { return (size-start)%int64(f.recordBytes) == 0 }
	if stated > needed && stated < size && whole(stated) && !whole(needed) {
		f.dataStart = stated
	}
	f.note("The header gives its size as %s and its signals need %d; the data were read from byte %d.", words.Count(stated, "byte"), needed, f.dataStart)
}

// readSignals reads n descriptions. In a file of ours they hold the full labels.
func (f *File) readSignals(n int, ours bool) error {
	raw := make([]byte, n*blockBytes)
	if _, err := f.r.ReadAt(raw, blockBytes); err != nil {
		return err
	}
	all := make([]signalFields, n)
	for field, width := range fieldWidths() {
		for i := range all {
			all[i][field] = text(raw[:width])
			raw = raw[width:]
		}
	}
	for i, fields := range all {
		s := signal{start: f.recordBytes, gain: 1, nan: noCode}
		s.Label = fields[fieldLabel]
		samples := number(fields[fieldSamples])
		if !(samples >= 0) || samples != math.Floor(samples) {
			return damaged("signal %d (%q) has %q samples in a data record", i+1, s.Label, fields[fieldSamples])
		}
		if float64(f.recordBytes)+samples*float64(f.width) > maxRecordBytes {
			return damaged("a data record would exceed the limit of %d MiB", maxRecordBytes>>20)
		}
		s.samples = int(samples)
		f.recordBytes += s.samples * f.width
		switch {
		case s.samples == 0:
			f.note("Signal %d (%q) has no samples, and was left out.", i+1, s.Label)
			continue
		case s.Label == annotationLabel || s.Label == "BDF Annotations":
			if f.timekeeper == nil {
				f.timekeeper = &s
			}
			continue
		case f.width == 3 && s.Label == "Status":
			s.triggers = true
		case strings.EqualFold(s.Label, "Status") || strings.EqualFold(s.Label, "Trigger"):
			fields[fieldUnit] = "" // Trigger codes, whatever the header says.
			s.calibrate(fields)
		default:
			s.calibrate(fields)
		}
		if ours {
			s.Label = fullLabel(fields)
		}
		f.signals = append(f.signals, s)
	}
	return nil
}

// calibrate sets the map from digital codes to physical values.
func (s *signal) calibrate(fields signalFields) {
	lo, hi := number(fields[fieldPhysicalMin]), number(fields[fieldPhysicalMax])
	codeLo, codeHi := number(fields[fieldDigitalMin]), number(fields[fieldDigitalMax])
	s.uncalibrated = lo == hi || codeLo == codeHi || math.IsNaN(lo+hi+codeLo+codeHi)
	if s.uncalibrated {
		return
	}
	var scale float64
	s.Unit, scale = series.Volts(fields[fieldUnit])
	gain := (hi - lo) / (codeHi - codeLo)
	s.gain = gain * scale
	s.offset = (lo*codeHi - hi*codeLo) / (codeHi - codeLo) * scale
	tag, _, _ := strings.Cut(fields[fieldPrefiltering], " ")
	if tagged, ok := strings.CutPrefix(tag, nanTag); ok {
		if code, err := strconv.ParseInt(tagged, 10, 32); err == nil {
			s.nan = int32(code)
		}
	}
}

// countRecords goes by the file's size, since a recorder that crashed has left
// the header's count behind, and a copy that was cut has left it ahead.
func (f *File) countRecords(field string, size int64) {
	f.records = (size - f.dataStart) / int64(f.recordBytes)
	stated, err := strconv.ParseInt(field, 10, 64)
	switch {
	case err != nil || stated < 1:
		f.note("The header was never completed, so the length comes from the file's size.")
	case stated != f.records:
		f.note("The header announces %d data records, but the file holds %d whole ones, which were read.", stated, f.records)
	}
	if extra := size - f.dataStart - f.records*int64(f.recordBytes); extra > 0 {
		f.note("Not read: %s after the last data record.", words.Count(extra, "byte"))
	}
	if blank := f.blankRecords(); blank > 0 {
		f.note("The file ends in %s of zeros, as a crash or padding leaves. They read as a flat signal.", words.Count(blank, "data record"))
	}
}

// blankRecords counts the records at the end that hold only zeros.
func (f *File) blankRecords() (blank int64) {
	if f.records < 1 {
		return 0
	}
	record := make([]byte, f.recordBytes)
	for ; blank < f.records; blank++ {
		n, _ := f.r.ReadAt(record, f.dataStart+(f.records-1-blank)*int64(f.recordBytes)) // Reading the samples reports an error.
		if n < len(record) || len(bytes.TrimLeft(record, "\x00")) > 0 {
			break
		}
	}
	return blank
}

// text decodes a header field, which some writers end with NUL. The format asks
// for ASCII, but µ is common, in UTF-8, Windows-1252 or Shift JIS.
func text(field []byte) string {
	field, _, _ = bytes.Cut(bytes.TrimLeft(field, " \x00"), []byte{0})
	s := strings.TrimRight(string(field), " ")
	if !utf8.ValidString(s) {
		// Every byte has a meaning in this code page, so decoding cannot fail.
		s, _ = charmap.Windows1252.NewDecoder().String(strings.ReplaceAll(s, "\x83\xca", "\xb5"))
	}
	return s
}

// number reads a finite number with a decimal point or comma, or returns NaN.
func number(field string) float64 {
	v, err := strconv.ParseFloat(strings.Replace(field, ",", ".", 1), 64)
	if err != nil || math.IsInf(v, 0) {
		return math.NaN()
	}
	return v
}

func damaged(format string, args ...any) error {
	return usage.Errorf(format+"; the file is damaged, so copy or export it again", args...)
}
