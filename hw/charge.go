package hw

import "slices"

// netBlocks is the number of pieces in which the net-charge window is
// remembered. The window enforced is longer than the one asked for by up to one piece.
const netBlocks = 10

// charge is one electrode's history, in µC.
type charge struct {
	phase float64 // since the last change of sign
	net   float64 // since the start
	// Extremes of net, in the window's newest piece and in the whole window.
	newLow, newHigh float64
	low, high       float64
	pieces          *extremes
}

// extremes has those of the net charge in each piece of the window, as it ended.
type extremes struct{ lows, highs [netBlocks]float64 }

func newCharge() charge { return charge{pieces: new(extremes)} }

// add counts a charge in the window's newest piece.
func (c *charge) add(q float64) {
	if q == 0 {
		return
	}
	if (q > 0) != (c.phase > 0) {
		c.phase = 0
	}
	c.phase += q
	c.net += q
	if c.net < c.newLow {
		c.newLow = c.net
		c.low = min(c.low, c.net)
	}
	if c.net > c.newHigh {
		c.newHigh = c.net
		c.high = max(c.high, c.net)
	}
}

// startBlock stores the newest piece in place of the oldest, which has the given index, and begins another.
func (c *charge) startBlock(block int) {
	p := c.pieces
	p.lows[block] = c.newLow
	p.highs[block] = c.newHigh
	c.newLow = c.net
	c.newHigh = c.net
	c.low = slices.Min(p.lows[:])
	c.high = slices.Max(p.highs[:])
}
