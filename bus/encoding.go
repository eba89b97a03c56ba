package bus

import (
	"errors"
	"fmt"

	"entrain/hw"
	"entrain/internal/kernel"
)

// Encoding is a wire format. The decoders tell the two apart by themselves.
type Encoding string

const (
	// Binary is versioned and little-endian, with values as float32. It does not allocate.
	Binary Encoding = "binary"
	// JSON is for clients in other languages. It sends a tone as a waveform.
	JSON Encoding = "json"
)

// ErrMalformed is wrapped by every decoding error.
var ErrMalformed = errors.New("bus: malformed message")

func malformed(format string, args ...any) error {
	return fmt.Errorf("%w: %s", ErrMalformed, fmt.Sprintf(format, args...))
}

// maxSample keeps sample indices exact in JSON, and their sums far from overflow.
const maxSample = 1 << 53

func checkSample(sample int64) error {
	if sample < 0 || sample > maxSample {
		return malformed("sample index %d is outside 0 to 2^53", sample)
	}
	return nil
}

// codeOf returns the code to send, which is none without a pulse.
func codeOf(pulse int64, code uint8) uint8 {
	if pulse == 0 {
		return 0
	}
	return code
}

// EncodingOf tells a message's encoding from its first byte.
func EncodingOf(message []byte) Encoding {
	if len(message) > 0 && message[0] == magic {
		return Binary
	}
	return JSON
}

// AppendFrame appends a signal message to dst.
func (e Encoding) AppendFrame(dst []byte, f *hw.Frame) []byte {
	if e == JSON {
		return appendFrameJSON(dst, f)
	}
	return appendFrame(dst, f)
}

// AppendCommand appends a command message to dst.
func (e Encoding) AppendCommand(dst []byte, c *hw.Command) []byte {
	if e == JSON {
		return appendCommandJSON(dst, c)
	}
	return appendCommand(dst, c)
}

// AppendAck appends an acknowledgement to dst.
func (e Encoding) AppendAck(dst []byte, a *hw.Ack) []byte {
	if e == JSON {
		return appendAckJSON(dst, a)
	}
	return appendAck(dst, a)
}

// DecodeFrame reads a signal message into dst, reusing its memory. After an error dst is undefined.
func DecodeFrame(dst *hw.Frame, message []byte) error {
	decode := decodeFrame
	if EncodingOf(message) == JSON {
		decode = decodeFrameJSON
	}
	if err := decode(dst, message); err != nil {
		return err
	}
	if dst.Rows() == 0 {
		return malformed(`no samples; send {"sample": N, "data": [[one value per channel], ...]}`)
	}
	if !(dst.RateHz >= 0) {
		return malformed("the rate is %v Hz", dst.RateHz)
	}
	return checkSample(dst.Sample)
}

// DecodeCommand reads a command into dst, reusing its memory. Whether the command
// is acceptable is for the envelope to say. After an error dst is undefined.
func DecodeCommand(dst *hw.Command, message []byte) error {
	if EncodingOf(message) == JSON {
		return decodeCommandJSON(dst, message)
	}
	return decodeCommand(dst, message)
}

// DecodeAck reads an acknowledgement into dst, reusing its memory. After an error dst is undefined.
func DecodeAck(dst *hw.Ack, message []byte) error {
	decode := decodeAck
	if EncodingOf(message) == JSON {
		decode = decodeAckJSON
	}
	if err := decode(dst, message); err != nil {
		return err
	}
	if dst.Rows() == 0 {
		return malformed(`no rows; send "current_ma" or "shift_hz" with a row per sample`)
	}
	if !kernel.Finite(dst.Values) {
		return malformed("a delivered value is not finite")
	}
	if !(dst.SensorDelayS >= 0 && dst.SensorDelayS <= 10) {
		return malformed("the sensor's delay is %v s, outside 0 to 10", dst.SensorDelayS)
	}
	return checkSample(dst.Sample)
}
