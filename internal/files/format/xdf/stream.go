// Package xdf reads XDF recordings. A stream's description and the encoding of
// its values are those of Lab Streaming Layer, whose inlet shares them.
package xdf

import (
	"bytes"
	"encoding/binary"
	"encoding/xml"
	"math"
	"strings"

	"entrain/internal/base/usage"
	"entrain/internal/files/recording/series"
)

const (
	// MaxDescriptionBytes limits a stream's XML description.
	MaxDescriptionBytes = 16 << 20
	// MaxStamp limits the size of a time stamp, in seconds.
	MaxStamp = 1e12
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
	} `xml:"desc>channels>channel"`
}

// Describe parses and checks a stream's XML header.
func Describe(text []byte) (*Description, error) {
	// Programs on Windows pass on µ in their own code page.
	if valid := bytes.ToValidUTF8(text, []byte("?")); !bytes.Equal(valid, text) {
		text = bytes.ToValidUTF8(bytes.ReplaceAll(text, []byte(">\xb5"), []byte(">µ")), []byte("?"))
	}
	d := new(Description)
	if err := xml.Unmarshal(text, d); err != nil {
		return nil, usage.Errorf("a stream's description cannot be read: %.200q", err)
	}
	d.Format = strings.TrimSpace(d.Format)
	if d.ChannelCount < 0 || d.ChannelCount > series.MaxChannels {
		return nil, usage.Errorf("stream %q claims %d channels, and the limit is %d", d.Name, d.ChannelCount, series.MaxChannels)
	}
	if err := series.CheckRate(d.RateHz); d.RateHz != 0 && err != nil {
		return nil, usage.Errorf("stream %q: %w", d.Name, err)
	}
	return d, nil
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

// Channels describes the channels, and gives the factors that turn voltages
// into volts. Details for another number of channels cannot be trusted, and are
// not used.
func (d *Description) Channels() (channels []series.Channel, factors []float64) {
	channels, factors = make([]series.Channel, d.ChannelCount), make([]float64, d.ChannelCount)
	for i := range channels {
		factors[i] = 1
		if len(d.Details) != d.ChannelCount {
			continue
		}
		if channels[i].Label = d.Details[i].Label; channels[i].Label == "" {
			channels[i].Label = d.Details[i].Name
		}
		channels[i].Unit, factors[i] = series.Volts(d.Details[i].Unit)
	}
	return channels, factors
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
