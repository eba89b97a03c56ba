package hw

import "math"

// imbalanceMA is more than a message's rounding leaves of currents that sum to zero.
const imbalanceMA = 0.001

// balance makes the currents sum to zero, by reducing the sources or the sinks
// in proportion. Subtracting their mean would drive electrodes that were to stay off.
func (l *limiter) balance(out []float64) {
	var source, sink float64
	for _, v := range out {
		if v > 0 {
			source += v
		} else {
			sink -= v
		}
	}
	if notFinite(source + sink) { // finite commands can overflow
		l.clamps.Imbalance++
		clear(out)
		return
	}
	if math.Abs(source-sink) > imbalanceMA {
		l.clamps.Imbalance++
	}
	for i, v := range out {
		switch {
		case v > 0 && source > sink:
			out[i] = v / source * sink
		case v < 0 && sink > source:
			out[i] = v / sink * source
		}
	}
}

// limitTogether scales all channels by as much as the most limited one needs.
func (l *limiter) limitTogether(out []float64, ramp float64) {
	factor := 1.0
	for i, v := range out {
		allowed := l.clampCurrent(v, l.last[i], ramp, &l.charges[i], &l.channel, &l.clamps)
		if allowed != v {
			factor = min(factor, fraction(allowed, v))
		}
	}
	scale(out, factor)
}
