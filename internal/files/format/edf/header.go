// Package edf reads EDF, EDF+, BDF and BDF+ recordings, and writes EDF+, one
// data record at a time.
package edf

import (
	"io"
	"math"
	"strconv"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"

	"entrain/internal/base/usage"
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
	// uncalibrated is set when the header's ranges are empty.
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
	signals     []signal
	timekeeper  *signal // the first annotation signal
	notes       []string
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
	if stated, err := strconv.Atoi(text(head[184:192])); err == nil && int64(stated) != f.dataStart {
		return nil, damaged("the header gives its size as %d bytes, but %d signals need %d", stated, n, f.dataStart)
	}
	if err := f.readSignals(n); err != nil {
		return nil, err
	}
	if len(f.signals) == 0 {
		return nil, usage.Errorf("the file holds annotations only; give the file with the signals")
	}
	if f.duration = number(text(head[244:252])); !(f.duration > 0) {
		return nil, damaged("the header gives %q as the duration of a data record", text(head[244:252]))
	}
	if err := f.countRecords(text(head[236:244]), size); err != nil {
		return nil, err
	}
	return f, nil
}

func (f *File) readSignals(n int) error {
	raw := make([]byte, n*blockBytes)
	if _, err := f.r.ReadAt(raw, blockBytes); err != nil {
		return err
	}
	all := make([]signalFields, n)
	for field, width := range fieldWidths() {
		for i := range all {
			all[i][field], raw = text(raw[:width]), raw[width:]
		}
	}
	for i, fields := range all {
		s := signal{start: f.recordBytes, gain: 1, nan: noCode}
		s.Label = fields[fieldLabel]
		var err error
		if s.samples, err = strconv.Atoi(fields[fieldSamples]); err != nil || s.samples < 1 {
			return damaged("signal %d (%q) has %q samples in a data record", i+1, s.Label, fields[fieldSamples])
		}
		if f.recordBytes += s.samples * f.width; f.recordBytes > maxRecordBytes {
			return damaged("a data record would exceed the limit of %d MiB", maxRecordBytes>>20)
		}
		switch {
		case s.Label == annotationLabel || s.Label == "BDF Annotations":
			if f.timekeeper == nil {
				f.timekeeper = &s
			}
			continue
		case f.width == 3 && s.Label == "Status":
			s.triggers = true
		case !s.calibrate(fields):
			return damaged("the ranges of signal %d (%q) are not numbers: %q", i+1, s.Label,
				fields[fieldPhysicalMin:fieldDigitalMax+1])
		}
		f.signals = append(f.signals, s)
	}
	return nil
}

// calibrate sets the map from digital codes to physical values, and reports
// whether the header's ranges are numbers.
func (s *signal) calibrate(fields signalFields) bool {
	lo, hi := number(fields[fieldPhysicalMin]), number(fields[fieldPhysicalMax])
	codeLo, codeHi := number(fields[fieldDigitalMin]), number(fields[fieldDigitalMax])
	if math.IsNaN(lo + hi + codeLo + codeHi) {
		return false
	}
	if s.uncalibrated = lo == hi || codeLo == codeHi; s.uncalibrated {
		return true
	}
	var scale float64
	s.Unit, scale = series.Volts(fields[fieldUnit])
	gain := (hi - lo) / (codeHi - codeLo)
	s.gain, s.offset = gain*scale, (lo*codeHi-hi*codeLo)/(codeHi-codeLo)*scale
	if tagged, ok := strings.CutPrefix(fields[fieldPrefiltering], nanTag); ok {
		if code, err := strconv.ParseInt(tagged, 10, 32); err == nil {
			s.nan = int32(code)
		}
	}
	return true
}

func (f *File) countRecords(field string, size int64) error {
	stated, err := strconv.ParseInt(field, 10, 64)
	if err != nil || stated < -1 {
		return damaged("the header gives %q as the number of data records", field)
	}
	f.records = (size - f.dataStart) / int64(f.recordBytes)
	switch {
	case stated > f.records:
		return usage.Errorf("the header announces %d data records, but the file holds %d; copy it again, "+
			"or set that count to -1 to read what there is", stated, f.records)
	case stated > 0:
		f.records = stated
	default:
		f.notes = append(f.notes, "The header was never completed, so the length comes from the file's size.")
	}
	if extra := size - f.dataStart - f.records*int64(f.recordBytes); extra > 0 {
		f.notes = append(f.notes, "The "+strconv.FormatInt(extra, 10)+" bytes after the last data record were not read.")
	}
	return nil
}

// text decodes a header field. The format asks for ASCII, but µ is common, in
// UTF-8, Windows-1252 or Shift JIS.
func text(field []byte) string {
	s := strings.Trim(string(field), " \x00")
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
