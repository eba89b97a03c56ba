package export

import (
	"encoding/binary"
	"fmt"
	"io"
	"math"
	"strconv"
	"strings"
)

// float32Sink writes BrainVision's multiplexed data.
func float32Sink(w io.Writer) sink {
	var encoded []byte
	return func(_ int64, values []float64) error {
		encoded = encoded[:0]
		for _, v := range values {
			encoded = binary.LittleEndian.AppendUint32(encoded, math.Float32bits(float32(v)))
		}
		_, err := w.Write(encoded)
		return err
	}
}

// field escapes the commas that separate the fields of a channel or a marker.
func field(text string) string { return strings.ReplaceAll(text, ",", `\1`) }

// writeBrainVision writes the header and the markers that go with the data set's samples. name is that of all three files.
func (e *exporter) writeBrainVision(name string) {
	b := e.bids
	common := fmt.Sprintf("[Common Infos]\nCodepage=UTF-8\nDataFile=%s.eeg\n", name)
	var header, markers strings.Builder
	fmt.Fprintf(&header, "Brain Vision Data Exchange Header File Version 1.0\n\n%sMarkerFile=%s.vmrk\n", common, name)
	fmt.Fprintf(&header, "DataFormat=BINARY\nDataOrientation=MULTIPLEXED\nNumberOfChannels=%d\n", len(b.channels))
	fmt.Fprintf(&header, "SamplingInterval=%s\n\n", strconv.FormatFloat(1e6/e.RateHz, 'f', -1, 64))
	header.WriteString("[Binary Infos]\nBinaryFormat=IEEE_FLOAT_32\n\n[Channel Infos]\n")
	for k, channel := range b.names() {
		fmt.Fprintf(&header, "Ch%d=%s,,1,%s\n", k+1, field(channel), field(b.channels[k].unit))
	}
	header.WriteString("\n[Comment]\n")

	fmt.Fprintf(&markers, "Brain Vision Data Exchange Marker File, Version 1.0\n\n%s\n[Marker Infos]\n", common)
	for k, event := range b.events {
		description := event.name
		if description == "" {
			description = event.text
		}
		// Positions count from 1.
		fmt.Fprintf(&markers, "Mk%d=%s,%s,%d,%d,0\n", k+1, field(event.kind), field(description), event.row+1, max(1, event.rows))
	}
	_, err := io.WriteString(e.text(e.bidsStem()+"eeg.vhdr"), header.String())
	e.fail(err)
	_, err = io.WriteString(e.text(e.bidsStem()+"eeg.vmrk"), markers.String())
	e.fail(err)
}
