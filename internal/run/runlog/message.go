package runlog

import "encoding/binary"

// The parts of a binary message that predictions need. They are read here and not by
// package bus, since a stored file must keep its meaning however the protocol grows.
const (
	wireMagic = 0xEE

	frameMessage   = 1
	commandMessage = 2
	ackMessage     = 3

	toneRows = 3
	// maxChannels bounds the memory that a stray message can claim for its history.
	maxChannels = 1 << 16
)

// header describes a binary message, whose values follow it as float32.
type header struct {
	size           int
	kind           byte
	sample         int64
	channels, rows int
}

func (h *header) values() int { return h.channels * h.rows }

// parseHeader reports false unless data begins with the header of a binary message that has values.
func parseHeader(data []byte) (h header, ok bool) {
	if len(data) < 4 || data[0] != wireMagic || data[1] != 1 && data[1] != 2 {
		return h, false
	}
	h.kind = data[2]
	var words, texts int
	switch h.kind {
	case frameMessage:
		words = 1
	case commandMessage:
		words, texts = 3, 1
	case ackMessage:
		words, texts = 4, 2
	default:
		return h, false
	}
	at := 3 + int(data[1]) + 8*words // version 2 has one more byte
	for ; texts > 0 && at < len(data); texts-- {
		at += 1 + int(data[at])
	}
	h.size = at + 16
	if h.size > len(data) {
		return h, false
	}
	h.sample = int64(binary.LittleEndian.Uint64(data[at:]))
	channels := uint64(binary.LittleEndian.Uint32(data[at+8:]))
	rows := uint64(binary.LittleEndian.Uint32(data[at+12:]))
	h.channels, h.rows = int(channels), int(rows)
	return h, channels <= maxChannels && channels*rows > 0 && channels*rows <= maxPayload/4
}
