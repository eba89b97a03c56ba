package experiment

import (
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/stat"
)

// trialsPerNeighbour bounds the number of other outputs that are allowed for.
const trialsPerNeighbour = 8

// addNeighbours makes covariates of the other outputs' bursts, one by one, while they explain more than chance would.
func (d *data) addNeighbours(region int) {
	advances, _ := d.advances()
	outputs := len(d.trials[0].Regions)
	taken := []int{region}
	for len(taken) <= len(advances)/trialsPerNeighbour {
		residuals := regress(advances, d.currents, d.covariates).residuals
		best := -1
		bestScore := 2 + 2*math.Log(float64(outputs))
		for j := range outputs {
			if score := d.explained(residuals, j); score > bestScore && !slices.Contains(taken, j) {
				best, bestScore = j, score
			}
		}
		if best < 0 {
			return
		}
		taken = append(taken, best)
		d.covariates = append(d.covariates,
			each(d.trials, func(t *Trial) float64 { return real(t.Regions[best].lead()) }),
			each(d.trials, func(t *Trial) float64 { return imag(t.Regions[best].lead()) }))
	}
}

// explained is χ² with 2 degrees of freedom if an output's bursts have no part in the residuals.
func (d *data) explained(residuals []float64, output int) float64 {
	var sum complex128
	var squares float64
	for k, t := range d.trials {
		term := complex(residuals[k], 0) * t.Regions[output].lead()
		sum += term
		squares += real(term * cmplx.Conj(term))
	}
	return 2 * real(sum*cmplx.Conj(sum)) / max(squares, 1e-300)
}

// movesWithAnother reports whether a region's changes of phase correlate with those of any other, well beyond chance.
func (d *data) movesWithAnother(region int) bool {
	const leastCorrelation, chanceSDs = 0.4, 4
	least := max(leastCorrelation, chanceSDs/math.Sqrt(float64(len(d.trials))))
	changes := func(dst []float64, region int) []float64 {
		for k, t := range d.trials {
			dst[k] = imag(t.Regions[region].After * cmplx.Conj(t.Regions[region].Before))
		}
		return dst
	}
	own := changes(make([]float64, len(d.trials)), region)
	other := make([]float64, len(d.trials))
	for j := range d.trials[0].Regions {
		if j != region && stat.Correlation(own, changes(other, j), nil) > least {
			return true
		}
	}
	return false
}
