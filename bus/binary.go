package bus

import (
	"encoding/binary"
	"math"
	"slices"

	"entrain/hw"
	"entrain/internal/kernel"
)

// Every binary message starts with magic, version, kind and flags, then the
// fields of its kind, then a block. docs/protocol.md has the layout.
const (
	magic   = 0xEE // cannot start JSON
	version = 1
	// versionCoded has a pulse's code after the flags. It is used only where there
	// is one, so all other messages suit a peer that reads version 1 alone.
	versionCoded = 2

	kindFrame   = 1
	kindCommand = 2
	kindAck     = 3

	formMask    = 0x0F
	flagArm     = 0x10
	flagRelease = 0x20
	flagShift   = 0x01

	// maxEmptyChannels bounds the width of a block without rows, such as a
	// release's. The message's length bounds that of any other.
	maxEmptyChannels = 1 << 16
)

func appendFrame(dst []byte, f *hw.Frame) []byte {
	dst = appendHeader(dst, kindFrame, 0, 0)
	dst = appendWords(dst, math.Float64bits(f.RateHz))
	return appendBlock(dst, &f.Block)
}

func decodeFrame(dst *hw.Frame, message []byte) error {
	r := reader{rest: message}
	r.header(kindFrame)
	dst.RateHz = math.Float64frombits(r.word())
	r.block(&dst.Block)
	return r.err
}

func appendCommand(dst []byte, c *hw.Command) []byte {
	flags := byte(c.Form) & formMask
	if c.Arm {
		flags |= flagArm
	}
	if c.Release {
		flags |= flagRelease
	}
	dst = appendHeader(dst, kindCommand, flags, codeOf(c.Pulse, c.Code))
	dst = appendWords(dst, c.Seq, uint64(c.Expires), uint64(c.Pulse))
	dst = appendText(dst, c.Run)
	return appendBlock(dst, &c.Block)
}

func decodeCommand(dst *hw.Command, message []byte) error {
	r := reader{rest: message}
	flags, code := r.header(kindCommand)
	dst.Code = code
	dst.Form = hw.Form(flags & formMask)
	dst.Arm = flags&flagArm != 0
	dst.Release = flags&flagRelease != 0
	dst.Seq = r.word()
	dst.Expires = int64(r.word())
	dst.Pulse = int64(r.word())
	r.text(&dst.Run)
	r.block(&dst.Block)
	return r.err
}

func appendAck(dst []byte, a *hw.Ack) []byte {
	var flags byte
	if a.Actuator == hw.Shift {
		flags = flagShift
	}
	dst = appendHeader(dst, kindAck, flags, codeOf(a.Pulse, a.Code))
	dst = appendWords(dst, a.Seq, uint64(a.Age), uint64(a.Pulse), math.Float64bits(a.SensorDelayS))
	dst = appendText(dst, a.Run)
	dst = appendText(dst, a.Fault)
	return appendBlock(dst, &a.Block)
}

func decodeAck(dst *hw.Ack, message []byte) error {
	r := reader{rest: message}
	dst.Actuator = hw.Current
	flags, code := r.header(kindAck)
	dst.Code = code
	if flags&flagShift != 0 {
		dst.Actuator = hw.Shift
	}
	dst.Seq = r.word()
	dst.Age = int64(r.word())
	dst.Pulse = int64(r.word())
	dst.SensorDelayS = math.Float64frombits(r.word())
	r.text(&dst.Run)
	r.text(&dst.Fault)
	r.block(&dst.Block)
	return r.err
}

func appendHeader(dst []byte, kind, flags, code byte) []byte {
	if code == 0 {
		return append(dst, magic, version, kind, flags)
	}
	return append(dst, magic, versionCoded, kind, flags, code)
}

func appendWords(dst []byte, words ...uint64) []byte {
	for _, w := range words {
		dst = binary.LittleEndian.AppendUint64(dst, w)
	}
	return dst
}

// appendText keeps the first 255 bytes.
func appendText(dst []byte, s string) []byte {
	s = s[:min(len(s), math.MaxUint8)]
	return append(append(dst, byte(len(s))), s...)
}

func appendBlock(dst []byte, b *hw.Block) []byte {
	dst = appendWords(dst, uint64(b.Sample), uint64(b.Channels)|uint64(b.Rows())<<32)
	start := len(dst)
	dst = slices.Grow(dst, 4*len(b.Values))[:start+4*len(b.Values)]
	kernel.Narrow(dst[start:], b.Values)
	return dst
}

// reader takes a message apart. After the first error it gives zeros.
type reader struct {
	rest []byte
	err  error
}

func (r *reader) take(n int) []byte {
	if r.err == nil && len(r.rest) < n {
		r.err = malformed("it is cut short")
	}
	if r.err != nil {
		return make([]byte, n)
	}
	taken := r.rest[:n]
	r.rest = r.rest[n:]
	return taken
}

func (r *reader) header(kind byte) (flags, code byte) {
	h := r.take(4)
	switch {
	case r.err != nil:
	case h[1] != version && h[1] != versionCoded:
		r.err = malformed("binary version %d, but this entrain reads up to version %d; update the older side", h[1], versionCoded)
	case h[2] != kind:
		r.err = malformed("kind %d on the subject for kind %d", h[2], kind)
	case h[1] == versionCoded:
		code = r.take(1)[0]
	}
	return h[3], code
}

func (r *reader) word() uint64 { return binary.LittleEndian.Uint64(r.take(8)) }

// text allocates only when the text differs from the one that dst holds.
func (r *reader) text(dst *string) {
	length := r.take(1)[0]
	text := r.take(int(length))
	if string(text) != *dst {
		*dst = string(text)
	}
}

func (r *reader) block(dst *hw.Block) {
	dst.Sample = int64(r.word())
	shape := r.word()
	channels, rows := shape&math.MaxUint32, shape>>32
	n := len(r.rest) / 4
	if r.err == nil && (len(r.rest)%4 != 0 || channels*rows != uint64(n) || channels > math.MaxInt32) {
		r.err = malformed("%d rows of %d channels do not fill its %d bytes of values", rows, channels, len(r.rest))
	}
	if r.err == nil && rows == 0 && channels > maxEmptyChannels {
		r.err = malformed("it claims %d channels, and has no values", channels)
	}
	if r.err != nil {
		return
	}
	dst.Channels = int(channels)
	dst.Values = slices.Grow(dst.Values[:0], n)[:n]
	kernel.Widen(dst.Values, r.rest)
}
