// Package dsp holds the signal processing behind calibration.
package dsp

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
)

// Despike replaces by NaN the values that lie far outside the range of the
// middle nine tenths.
func Despike(x []float64) {
	sorted := slices.DeleteFunc(slices.Clone(x), math.IsNaN)
	if len(sorted) == 0 {
		return
	}
	slices.Sort(sorted)
	low, high := sorted[len(sorted)/20], sorted[len(sorted)-1-len(sorted)/20]
	for i, v := range x {
		if v < low-5*(high-low) || v > high+5*(high-low) {
			x[i] = math.NaN()
		}
	}
}

// Centre subtracts the mean from x, and returns the root mean square that is left.
func Centre(x []float64) float64 {
	floats.AddConst(-stat.Mean(x, nil), x)
	return floats.Norm(x, 2) / math.Sqrt(float64(len(x)))
}
