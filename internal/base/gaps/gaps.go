// Package gaps fills the gaps of a signal.
package gaps

import "math"

// Bridge replaces each run of values that are not finite by a straight line between its neighbours,
// or at an end by its one neighbour. If no value is finite, it changes nothing and reports false.
func Bridge(x []float64) bool {
	last := -1
	for i, v := range x {
		if math.IsNaN(v) || math.IsInf(v, 0) {
			continue
		}
		for k := last + 1; k < i; k++ {
			x[k] = v
			if last >= 0 {
				x[k] += (x[last] - v) * float64(i-k) / float64(i-last)
			}
		}
		last = i
	}
	if last < 0 {
		return false
	}
	for k := last + 1; k < len(x); k++ {
		x[k] = x[last]
	}
	return true
}
