package drive

import (
	"math"
	"math/cmplx"
)

// A site is taken to follow at the same angle as the others, but for its own lag, or else, with
// the probability turnedShare, at one of SD turnedRad. An estimate is weighed between the two.
const (
	turnedShare = 0.25
	turnedRad   = math.Pi / 3
)

// response is the measured angle at which a site follows its field, with the variances of its error and of the site's own lag.
type response struct{ angle, noise, lag float64 }

// trims returns the phase to add to each site's drive, which undoes the likely part of how it differs from the others.
func trims(responses []response) []float64 {
	n := float64(len(responses))
	trims := make([]float64, len(responses))
	if n < 2 {
		return trims
	}
	for s, own := range responses {
		var others complex128
		noise, lag := own.noise, own.lag
		for o, other := range responses {
			if o != s {
				others += cmplx.Rect(1, other.angle)
				noise += other.noise / ((n - 1) * (n - 1))
				lag += other.lag / ((n - 1) * (n - 1))
			}
		}
		apart := math.Remainder(own.angle-cmplx.Phase(others), 2*math.Pi)
		trims[s] = -expectedTurn(apart, noise, lag) * (n - 1) / n
	}
	return trims
}

// expectedTurn returns the posterior mean of a difference that was measured with an error of the variance noise.
func expectedTurn(measured, noise, lag float64) float64 {
	var sum, total float64
	for _, prior := range [...]struct{ share, variance float64 }{{1 - turnedShare, lag}, {turnedShare, lag + turnedRad*turnedRad}} {
		spread := prior.variance + noise + 1e-9
		weight := prior.share * math.Exp(-measured*measured/(2*spread)) / math.Sqrt(spread)
		sum += weight * measured * prior.variance / spread
		total += weight
	}
	return sum / total
}
