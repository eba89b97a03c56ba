package tally

import "gonum.org/v1/gonum/floats"

// Current follows the sum of the outputs' magnitudes from sample to sample. The zero value is empty.
type Current struct {
	Samples   int64
	Sum, Peak float64
}

// AddIfAny takes the outputs at one sample, unless all are zero.
func (c *Current) AddIfAny(outputs []float64) {
	if total := floats.Norm(outputs, 1); total > 0 {
		c.AddTotal(total)
	}
}

// AddTotal takes the sum of the outputs' magnitudes at one sample.
func (c *Current) AddTotal(total float64) {
	c.Samples++
	c.Sum += total
	c.Peak = max(c.Peak, total)
}

// Mean is 0 before the first sample.
func (c *Current) Mean() float64 { return c.Sum / float64(max(1, c.Samples)) }
