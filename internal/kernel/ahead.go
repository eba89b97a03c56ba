package kernel

// batchValues is about the size of a batch. It repays the waking of a thread, and fits in a core's cache.
const batchValues = 1 << 16

// ahead draws a noise's vectors in batches, each on a goroutine of its own while the one before is in use.
type ahead struct {
	source        *Noise // for that goroutine
	width, count  int    // values in a vector, and vectors in a batch
	ready, coming batch
	done          chan struct{} // gets a value when coming is complete; nil before the first draw
}

// A batch has the vectors of consecutive counters.
type batch struct {
	first  uint64
	values []float64
}

// DrawAhead has Draw expect counters that rise by one, and prepare their vectors on another
// goroutine. No vector changes, but Draw now allocates a little, and its result must not be modified.
func (z *Noise) DrawAhead() {
	width := len(z.values)
	count := batchValues/width + 1
	source := *z
	z.ahead = &ahead{source: &source, width: width, count: count}
	z.ahead.ready.values = aligned(count * width)
	z.ahead.coming.values = aligned(count * width)
}

// draw returns nil for a counter that was not expected.
func (a *ahead) draw(counter uint64) []float64 {
	if a.done == nil {
		a.done = make(chan struct{}, 1)
		a.ready.first = counter
		a.fill(a.ready)
		a.start()
	}
	if counter == a.coming.first {
		<-a.done
		a.ready, a.coming = a.coming, a.ready
		a.start()
	}
	k := counter - a.ready.first
	if k >= uint64(a.count) {
		return nil
	}
	return a.ready.values[int(k)*a.width:][:a.width]
}

// start begins the batch that follows the ready one.
func (a *ahead) start() {
	a.coming.first = a.ready.first + uint64(a.count)
	go func(b batch) {
		a.fill(b)
		a.done <- struct{}{}
	}(a.coming)
}

func (a *ahead) fill(b batch) {
	for k := range a.count {
		a.source.drawInto(b.values[k*a.width:][:a.width], b.first+uint64(k))
	}
}
