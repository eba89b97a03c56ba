package estimator

import "math"

// A history keeps the latest values of a series. They are stored twice over, so
// that the window is always one slice.
type history struct {
	values []float32
	next   int
}

func newHistories(n, length int) []history {
	all, room := make([]history, n), make([]float32, n*2*length)
	for i := range all {
		all[i].values = room[i*2*length:][:2*length]
	}
	return all
}

func (h *history) push(value float64) {
	const largest = 1e20 // leaves room to weigh and add
	v := float32(value)
	if !(math.Abs(value) < largest) {
		v = largest
	}
	n := len(h.values) / 2
	h.values[h.next] = v
	h.values[h.next+n] = v
	h.next++
	if h.next == n {
		h.next = 0
	}
}

// window returns the values, oldest first.
func (h *history) window() []float32 { return h.values[h.next : h.next+len(h.values)/2] }

// A tickBuffer keeps the latest ticks of all regions, a row to a tick.
type tickBuffer struct {
	values  []float64
	regions int
	next    int // where the next row starts
}

func newTickBuffer(ticks, regions int) tickBuffer {
	return tickBuffer{values: make([]float64, ticks*regions), regions: regions}
}

func (l *tickBuffer) push(row []float64) {
	l.next += copy(l.values[l.next:], row)
	if l.next == len(l.values) {
		l.next = 0
	}
}

// latest fills dst with a region's latest values, oldest first.
func (l *tickBuffer) latest(dst []float64, region int) {
	at := l.next + region
	for k := len(dst) - 1; k >= 0; k-- {
		at -= l.regions
		if at < 0 {
			at += len(l.values)
		}
		dst[k] = l.values[at]
	}
}
