package head

import (
	"math"
	"math/cmplx"

	"gonum.org/v1/gonum/stat/distuv"
)

// SpreadHz is the assumed SD of the regions' natural frequencies about that of the drive.
const SpreadHz = 0.5

// detunings are evenly likely sizes of a region's detuning, in SDs.
var detunings = func() (sizes [24]float64) {
	for k := range sizes {
		sizes[k] = distuv.UnitNormal.Quantile(0.5 + (float64(k)+0.5)/float64(2*len(sizes)))
	}
	return sizes
}()

// entrainment describes regions under a drive, by Adler's equation dθ/dt = Δ − K·sin θ. pull is K over
// the SD of Δ. Each region has a mean of exp(iθ) over time: it returns the mean of that over regions, and its variance.
func entrainment(pull float64) (mean, variance float64) {
	if pull == 0 {
		return 0, 0
	}
	var squares float64
	for _, detuning := range detunings {
		x := detuning / pull
		if x < 1 {
			mean += math.Sqrt(1 - x*x)
			squares++
		} else {
			lean := 1 / (x + math.Sqrt(x*x-1))
			squares += lean * lean
		}
	}
	mean /= float64(len(detunings))
	return mean, max(0, squares/float64(len(detunings))-mean*mean)
}

// Follower returns the expected phasor of a region in a field, for a gain g in rad/s per V/m. A sine of amplitude E gives K = g·E/2.
func Follower(field complex128, gain float64) complex128 {
	mean, _ := entrainment(gain * cmplx.Abs(field) / 2 / (2 * math.Pi * SpreadHz))
	return cmplx.Rect(mean, cmplx.Phase(field))
}
