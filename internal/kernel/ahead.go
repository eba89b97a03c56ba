package kernel

const (
	// aheadValues is about the most that a noise keeps drawn, which fits in a core's cache.
	aheadValues = 1 << 17
	// aheadVectors is the same in vectors, and stepVectors are drawn at once.
	aheadVectors, stepVectors = 1024, 32
)

// ahead is a ring of the vectors for the counters from first until end.
type ahead struct {
	values     []float64
	slots      uint64
	first, end uint64
}

func (a *ahead) has(counter uint64) bool { return a.first <= counter && counter < a.end }

// DrawAhead prepares some more of the vectors that follow the latest one, as far as there is room.
// That changes no vector, and makes Draw quicker. It allocates the first time.
func (z *Noise) DrawAhead() {
	a := &z.ahead
	if a.values == nil {
		a.slots = uint64(min(aheadValues/len(z.values), aheadVectors) + 2)
		a.values = aligned(int(a.slots) * len(z.values))
	}
	next := z.latest + 1
	if !a.has(next) {
		a.end = next
	}
	a.first = next
	// The latest vector may still be in use, so its slot stays as it is.
	for last := min(a.end+stepVectors, a.first+a.slots-1); a.end < last; a.end++ {
		z.drawInto(z.slot(a.end), a.end)
	}
}

func (z *Noise) slot(counter uint64) []float64 {
	width := len(z.values)
	return z.ahead.values[int(counter%z.ahead.slots)*width:][:width]
}
