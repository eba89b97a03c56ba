package head

import (
	"cmp"
	"math"
	"math/cmplx"
	"slices"
)

// Limits bound the currents, in mA: each electrode's, and the sum of their magnitudes unless TotalMA is 0.
type Limits struct{ PeakMA, TotalMA float64 }

// Fill scales sinusoids of one frequency together, until one of the limits is reached.
// scratch is as long as currents. It does not allocate.
func (l Limits) Fill(currents, scratch []complex128) {
	var largest float64
	for _, current := range currents {
		largest = max(largest, cmplx.Abs(current))
	}
	if largest == 0 {
		return
	}
	factor := l.PeakMA / largest
	if l.TotalMA > 0 {
		copy(scratch, currents)
		factor = min(factor, l.TotalMA/PeakTotal(scratch))
	}
	for e := range currents {
		currents[e] *= complex(factor, 0)
	}
}

// PeakTotal returns the largest sum of some sinusoids' magnitudes during a cycle, and spoils its argument.
// They change sign in the order of their phases modulo π, and between two changes the sum is one sinusoid.
func PeakTotal(sinusoids []complex128) float64 {
	var sum complex128
	for k, z := range sinusoids {
		if math.Signbit(imag(z)) {
			sinusoids[k] = -z
		}
		sum += sinusoids[k]
	}
	slices.SortFunc(sinusoids, func(a, b complex128) int { return cmp.Compare(cmplx.Phase(a), cmplx.Phase(b)) })
	var peak float64
	for _, z := range sinusoids {
		peak = max(peak, cmplx.Abs(sum))
		sum -= 2 * z
	}
	return peak
}
