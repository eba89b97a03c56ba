package controller

import "math"

// Crossing returns in how many samples an output must be written to act when a
// region next has the given phase, which is 0 at a positive peak. That is at
// least 1. ok is false when the estimate is too poor to say.
func (c *Controller) Crossing(region int, phase float64) (samples int64, ok bool) {
	period := 1 / c.cfg.Signal.RateHz
	rate := c.stream.Estimate().Rate[region]
	if c.trust.share[region] < 0.5 || !(rate > 0) {
		return 0, false
	}
	// The next sample serves any crossing that lies within half a period of it.
	toGo := phase - c.predict(period/2 + c.delay.seconds)[region]
	toGo -= 2 * math.Pi * math.Floor(toGo/(2*math.Pi))
	return 1 + int64(toGo/(rate*period)), true
}

// Forecast returns the phase that a region will have when an output written for the next
// sample acts, and how far it advances in a sample, in radians. trust is from 0 to 1.
func (c *Controller) Forecast(region int) (phase, step, trust float64) {
	period := 1 / c.cfg.Signal.RateHz
	return c.predict(period + c.delay.seconds)[region], c.stream.Estimate().Rate[region] * period, c.trust.share[region]
}
