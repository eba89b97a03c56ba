package hw

import "math"

// limiter reduces requested outputs to the limits. Each limit allows an
// interval that contains zero, so they never conflict, and zero is always allowed.
type limiter struct {
	limits   Limits
	actuator Actuator
	ms       float64 // sample period; mA times ms is µC
	perMs    float64 // its inverse
	clamps   Clamps
	last     []float64 // the output now

	channel electrodeLimits
	charges []charge
	// The shared return is one more electrode, which carries the channels' sum.
	shared       electrodeLimits
	sharedCharge charge

	blockLen, blockAge int64
	block              int
}

// electrodeLimits bound the current through one electrode.
type electrodeLimits struct {
	peak       float64 // mA
	slew       float64 // mA in a sample
	phase, net float64 // µC
}

func (e electrodeLimits) times(factor float64) electrodeLimits {
	return electrodeLimits{peak: factor * e.peak, slew: factor * e.slew, phase: factor * e.phase, net: factor * e.net}
}

// allow is a quick test that v needs no clamping. It takes every charge at its worst sign, so it may say no in vain.
func (e *electrodeLimits) allow(v, last, ms float64, c *charge) bool {
	size := math.Abs(v)
	return size <= e.peak && math.Abs(v-last) <= e.slew && size*ms+math.Abs(c.phase) <= e.phase && size*ms+(c.high-c.low) <= e.net
}

func newLimiter(limits Limits, actuator Actuator, channels int, rateHz float64) limiter {
	ms := 1000 / rateHz
	channel := electrodeLimits{peak: limits.Peak(Current), slew: limits.SlewMAPerMs * ms, phase: limits.PhaseChargeUC, net: limits.NetChargeUC}
	charges := make([]charge, channels)
	for i := range charges {
		charges[i] = newCharge()
	}
	return limiter{
		limits: limits, actuator: actuator, ms: ms, perMs: 1 / ms, last: make([]float64, channels),
		channel: channel, charges: charges, shared: channel.times(limits.Return() / channel.peak), sharedCharge: newCharge(),
		blockLen: int64(math.Ceil(limits.NetWindow.Seconds() * rateHz / netBlocks)),
	}
}

// limit clamps out in place. ramp is how far the peak limit has opened, from 0 to 1.
func (l *limiter) limit(out []float64, ramp float64) {
	switch {
	case l.actuator == Shift:
		l.limitShifts(out, ramp)
	case l.limits.ZeroSum:
		l.balance(out)
		l.limitTogether(out, ramp)
		l.limitTotal(out)
	default:
		l.limitEach(out, ramp)
		l.limitTotal(out)
		l.limitReturn(out, ramp)
	}
}

func (l *limiter) limitEach(out []float64, ramp float64) {
	const margin = 0.999 // far more than rounding
	near := l.channel.times(margin)
	near.peak *= ramp
	last, charges := l.last[:len(out)], l.charges[:len(out)]
	for i, v := range out {
		if !near.allow(v, last[i], l.ms, &charges[i]) {
			out[i] = l.clampCurrent(v, last[i], ramp, &charges[i], &l.channel, &l.clamps)
		}
	}
}

func (l *limiter) limitShifts(out []float64, ramp float64) {
	peak := l.limits.ShiftHz
	for i, v := range out {
		v = clamp(v, -peak, peak, &l.clamps.Peak)
		out[i] = clamp(v, -ramp*peak, ramp*peak, &l.clamps.Ramp)
	}
}

// clampCurrent returns as much of v as an electrode may carry, given its last current and its charge.
func (l *limiter) clampCurrent(v, last, ramp float64, c *charge, limit *electrodeLimits, clamps *Clamps) float64 {
	peakCount := &clamps.Peak
	if l.channel.peak < l.limits.PeakMA {
		peakCount = &clamps.Density
	}
	perMs := l.perMs
	v = clamp(v, -limit.peak, limit.peak, peakCount)
	v = clamp(v, -ramp*limit.peak, ramp*limit.peak, &clamps.Ramp)
	v = clamp(v, last-limit.slew, last+limit.slew, &clamps.Slew)
	v = clamp(v, (-limit.phase-min(c.phase, 0))*perMs, (limit.phase-max(c.phase, 0))*perMs, &clamps.PhaseCharge)
	return clamp(v, (c.high-limit.net-c.net)*perMs, (c.low+limit.net-c.net)*perMs, &clamps.NetCharge)
}

func (l *limiter) limitTotal(out []float64) {
	total := 0.0
	for _, v := range out {
		total += math.Abs(v)
	}
	if total > l.limits.TotalMA {
		l.clamps.Total++
		scale(out, l.limits.TotalMA/total)
	}
}

// limitReturn scales all channels together, which keeps each within its own limits.
func (l *limiter) limitReturn(out []float64, ramp float64) {
	asked := sum(out)
	var causes Clamps // these are not a channel's
	allowed := l.clampCurrent(asked, sum(l.last), ramp, &l.sharedCharge, &l.shared, &causes)
	if allowed != asked {
		l.clamps.Return++
		scale(out, fraction(allowed, asked))
	}
}

// fraction returns part over whole, rounded so that whole times it never exceeds part.
func fraction(part, whole float64) float64 { return math.Nextafter(part/whole, 0) }

func sum(values []float64) (total float64) {
	for _, v := range values {
		total += v
	}
	return total
}

func scale(values []float64, factor float64) {
	for i := range values {
		values[i] *= factor
	}
}

// clamp moves v towards zero until it lies between lo and hi, or is zero. NaN
// becomes zero: a finite tone can overflow.
func clamp(v, lo, hi float64, count *uint64) float64 {
	switch {
	case v >= lo && v <= hi || v == 0:
		return v
	case v > 0 && v > hi:
		*count++
		return max(hi, 0)
	case v < 0 && v < lo:
		*count++
		return min(lo, 0)
	case math.IsNaN(v):
		*count++
		return 0
	}
	return v // already nearer to zero than the interval
}

// addCharge counts the present output as lasting for some samples, and returns its charge in µC.
func (l *limiter) addCharge(samples int64) float64 {
	if l.actuator != Current {
		return 0
	}
	var total, signed float64
	for i, v := range l.last {
		q := v * l.ms * float64(samples)
		l.charges[i].add(q)
		total += math.Abs(q)
		signed += v
	}
	l.sharedCharge.add(signed * l.ms * float64(samples))
	l.blockAge += samples
	if l.blockAge >= l.blockLen {
		l.startBlock()
	}
	return total
}

func (l *limiter) startBlock() {
	l.blockAge = 0
	l.block = (l.block + 1) % netBlocks
	for i := range l.charges {
		l.charges[i].startBlock(l.block)
	}
	l.sharedCharge.startBlock(l.block)
}
