package dsp

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
)

// Burg returns the reflection coefficients of x up to an order, by Burg's method
// with a weight on each sample's error, and the errors of the final forecast.
func Burg(x, weights []float64, order int) (reflection, errors []float64) {
	errors, backward := slices.Clone(x), slices.Clone(x)
	reflection = make([]float64, order)
	var k float64
	for m := range order {
		// One pass applies the last coefficient and gathers the sums for the next.
		f := errors[m:]
		b := backward[:len(x)-m]
		w := weights[m:]
		var cross, power, earlier float64
		for i, v := range f {
			now := v + k*b[i]
			if i > 0 {
				cross += w[i] * now * earlier
				power += w[i] * (now*now + earlier*earlier)
			}
			earlier = b[i] + k*v
			f[i] = now
			b[i] = earlier
		}
		k = -2 * cross / (power + math.SmallestNonzeroFloat64)
		reflection[m] = k
	}
	for i := order; i < len(x); i++ {
		errors[i] += k * backward[i-order]
	}
	return reflection, errors
}

// Quiet returns a weight for each sample of x that is small where the signal is
// locally hard to forecast, so that blinks and bursts of muscle do not rule a
// fit. span is the half-width of "locally", in samples.
func Quiet(x []float64, span int) []float64 {
	weights := make([]float64, len(x))
	floats.AddConst(1, weights)
	order := min(12, len(x)/4)
	_, e := Burg(x, weights, order)
	floats.Mul(e, e)
	copy(e, e[order:2*order])
	floor := 0.2*slices.Sorted(slices.Values(e))[len(e)/2] + 1e-12*stat.Mean(e, nil) + 1e-200
	for i := range weights {
		weights[i] = 1 / (stat.Mean(e[max(0, i-span):min(len(e), i+span+1)], nil) + floor)
	}
	return weights
}

// Shrink draws reflection coefficients that were estimated from n samples towards
// zero. Their prior variance falls with the square of the lag, counted in cycles
// of so many samples, unless their neighbours are plainly larger than chance.
func Shrink(reflection []float64, n, cycle float64) {
	const (
		prior      = 0.005 // variance at a lag of one cycle
		neighbours = 4
	)
	raw := slices.Clone(reflection)
	for m := range reflection {
		near := raw[max(0, m-neighbours):min(len(raw), m+neighbours+1)]
		lag := float64(m+1) / cycle
		variance := max(prior/(lag*lag), floats.Dot(near, near)/float64(len(near))-2/n)
		reflection[m] *= variance / (variance + 1/n)
	}
}

// Autoregression returns the weights that forecast a sample from those 1, 2, …
// before it.
func Autoregression(reflection []float64) []float64 {
	a, earlier := make([]float64, len(reflection)), make([]float64, len(reflection))
	for m, k := range reflection {
		copy(earlier, a[:m])
		for j := range m {
			a[j] += k * earlier[m-1-j]
		}
		a[m] = -k
	}
	return a
}
