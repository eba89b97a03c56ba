package drive

import (
	"math"
	"math/cmplx"
)

// A site is taken to follow its field at the same angle as the rest of the brain, but for its own lag. With
// the probability turnedShare it is turned as well, by an angle of SD turnedRad. Its strength is known to strengthSD.
const (
	turnedShare = 0.3
	turnedRad   = math.Pi / 3
	strengthSD  = 0.3
	// leastLagRad stands for the errors of the lead field.
	leastLagRad = 0.07
)

// response is a site's mean phasor over the expected one, with the whole brain's angle taken off.
type response struct {
	phasor complex128
	// resolved is the share of the site's own departure from the expected that shows in the phasor.
	resolved float64
	// These are variances: of the error in each part of the phasor, relative to a site's strength, and of the site's own lag.
	noise, lag float64
}

// turns returns the likely angle by which each site leads. A poorly seen site keeps most of a small one for itself,
// since to correct what may be the neighbours' leak would do more harm than good.
func turns(responses []response) []float64 {
	var sum, weight float64
	for _, r := range responses {
		precision := 1 / (r.noise + strengthSD*strengthSD)
		sum += precision * cmplx.Abs(r.phasor)
		weight += precision
	}
	angles := make([]float64, len(responses))
	for s, r := range responses {
		r.phasor *= complex(weight/sum, 0)
		angles[s] = r.turn()
	}
	return angles
}

// turn returns the posterior mean angle, for a phasor whose true length is about 1.
func (r response) turn() float64 {
	const steps = 360
	normal := func(x, variance float64) float64 { return math.Exp(-x*x/(2*variance)) / math.Sqrt(variance) }
	noise := max(r.noise, 1e-3)
	lag := r.lag + leastLagRad*leastLagRad
	ownSD := r.resolved * strengthSD
	var mean complex128
	for k := range steps {
		angle := 2*math.Pi*(float64(k)+0.5)/steps - math.Pi
		prior := (1-turnedShare)*normal(angle, lag) + turnedShare*normal(angle, lag+turnedRad*turnedRad)
		own := (r.phasor - complex(1-r.resolved, 0)) * cmplx.Rect(1, -angle)
		likelihood := normal(imag(own), noise) * normal(real(own)-r.resolved, noise+ownSD*ownSD)
		mean += cmplx.Rect(prior*likelihood, angle)
	}
	return cmplx.Phase(mean)
}
