package kernel

import "math"

// A resonator is a two-pole complex band-pass filter.
type resonator struct {
	poleRe, poleIm     float64
	gain               float64 // makes the gain at the centre 1
	firstRe, firstIm   float64
	secondRe, secondIm float64
}

// tune centres the filter on an angle per tick, with a width in proportion.
func (r *resonator) tune(angle float64) {
	const width = 0.2
	sin, cos := sincos(angle)
	radius := 1 / (1 + width*angle*(1+width/2*angle))
	r.poleRe = radius * cos
	r.poleIm = radius * sin
	r.gain = 1 - radius
}

// power takes a sample and returns the squared magnitude of the output.
func (r *resonator) power(x float64) float64 {
	cos := r.poleRe
	sin := r.poleIm
	gain := r.gain
	re, im := cos*r.firstRe-sin*r.firstIm+gain*x, cos*r.firstIm+sin*r.firstRe
	r.firstRe = re
	r.firstIm = im
	re, im = cos*r.secondRe-sin*r.secondIm+gain*re, cos*r.secondIm+sin*r.secondRe+gain*im
	r.secondRe = re
	r.secondIm = im
	return re*re + im*im
}

// A Presence judges whether there is a rhythm at a frequency, by comparing the
// power there with the geometric mean of the powers a fixed ratio below and
// above. For noise that follows any power law the two are equal, whatever its
// level, so the test needs nothing from calibration.
type Presence struct {
	// Score is the recent mean of centre / (centre + margin·flanks), and Last is
	// the latest value.
	Score, Last float64

	below, centre, above resonator
	low, high            float64 // mean power of the flanks
	size                 float64 // mean size of the value's changes
	memory               float64 // weight of a tick in the means
}

const (
	flankRatio = 1.7
	margin     = 4
	// Noise scores about 0.2. Confidence rises from 0 to 1 between these scores.
	absentScore, presentScore = 0.29, 0.46
	// topScore keeps a very clean rhythm from being remembered for long.
	topScore = 0.7
	// The score is a mean over this long, or over two cycles if that is longer.
	memorySeconds = 0.8
	// tiny keeps fading means out of slow subnormal numbers.
	tiny = 1e-30
)

// Tune moves the test to a rate in rad/s, for ticks of dt seconds.
func (p *Presence) Tune(rate, dt float64) {
	angle := min(rate*dt, 3)
	p.below.tune(angle * (1 / flankRatio))
	p.centre.tune(angle)
	p.above.tune(min(angle*flankRatio, math.Pi))
	p.memory = min(dt*(1/memorySeconds), angle*(1/(4*math.Pi)))
}

// Step takes one tick's value, which is a guess when missing is set.
func (p *Presence) Step(x float64, missing bool) {
	limit := 100 * (p.size + 0.01) // a spike would ring for seconds
	d := min(max(x-p.Last+tiny, -limit), limit)
	p.size += p.memory * (math.Abs(d) - p.size)
	p.Last = x
	p.low += 2 * p.memory * (p.below.power(d) - p.low)
	p.high += 2 * p.memory * (p.above.power(d) - p.high)
	centre := p.centre.power(d)
	score := min(centre/(centre+margin*math.Sqrt(p.low*p.high)+1e-24), topScore)
	if missing {
		score = tiny
	}
	p.Score += p.memory * (score - p.Score)
}

// Confidence runs from 0 on noise to 1 on a clear rhythm.
func (p *Presence) Confidence() float64 {
	x := min(max((p.Score-absentScore)*(1/(presentScore-absentScore)), 0), 1)
	return x * x * (3 - 2*x)
}

// analytic returns the rhythm's complex amplitude at the last tick. It is rough,
// and some cycles late to see a change, but it cannot lose its lock.
func (p *Presence) analytic() (re, im float64) {
	// The filter saw half of the rhythm, after a difference whose gain is x + iy.
	r := &p.centre
	x, y := 1-r.poleRe/(1-r.gain), r.poleIm/(1-r.gain)
	f := 2 / (x*x + y*y)
	return f * (r.secondRe*x + r.secondIm*y), f * (r.secondIm*x - r.secondRe*y)
}
