package runlog

import (
	"encoding/binary"
	"math/bits"
)

// bitWriter fills bytes from their lowest bit.
type bitWriter struct {
	data    []byte
	pending uint64
	count   int // of the bits in pending, below 32 between calls
}

// write appends the lowest n bits of v, where n is at most 32.
func (w *bitWriter) write(v uint32, n int) {
	w.pending |= (uint64(v) & (1<<(n&63) - 1)) << (w.count & 63)
	w.count += n
	if w.count >= 32 {
		w.data = binary.LittleEndian.AppendUint32(w.data, uint32(w.pending))
		w.pending >>= 32
		w.count -= 32
	}
}

// finish pads the last word, and returns all that was written. That is valid until the next write.
func (w *bitWriter) finish() []byte {
	w.write(0, (32-w.count)%32)
	data := w.data
	w.data = w.data[:0]
	return data
}

// bitReader reads what a bitWriter wrote, and zeros after that.
type bitReader struct {
	data    []byte
	pending uint64
	count   int
}

// fill makes at least 32 bits pending.
func (r *bitReader) fill() {
	if r.count >= 32 {
		return
	}
	if len(r.data) >= 4 {
		r.pending |= uint64(binary.LittleEndian.Uint32(r.data)) << r.count
		r.data = r.data[4:]
	}
	r.count += 32
}

func (r *bitReader) read(n int) uint32 {
	r.fill()
	v := uint32(r.pending & (1<<n - 1))
	r.pending >>= n
	r.count -= n
	return v
}

// zeros counts zeros up to a one, which it skips, or up to a limit.
func (r *bitReader) zeros(limit int) int {
	r.fill()
	n := min(bits.TrailingZeros64(r.pending), limit)
	r.read(min(n+1, limit))
	return n
}
