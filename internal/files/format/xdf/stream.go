// Package xdf reads XDF recordings. A stream's description and the encoding of
// its values are those of Lab Streaming Layer, whose inlet shares them.
package xdf

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"encoding/xml"
	"io"
	"math"
	"strconv"
	"strings"

	"entrain/internal/base/usage"
	"entrain/internal/files/recording/dejitter"
	"entrain/internal/files/recording/series"
)

const (
	// MaxDescriptionBytes limits a stream's XML description.
	MaxDescriptionBytes = 16 << 20
	// MaxStamp limits the size of a time stamp, in seconds.
	MaxStamp = dejitter.MaxStamp
)

// Description is a stream's XML header.
type Description struct {
	Name         string  `xml:"name"`
	Type         string  `xml:"type"`
	ChannelCount int     `xml:"channel_count"`
	Format       string  `xml:"channel_format"`
	RateHz       float64 `xml:"nominal_srate"` // zero if irregular
	SourceID     string  `xml:"source_id"`
	UID          string  `xml:"uid"`
	Host         string  `xml:"hostname"`
	DataPort     uint16  `xml:"v4data_port"`
	ServicePort  uint16  `xml:"v4service_port"`
	Details      []struct {
		Label string `xml:"label"`
		Name  string `xml:"name"` // what some programs write for the label
		Unit  string `xml:"unit"`
		// Scaling leads from the stored values to the unit.
		Scaling string `xml:"scaling_factor"`
	} `xml:"desc>channels>channel"`
}

// Describe parses and checks a stream's XML header.
func Describe(text []byte) (*Description, error) {
	d, err := parse(text)
	if err != nil {
		return nil, err
	}
	if err := d.check(); err != nil {
		return nil, err
	}
	return d, nil
}

// parse returns what it has read of a header, even with an error.
func parse(text []byte) (*Description, error) {
	// Programs on Windows pass on µ in their own code page.
	if valid := bytes.ToValidUTF8(text, []byte("?")); !bytes.Equal(valid, text) {
		text = bytes.ToValidUTF8(bytes.ReplaceAll(text, []byte(">\xb5"), []byte(">µ")), []byte("?"))
	}
	decoder := xml.NewDecoder(bytes.NewReader(text))
	decoder.Strict = false // Names have a bare & in them.
	decoder.CharsetReader = func(_ string, r io.Reader) (io.Reader, error) { return r, nil }
	d := new(Description)
	if err := decoder.Decode(d); err != nil {
		return d, usage.Errorf("a stream's description cannot be read: %.200q", err)
	}
	return d, nil
}

func (d *Description) check() error {
	d.Format = strings.TrimSpace(d.Format)
	if d.ChannelCount < 0 || d.ChannelCount > series.MaxChannels {
		return usage.Errorf("stream %q claims %d channels, and the limit is %d", d.Name, d.ChannelCount, series.MaxChannels)
	}
	if err := series.CheckRate(d.RateHz); d.RateHz != 0 && err != nil {
		return usage.Errorf("stream %q: %w", d.Name, err)
	}
	return nil
}

// ValueBytes returns the size of one value, or zero if the stream is not numeric.
func (d *Description) ValueBytes() int {
	switch d.Format {
	case "int8":
		return 1
	case "int16":
		return 2
	case "int32", "float32":
		return 4
	case "int64", "double64":
		return 8
	}
	return 0
}

// Numeric reports whether the stream's samples hold numbers.
func (d *Description) Numeric() bool { return d.ValueBytes() > 0 && d.ChannelCount > 0 }

// Channels describes the channels, and gives the factors that turn stored values
// into the channels' units, and voltages into volts. Details for another number
// of channels cannot be trusted, and are not used.
func (d *Description) Channels() (channels []series.Channel, factors []float64) {
	channels, factors = make([]series.Channel, d.ChannelCount), make([]float64, d.ChannelCount)
	for i := range channels {
		factors[i] = 1
		if len(d.Details) != d.ChannelCount {
			continue
		}
		details := d.Details[i]
		channels[i].Label = cmp.Or(details.Label, details.Name)
		channels[i].Unit, factors[i] = series.Volts(details.Unit)
		factors[i] *= scaling(details.Scaling)
	}
	return channels, factors
}

// scaling reads a scaling factor, which C++ writes with the local decimal mark.
// It is 1 if there is no usable one.
func scaling(text string) float64 {
	factor, err := strconv.ParseFloat(strings.Replace(strings.TrimSpace(text), ",", ".", 1), 64)
	if err != nil || factor == 0 || math.IsNaN(factor) || math.IsInf(factor, 0) {
		return 1
	}
	return factor
}

// Scaled reports whether Channels applies a scaling factor other than 1.
func (d *Description) Scaled() bool {
	for _, details := range d.Details {
		if scaling(details.Scaling) != 1 {
			return len(d.Details) == d.ChannelCount
		}
	}
	return false
}

// Decode fills dst with the values of a numeric stream that src holds.
func (d *Description) Decode(dst []float64, src []byte, order binary.ByteOrder) {
	for i := range dst {
		switch d.Format {
		case "int8":
			dst[i] = float64(int8(src[i]))
		case "int16":
			dst[i] = float64(int16(order.Uint16(src[2*i:])))
		case "int32":
			dst[i] = float64(int32(order.Uint32(src[4*i:])))
		case "int64":
			dst[i] = float64(int64(order.Uint64(src[8*i:])))
		case "float32":
			dst[i] = float64(math.Float32frombits(order.Uint32(src[4*i:])))
		case "double64":
			dst[i] = math.Float64frombits(order.Uint64(src[8*i:]))
		}
	}
}
