package hw

import "slices"

// netBlocks is the number of pieces in which the net-charge window is
// remembered. The window enforced is longer than the one asked for by up to one piece.
const netBlocks = 10

// charge is one electrode's history, in µC.
type charge struct {
	phase float64 // since the last change of sign
	net   float64 // since the start
	// Extremes of net, in each piece of the window and in all of them.
	lows, highs [netBlocks + 1]float64
	low, high   float64
}

// add counts a charge in the window's newest piece.
func (c *charge) add(q float64, block int) {
	if q == 0 {
		return
	}
	if (q > 0) != (c.phase > 0) {
		c.phase = 0
	}
	c.phase += q
	c.net += q
	c.lows[block] = min(c.lows[block], c.net)
	c.highs[block] = max(c.highs[block], c.net)
	c.low = min(c.low, c.net)
	c.high = max(c.high, c.net)
}

// startBlock reuses the window's oldest piece as its newest.
func (c *charge) startBlock(block int) {
	c.lows[block] = c.net
	c.highs[block] = c.net
	c.low = slices.Min(c.lows[:])
	c.high = slices.Max(c.highs[:])
}
