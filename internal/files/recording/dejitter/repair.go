package dejitter

import "math"

// fillUnknown gives each NaN the next stamp that is known, as if they had come
// in one burst. It returns how many stamps lead up to the last known one.
func fillUnknown(stamps []float64) (known int) {
	for i, stamp := range stamps {
		if math.IsNaN(stamp) {
			continue
		}
		for ; known <= i; known++ {
			stamps[known] = stamp
		}
	}
	return known
}

// removeSpikes puts each stamp that is well out of order between its neighbours,
// if those are in order.
func removeSpikes(stamps []float64) {
	for i := 1; i < len(stamps)-1; i++ {
		before, after := stamps[i-1], stamps[i+1]
		middle := (before + after) / 2
		if before <= after && math.Abs(stamps[i]-middle) > after-before {
			stamps[i] = middle
		}
	}
}

// isWild reports whether the step to a first or last stamp is too large to believe.
func isWild(step, period float64) bool {
	return math.Abs(step) > max(longestWait, 100*period)
}

// strays is how many stamps at either end of n may be wild together. So few make no stretch of a signal.
func strays(n int) int { return min(8, n/100) }

// mendStart puts the first stamps or the first burst in line, if a wild step follows them.
func mendStart(stamps []float64, period float64) {
	next := 1
	for next < len(stamps) && together(stamps[next-1], stamps[next], period) {
		next++
	}
	for i := next; i <= strays(len(stamps)); i++ {
		if isWild(stamps[i]-stamps[i-1], period) {
			next = i
		}
	}
	if next == len(stamps) || !isWild(stamps[next]-stamps[next-1], period) {
		return
	}
	for i := range next {
		stamps[i] = stamps[next] - float64(next-i)*period
	}
}

// together reports whether two stamps are too close to be those of two sampling times.
func together(a, b, period float64) bool { return math.Abs(b-a) < 0.55*period }

// burstStart returns where the burst begins whose last stamp is at end. A stamp
// that came alone is a burst of one.
func burstStart(stamps []float64, end int, period float64) int {
	for end > 0 && together(stamps[end-1], stamps[end], period) {
		end--
	}
	return end
}

// cameInBursts reports whether a tenth of the stamps, or more, are in bursts.
func cameInBursts(stamps []float64, period float64) bool {
	bursts := 0
	for end := len(stamps) - 1; end >= 0; end = burstStart(stamps, end, period) - 1 {
		bursts++
	}
	return 10*bursts <= 9*len(stamps)
}

// spreadBursts dates the samples of each burst back from its last, which has
// waited least.
func spreadBursts(stamps []float64, period float64) {
	for end := len(stamps) - 1; end > 0; {
		start := burstStart(stamps, end, period)
		for i := start; i < end; i++ {
			stamps[i] = stamps[end] - float64(end-i)*period
		}
		end = start - 1
	}
}
