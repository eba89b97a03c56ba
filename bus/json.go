package bus

import (
	"bytes"
	"encoding/json"
	"errors"
	"math"
	"regexp"
	"strconv"

	"entrain/hw"
	"entrain/internal/base/words"
)

type frameJSON struct {
	Sample *int64  `json:"sample"`
	RateHz float64 `json:"rate_hz,omitempty"`
	Data   table   `json:"data"`
}

// outputJSON holds values under the name of their unit.
type outputJSON struct {
	Shift   table `json:"shift_hz,omitzero"`
	Current table `json:"current_ma,omitzero"`
}

type commandJSON struct {
	Run     string `json:"run"`
	Seq     uint64 `json:"seq"`
	Sample  int64  `json:"sample"`
	Expires int64  `json:"expires"`
	Arm     bool   `json:"arm,omitempty"`
	Release bool   `json:"release,omitempty"`
	Pulse   int64  `json:"pulse,omitempty"`
	Code    uint8  `json:"code,omitempty"`
	outputJSON
}

type ackJSON struct {
	Run          string  `json:"run"`
	Seq          uint64  `json:"seq"`
	Sample       *int64  `json:"sample"`
	Age          int64   `json:"age,omitempty"`
	Pulse        int64   `json:"pulse,omitempty"`
	Code         uint8   `json:"code,omitempty"`
	SensorDelayS float64 `json:"sensor_delay_s,omitempty"`
	Fault        string  `json:"fault,omitempty"`
	outputJSON
}

func appendFrameJSON(dst []byte, f *hw.Frame) []byte {
	return appendJSON(dst, frameJSON{&f.Sample, f.RateHz, table{Block: f.Block}})
}

func decodeFrameJSON(dst *hw.Frame, message []byte) error {
	m := frameJSON{Data: table{Block: hw.Block{Values: dst.Values[:0]}}}
	if err := decodeJSON(&m, message); err != nil {
		return err
	}
	dst.Block, dst.RateHz = m.Data.Block, m.RateHz
	return placeBlock(&dst.Block, m.Sample)
}

func placeBlock(b *hw.Block, sample *int64) error {
	if sample == nil {
		return malformed(`no "sample"; give the index of the first row`)
	}
	b.Sample = *sample
	return nil
}

func appendCommandJSON(dst []byte, c *hw.Command) []byte {
	m := commandJSON{Run: c.Run, Seq: c.Seq, Sample: c.Sample, Expires: c.Expires, Arm: c.Arm, Release: c.Release, Pulse: c.Pulse, Code: codeOf(c.Pulse, c.Code)}
	switch c.Form {
	case hw.Level:
		m.Shift = table{Block: c.Block, flat: true}
	case hw.Tone:
		m.Current.Block = render(c)
	default:
		m.Current.Block = c.Block
	}
	return appendJSON(dst, m)
}

// render turns a tone into a waveform, to the nearest 10 nA.
func render(c *hw.Command) hw.Block {
	const maxRows = 1 << 16
	rows := int(max(0, min(c.Expires-c.Sample, maxRows)))
	b := hw.Block{Channels: c.Channels, Values: make([]float64, rows*c.Channels)}
	for k := range rows {
		c.At(b.Row(k), c.Sample+int64(k))
	}
	for i, v := range b.Values {
		b.Values[i] = math.Round(v*1e5) / 1e5
	}
	return b
}

func decodeCommandJSON(dst *hw.Command, message []byte) error {
	var m commandJSON
	if err := decodeJSON(&m, message); err != nil {
		return err
	}
	block, actuator, err := m.values()
	*dst = hw.Command{Block: block, Form: hw.Waveform, Run: m.Run, Seq: m.Seq, Expires: m.Expires, Arm: m.Arm, Release: m.Release, Pulse: m.Pulse, Code: m.Code}
	dst.Sample = m.Sample
	if actuator == hw.Shift {
		dst.Form = hw.Level
	}
	return err
}

func (o outputJSON) values() (hw.Block, hw.Actuator, error) {
	switch {
	case o.Shift.IsZero():
		return o.Current.Block, hw.Current, nil
	case o.Current.IsZero():
		return o.Shift.Block, hw.Shift, nil
	}
	return hw.Block{}, "", malformed(`both "shift_hz" and "current_ma"; give one`)
}

func appendAckJSON(dst []byte, a *hw.Ack) []byte {
	m := ackJSON{Run: a.Run, Seq: a.Seq, Sample: &a.Sample, Age: a.Age, Pulse: a.Pulse, Code: codeOf(a.Pulse, a.Code), SensorDelayS: a.SensorDelayS, Fault: a.Fault}
	if a.Actuator == hw.Shift {
		m.Shift.Block = a.Block
	} else {
		m.Current.Block = a.Block
	}
	return appendJSON(dst, m)
}

func decodeAckJSON(dst *hw.Ack, message []byte) error {
	var m ackJSON
	if err := decodeJSON(&m, message); err != nil {
		return err
	}
	block, actuator, err := m.values()
	if err != nil {
		return err
	}
	*dst = hw.Ack{Block: block, Actuator: actuator, Run: m.Run, Seq: m.Seq, Age: m.Age, Pulse: m.Pulse, Code: m.Code, SensorDelayS: m.SensorDelayS, Fault: m.Fault}
	return placeBlock(&dst.Block, m.Sample)
}

// appendJSON sends null, which no decoder accepts, for a message whose rate or
// delay is not finite. Nothing else in one can fail to encode.
func appendJSON(dst []byte, m any) []byte {
	text, err := json.Marshal(m)
	if err != nil {
		return append(dst, "null"...)
	}
	return append(dst, text...)
}

// pythonNumbers matches what Python's json module writes for numbers that JSON lacks.
var pythonNumbers = regexp.MustCompile(`([\[,]\s*)(NaN|-?Infinity)`)

func decodeJSON(dst any, message []byte) error {
	err := json.Unmarshal(message, dst)
	if errors.As(err, new(*json.SyntaxError)) {
		err = json.Unmarshal(pythonNumbers.ReplaceAll(message, []byte("${1}null")), dst)
	}
	if err != nil && !errors.Is(err, ErrMalformed) {
		return malformed("neither entrain's binary nor its JSON: %v", err)
	}
	return err
}

// table is a block's values as a JSON array of rows, or as one flat row. null stands for NaN.
type table struct {
	hw.Block
	flat bool
}

func (t table) IsZero() bool { return len(t.Values) == 0 }

func (t table) MarshalJSON() ([]byte, error) {
	out := make([]byte, 0, 12*len(t.Values)+4)
	for r := range t.Rows() {
		if r > 0 {
			out = append(out, ',')
		}
		out = appendRow(out, t.Row(r))
	}
	if t.flat && t.Rows() == 1 {
		return out, nil
	}
	return append(append([]byte{'['}, out...), ']'), nil
}

func appendRow(out []byte, row []float64) []byte {
	out = append(out, '[')
	for i, v := range row {
		if i > 0 {
			out = append(out, ',')
		}
		if !finite(float64(float32(v))) {
			out = append(out, "null"...)
		} else {
			out = strconv.AppendFloat(out, v, 'g', -1, 32)
		}
	}
	return append(out, ']')
}

// UnmarshalJSON gets valid JSON, so it need only split it. That is several times
// faster than reflection, which matters for waveforms.
func (t *table) UnmarshalJSON(text []byte) error {
	t.Channels, t.Values = 0, t.Values[:0]
	inner, ok := bytes.CutPrefix(text, []byte("["))
	if !ok {
		return malformed("values must be an array of rows, not %.20q", text)
	}
	inner = bytes.TrimSpace(inner[:len(inner)-1])
	if !bytes.HasPrefix(inner, []byte("[")) {
		return t.addRow(inner)
	}
	for len(inner) > 0 {
		row, rest, _ := bytes.Cut(inner, []byte("]"))
		row, ok = bytes.CutPrefix(row, []byte("["))
		if !ok {
			return malformed("every row must be an array")
		}
		if err := t.addRow(row); err != nil {
			return err
		}
		inner = bytes.TrimLeft(rest, ", \t\r\n")
	}
	return nil
}

func (t *table) addRow(text []byte) error {
	before := len(t.Values)
	for field := range bytes.SplitSeq(text, []byte(",")) {
		field = bytes.TrimSpace(field)
		if string(field) == "null" {
			t.Values = append(t.Values, math.NaN())
			continue
		}
		v, err := strconv.ParseFloat(string(field), 64)
		if err != nil {
			return malformed("expected a number in each row, found %.20q", field)
		}
		t.Values = append(t.Values, v)
	}
	width := len(t.Values) - before
	if before > 0 && width != t.Channels {
		return malformed("a row of %s follows one of %d; rows must be equally wide", words.Count(width, "value"), t.Channels)
	}
	t.Channels = width
	return nil
}

func finite(v float64) bool { return !math.IsNaN(v) && !math.IsInf(v, 0) }
