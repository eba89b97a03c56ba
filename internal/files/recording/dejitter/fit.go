package dejitter

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"
)

// line is a least-squares fit of stamps against sample counts.
type line struct {
	slope, variance float64
	points          int
}

// fit takes nil counts to mean consecutive samples.
func fit(counts, stamps []float64) line {
	if counts == nil {
		for i := range stamps {
			counts = append(counts, float64(i))
		}
	}
	offset, slope := stat.LinearRegression(counts, stamps, nil, false)
	l := line{slope: slope, points: len(stamps)}
	for i, stamp := range stamps {
		r := stamp - offset - slope*counts[i]
		l.variance += r * r / float64(max(1, len(stamps)-2))
	}
	return l
}

// firstLine fits at least three stamps, given their rough period. It also returns
// those before the first gap.
func firstLine(stamps []float64, period, leastJitter float64) (l line, first []float64) {
	if counts := wholeCounts(stamps, period); counts != nil && leastJitter == 0 && !rounded(stamps) {
		l = fit(counts, stamps)
		if near(l.slope, period, 0.025) {
			return l, stamps[:1]
		}
	}
	runs := unbroken(stamps, period, leastJitter)
	longest := slices.MaxFunc(runs, func(a, b []float64) int { return len(a) - len(b) })
	return fit(nil, longest), runs[0]
}

// wholeCounts numbers the stamps if almost all are nearly a whole number of
// periods after the one before, and otherwise returns nil.
func wholeCounts(stamps []float64, period float64) []float64 {
	counts := make([]float64, len(stamps))
	uneven := 0
	for i := range len(stamps) - 1 {
		periods := (stamps[i+1] - stamps[i]) / period
		whole := math.Round(periods)
		miss := math.Abs(periods - whole)
		if miss > 0.25 {
			uneven++
		}
		if whole < 1 || whole > maxJump || miss > 0.4 || uneven > len(stamps)/100 {
			return nil
		}
		counts[i+1] = counts[i] + whole
	}
	return counts
}

// unbroken splits at least three jittery stamps where they step by much more
// than the jitter, which is judged by the median of their thirds.
func unbroken(stamps []float64, period, leastJitter float64) (runs [][]float64) {
	var variances []float64
	for third := range slices.Chunk(stamps, max(3, len(stamps)/3)) {
		if len(third) >= 3 && len(variances) < 3 {
			variances = append(variances, fit(nil, third).variance)
		}
	}
	jitter := max(math.Sqrt(median(variances)), leastJitter)
	limit := max(period/2, 1.5*deviations*jitter)
	start := 0
	for i := 1; i < len(stamps); i++ {
		if math.Abs(stamps[i]-stamps[i-1]-period) > limit {
			runs = append(runs, stamps[start:i])
			start = i
		}
	}
	return append(runs, stamps[start:])
}
