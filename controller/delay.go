package controller

// delayLine holds outputs until they show in the samples.
type delayLine struct {
	rows    [][]float64
	next    int
	seconds float64
}

func (d *delayLine) resize(samples, width int) {
	if len(d.rows) == samples+1 {
		return
	}
	d.next = 0
	d.rows = make([][]float64, samples+1)
	for i := range d.rows {
		d.rows[i] = make([]float64, width)
	}
}

// exchange stores a row, where nil is zeros, and returns the oldest.
func (d *delayLine) exchange(row []float64) []float64 {
	slot := d.rows[d.next]
	copied := copy(slot, row)
	clear(slot[copied:])
	d.next = (d.next + 1) % len(d.rows)
	return d.rows[d.next]
}
