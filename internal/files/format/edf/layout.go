package edf

import (
	"fmt"
	"math"
	"strconv"
	"strings"
	"time"

	"entrain/internal/base/usage"
	"entrain/internal/files/recording/series"
)

const (
	numberWidth = 8
	maxCode     = math.MaxInt16
	maxSignals  = 9999 - 1 // four digits, less the annotation signal
	// writtenRecordBytes is the largest record that EDF+ allows.
	writtenRecordBytes = 61440
)

// Header describes a recording to be written.
type Header struct {
	// Start is stored as the time of day in its own location, to the second.
	// It may be zero.
	Start   time.Time
	RateHz  float64
	Signals []Signal
}

// Signal describes a channel to be written.
type Signal struct {
	// Label is cut to 16 ASCII characters and made distinct. If that changes
	// it, the original is kept in other fields, from which this package reads it.
	Label string
	// Unit is that of the values. Volts are stored as V, mV or uV.
	Unit string
	// Min and Max bound the values, which are stored in 65,534 steps between
	// them, widened to fit the header's fields. They may be equal.
	Min, Max float64
}

// scale turns one channel's values into digital codes.
type scale struct {
	label        string
	lo, hi, step float64 // in the caller's unit
	nan          int16
}

// newScale works out a channel's scale and fills in its unit and ranges.
func newScale(s Signal, fields *signalFields) (scale, error) {
	if !(s.Min <= s.Max) || math.IsInf(s.Max-s.Min, 0) {
		return scale{}, fmt.Errorf("edf: channel %q has the range %g to %g", s.Label, s.Min, s.Max)
	}
	unit, factor := s.Unit, 1.0
	if peak := max(-s.Min, s.Max); unit == "V" && peak < 0.1 {
		unit, factor = "uV", 1e6
	} else if unit == "V" && peak < 1 {
		unit, factor = "mV", 1e3
	}
	loText, lo := spellBound(s.Min*factor, -1)
	hiText, hi := spellBound(s.Max*factor, 1)
	if lo == hi {
		hiText, hi = spellBound(hi+max(1, math.Abs(hi)), 1)
	}
	c := scale{label: s.Label, lo: lo / factor, hi: hi / factor, step: (hi - lo) / factor / (2 * maxCode)}
	// The code for NaN lies next to zero's, so that readers that do not know it
	// see a flat line, not a swing to the end of the range.
	if zero := c.position(min(max(0, c.lo), c.hi)); zero > maxCode-2 {
		c.nan = int16(math.Round(zero) - 1)
	} else {
		c.nan = int16(math.Round(zero) + 1)
	}
	fields[fieldUnit] = ascii(unit)
	fields[fieldPhysicalMin], fields[fieldPhysicalMax] = loText, hiText
	fields[fieldDigitalMin], fields[fieldDigitalMax] = strconv.Itoa(-maxCode), strconv.Itoa(maxCode)
	fields[fieldPrefiltering] = nanTag + strconv.Itoa(int(c.nan))
	return c, nil
}

func (c scale) position(v float64) float64 { return (v-c.lo)/c.step - maxCode }

// code returns the digital code of v, and whether v is within the range.
func (c scale) code(v float64) (int16, bool) {
	if math.IsNaN(v) {
		return c.nan, true
	}
	at := c.position(v)
	code := math.Round(at)
	switch {
	case math.Abs(code) > maxCode:
		return 0, false
	case code == float64(c.nan) && at < code:
		code--
	case code == float64(c.nan):
		code++
	}
	return int16(code), true
}

// spellBound returns the number nearest to v, on the side that direction gives,
// that fits a header field. It uses an exponent only where decimals cannot do.
func spellBound(v, direction float64) (string, float64) {
	if v == 0 {
		return "0", 0
	}
	format := byte('f')
	if size := math.Abs(v); size < 1e-4 || size > 9e6 {
		format = 'e'
	}
	for digits := numberWidth; ; digits-- {
		last := math.Pow10(-digits)
		if format == 'e' {
			last *= math.Pow10(int(math.Floor(math.Log10(math.Abs(v)))))
		}
		text := strconv.FormatFloat(v, format, digits, 64)
		if (v-number(text))*direction > 1e-6*last {
			text = strconv.FormatFloat(number(text)+direction*last, format, digits, 64)
		}
		if len(text) <= numberWidth || digits == 0 {
			if format == 'f' && digits > 0 {
				text = strings.TrimSuffix(strings.TrimRight(text, "0"), ".")
			}
			return text, number(text)
		}
	}
}

// recordShape returns the samples in a record and the record's duration, which
// has eight characters to express the rate. Of the most exact pairs it takes the
// one nearest to a second.
func recordShape(rate float64, channels int) (samples int, duration string) {
	most := min(max(10, int(10*rate)), (writtenRecordBytes-annotationBytes)/(2*channels))
	bestError, bestLength := math.Inf(1), math.Inf(1)
	for n := most; n > 0 && (n == most || float64(n) >= min(rate/2, float64(most)/4)); n-- {
		seconds := float64(n) / rate
		whole := len(strconv.Itoa(int(seconds)))
		grid := math.Pow10(max(0, numberWidth-1-whole))
		rounded := math.Round(seconds*grid) / grid
		miss, length := max(1e-13, math.Abs(rounded/seconds-1)), math.Abs(math.Log(seconds))
		if miss < bestError || miss == bestError && length < bestLength {
			bestError, bestLength = miss, length
			samples = n
			duration = strconv.FormatFloat(rounded, 'f', -1, 64)
		}
	}
	return samples, duration
}

// describe checks h and returns the signals' header fields and scales.
func describe(h Header) ([]signalFields, []scale, error) {
	if len(h.Signals) == 0 || len(h.Signals) > maxSignals {
		return nil, nil, usage.Errorf("EDF holds 1 to %d channels, not %d; use another format", maxSignals, len(h.Signals))
	}
	if err := series.CheckRate(h.RateHz); err != nil {
		return nil, nil, err
	}
	fields, scales := make([]signalFields, len(h.Signals)), make([]scale, len(h.Signals))
	taken := map[string]bool{"": true, annotationLabel: true, "BDF Annotations": true}
	width := fieldWidths()[fieldLabel]
	for i, s := range h.Signals {
		full := ascii(s.Label)
		label := strings.TrimSpace(fmt.Sprintf("%.*s", width, full))
		for n := i + 1; taken[label]; n++ {
			suffix := "~" + strconv.Itoa(n)
			label = fmt.Sprintf("%.*s%s", width-len(suffix), full, suffix)
		}
		taken[label] = true
		fields[i][fieldLabel] = label
		var err error
		if scales[i], err = newScale(s, &fields[i]); err != nil {
			return nil, nil, err
		}
		if label != s.Label {
			keepLabel(s.Label, &fields[i])
		}
	}
	return fields, scales, nil
}

// encodeHeader lays out the header, with the number of records still unknown.
func encodeHeader(start time.Time, fields []signalFields, samples int, duration string) []byte {
	for i := range fields {
		fields[i][fieldSamples] = strconv.Itoa(samples)
	}
	fields = append(fields, signalFields{
		fieldLabel: annotationLabel, fieldPhysicalMin: "-1", fieldPhysicalMax: "1",
		fieldDigitalMin: "-32768", fieldDigitalMax: "32767", fieldSamples: strconv.Itoa(annotationBytes / 2),
	})
	date, stamp := "X", "01.01.8500.00.00"
	if start.Year() >= 1985 && start.Year() <= 2084 {
		date, stamp = strings.ToUpper(start.Format("02-Jan-2006")), start.Format("02.01.06")+start.Format("15.04.05")
	}
	b := fmt.Appendf(nil, "%-8s%-80s%-80s%s%-8d%-44s%-8d%-8s%-4d", "0", "X X X X", "Startdate "+date+" X X "+equipment,
		stamp, (len(fields)+1)*blockBytes, "EDF+C", -1, duration, len(fields))
	for field, width := range fieldWidths() {
		for i := range fields {
			b = fmt.Appendf(b, "%-*.*s", width, width, fields[i][field])
		}
	}
	return b
}

func ascii(s string) string {
	return strings.Map(func(r rune) rune {
		switch {
		case r == '\u00b5' || r == '\u03bc':
			return 'u'
		case r < ' ' || r > '~':
			return '_'
		}
		return r
	}, strings.TrimSpace(s))
}
