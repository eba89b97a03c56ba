package kernel

import "math"

// Densities are the noise of a Kalman's model, for a signal scaled to a rhythm of
// amplitude near 1. All but White are variances gained per second.
type Densities struct {
	White                            float64 // variance of a mean over one second
	Baseline, Phase, Amplitude, Rate float64
}

const (
	// gainVariance is the prior on the ratio of true to believed stimulation,
	// and gainDrift its growth per second.
	gainVariance = 0.3 * 0.3
	gainDrift    = 1e-3
	// Outlier is the squared innovation, in variances, taken for a jump of the baseline.
	Outlier = 30
)

// A Kalman is an extended Kalman filter for
//
//	y = Amplitude·cos(Phase) + Baseline + white noise
//	d Phase/dt = Rate + gain·shift
//
// in which all five states also walk at random. The baseline takes up offsets,
// drift and the slow part of 1/f noise.
type Kalman struct {
	Phase, Rate, gain, Amplitude, Baseline float64
	// The covariance, by the states' initials.
	pp, pr, pg, pa, pb float64
	rr, rg, ra, rb     float64
	gg, ga, gb         float64
	aa, ab             float64
	bb                 float64
	// surprise is the recent mean of the squared innovation, in variances.
	surprise float64
}

// Start begins from a rough fit of the rhythm.
func (k *Kalman) Start(phase, rate, amplitude, baseline float64) {
	k.Phase = phase
	k.Rate = rate
	k.gain = 1
	k.Amplitude = amplitude
	k.Baseline = baseline
	k.pp = 0.05
	k.pr = 0
	k.pg = 0
	k.pa = 0
	k.pb = 0
	k.rr = min(1, 1e-3*rate*rate)
	k.rg = 0
	k.ra = 0
	k.rb = 0
	k.gg = gainVariance
	k.ga = 0
	k.gb = 0
	k.aa = 0.02
	k.ab = 0
	k.bb = 0.02
	k.surprise = 1
}

// Advance moves the phase on by dt seconds, in which stimulation is believed to
// have added push radians.
func (k *Kalman) Advance(dt, push float64) (sin, cos float64) {
	phase := wrap(k.Phase + (k.Rate*dt + k.gain*push))
	k.Phase = phase
	return sincos(phase)
}

// Spread grows the covariance to match one Advance, or the sum of several.
func (k *Kalman) Spread(q *Densities, dt, push float64) {
	pp := k.pp + dt*k.pr + push*k.pg
	k.pr += dt*k.rr + push*k.rg
	k.pg += dt*k.rg + push*k.gg
	k.pa += dt*k.ra + push*k.ga
	k.pb += dt*k.rb + push*k.gb
	k.pp = pp + dt*k.pr + push*k.pg + dt*q.Phase
	k.rr += dt * q.Rate
	k.aa += dt * q.Amplitude
	k.bb += dt * q.Baseline
}

// Correct takes in the innovation e of a measurement with noise of variance r,
// over which the phase had the given mean cosine and sine. It returns the
// innovation's variance. The weight of e in the mean surprise is memory, and a
// memory of 0 marks a gap, which changes nothing.
func (k *Kalman) Correct(e, r, cos, sin, memory float64) (variance float64) {
	h := -k.Amplitude * sin
	p := h*k.pp + cos*k.pa + k.pb
	w := h*k.pr + cos*k.ra + k.rb
	g := h*k.pg + cos*k.ga + k.gb
	a := h*k.pa + cos*k.aa + k.ab
	b := h*k.pb + cos*k.ab + k.bb
	variance = h*p + cos*a + b + r
	inverse := 1 / variance
	if memory == 0 {
		inverse = 0
	}
	z := e * e * inverse
	if z > Outlier*max(k.surprise, 1) {
		k.Baseline += e
		k.bb += variance
		z, inverse = (Outlier+1)*k.surprise, 0
	}
	k.surprise += memory * (z - k.surprise)

	f := p * inverse
	k.Phase += f * e
	k.pp -= f * p
	k.pr -= f * w
	k.pg -= f * g
	k.pa -= f * a
	k.pb -= f * b
	f = w * inverse
	k.Rate += f * e
	k.rr -= f * w
	k.rg -= f * g
	k.ra -= f * a
	k.rb -= f * b
	f = g * inverse
	k.gain += f * e
	k.gg -= f * g
	k.ga -= f * a
	k.gb -= f * b
	f = a * inverse
	k.Amplitude += f * e
	k.aa -= f * a
	k.ab -= f * b
	f = b * inverse
	k.Baseline += f * e
	k.bb -= f * b
	if k.Amplitude < 0 { // the same signal, half a cycle on
		k.Phase += math.Pi
		k.Amplitude = -k.Amplitude
		k.pa = -k.pa
		k.ra = -k.ra
		k.ga = -k.ga
		k.ab = -k.ab
	}
	return variance
}

// Bound keeps the phase's variance finite through long gaps and silences, by
// scaling its row and column of the covariance, and does likewise for the rate,
// whose usual value is given.
func (k *Kalman) Bound(rate float64) {
	if k.pp > 1 {
		f := 1 / math.Sqrt(k.pp)
		k.pp = 1
		k.pr *= f
		k.pg *= f
		k.pa *= f
		k.pb *= f
	}
	most := 0.01 * rate * rate
	if k.rr > most {
		f := math.Sqrt(most / k.rr)
		k.rr = most
		k.pr *= f
		k.rg *= f
		k.ra *= f
		k.rb *= f
	}
}
