package identify

import (
	"cmp"
	"math"
	"math/cmplx"

	"gonum.org/v1/gonum/floats"
)

const (
	stimulusMemory = 1.0 // s
	stimulusBand   = 1.0 // SDs of a block's noise
	// A phase estimate lags while the stimulation changes. This much of the change
	// from one block to the next counts as noise.
	stimulusSlack = 0.3

	lockMemory = 2.0  // s
	lockLimit  = 0.98 // the phase-locking value above which a pair teaches nothing
	slipLimit  = 3    // rad in a block, above which a pair teaches nothing
)

// region estimates one row of the model.
type region struct {
	filter
	fixed  []edge   // weights that stay at the prior
	learnt []learnt // weights in the filter, in its order

	// In rad/s: the network's pull and the stimulation in the last block, and the
	// stimulation's steady part.
	pull, stimulus, steady float64
}

// observe takes in a block of t seconds, in which this region took the path own.
//
// The block's noise moves the region's phase, and so also the coupling terms and
// any feedback in its stimulation. Regressing on those would mistake that for
// a response. So the error is taken with the values that were seen, but the filter
// uses instrumental variables, which are independent of this block's noise.
func (r *region) observe(own *path, all []path, t float64, w *workspace) {
	r.drift(t)
	r.forget(t)
	if own.trust == 0 {
		r.last = 0
		return
	}
	z := w.z[:len(r.x)]
	z[freq] = t
	z[gain] = r.steadyStimulus(own.stimulus, t)
	z[carry] = r.last
	r.pull = r.fixedPull(own, all) + r.learntPull(z, own, all, t)
	slack := stimulusSlack * (own.stimulus - r.stimulus*t)
	r.stimulus = own.stimulus / t
	score := r.update(measurement{
		seconds: t,
		err:     own.seen.advance - (r.x[freq]+r.pull)*t - r.x[gain]*own.stimulus - r.x[lag]*z[lag] - r.x[carry]*z[carry],
		z:       z,
		trust:   own.trust,
		slack:   slack * slack,
	}, w)
	r.detectLesion(z[firstWeight:], score, t)
}

// steadyStimulus gives the instrument for the stimulus s: its running mean, moved
// at once by any departure too large to be feedback on noise.
func (r *region) steadyStimulus(s, t float64) float64 {
	band := stimulusBand * math.Sqrt(r.noise*t)
	z := min(max(r.steady*t, s-band), s+band)
	r.steady = (z - (s-z)*math.Expm1(-t/stimulusMemory)) / t
	return z
}

func (r *region) fixedPull(own *path, all []path) float64 {
	var pull float64
	for _, e := range r.fixed {
		// A source that is left out has zero arcs, and so no pull.
		pull += e.prior * meanSin(&all[e.from].seen, &own.seen)
	}
	return pull
}

// learntPull gives the mean pull through the learnt weights, and stores their
// instruments and the lag's in z. While a pair is locked, the errors in its phases
// rival the movement between them, so its weight is held. A pair that
// beats too fast for a phase estimator to follow is not used at all.
func (r *region) learntPull(z []float64, own *path, all []path, t float64) float64 {
	z[lag] = 0
	r.held = 0
	clear(z[firstWeight:])
	var pull float64
	rate := -math.Expm1(-t / lockMemory)
	for k := range r.learnt {
		e := &r.learnt[k]
		from := &all[e.from]
		if from.trust == 0 {
			continue
		}
		// An estimator that trails by L passes a beat of Ω as (1 − iΩL)/(1 + Ω²L²).
		slip := from.expected.advance - own.expected.advance
		behind := r.x[lag] * slip / t
		passed := 1 / (1 + behind*behind)
		a := passed * r.x[firstWeight+k]
		pull += a * meanSin(&from.seen, &own.seen)
		apart := from.seen.start * cmplx.Conj(own.seen.start)
		switch mean := e.updateLock(apart, rate); {
		case math.Abs(slip) > slipLimit:
		case real(mean*cmplx.Conj(mean)) > lockLimit*lockLimit:
			z[firstWeight+k] = t * imag(mean)
			r.held |= 1 << (firstWeight + k)
		default:
			fall := imag(apart - from.expected.end*cmplx.Conj(own.expected.end))
			z[lag] += a * fall
			z[firstWeight+k] = passed * (t*meanSin(&from.expected, &own.expected) + r.x[lag]*fall)
		}
	}
	return pull
}

// updateLock adds the pair's difference to its running mean, and returns the mean before.
func (e *learnt) updateLock(apart complex128, rate float64) complex128 {
	mean := cmp.Or(e.lock, apart)
	e.lock = mean + complex(rate, 0)*(apart-mean)
	return mean
}

// forget lets the learnt weights relax towards the prior for t seconds, as
// Ornstein-Uhlenbeck processes whose stationary law is the prior.
func (r *region) forget(t float64) {
	if len(r.learnt) == 0 {
		return
	}
	keep := math.Exp(-t / weightMemory)
	for k := range firstWeight {
		floats.Scale(keep, r.row(k)[firstWeight:])
	}
	for k, e := range r.learnt {
		k += firstWeight
		r.x[k] = e.prior + keep*(r.x[k]-e.prior)
		row := r.row(k)
		floats.Scale(keep, row[:firstWeight])
		floats.Scale(keep*keep, row[firstWeight:])
		row[k] += (1 - keep*keep) * e.sd * e.sd
	}
}
