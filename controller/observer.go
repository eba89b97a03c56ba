package controller

import (
	"math"
	"math/cmplx"
)

const (
	// A rhythm is believed to decay at dampingPerS, and to be driven by noise of drivePerS times its power.
	dampingPerS, drivePerS = 3, 4
	// The baseline beneath it wanders by baselineShare of that.
	baselineShare = 0.05
	// surpriseS is the memory of the sensor's noise, and heardS that of its gaps.
	surpriseS, heardS = 1, 0.1
)

// An observer is a Kalman filter on one rhythm z and the baseline b beneath it:
//
//	dz/dt = (iω − γ)·z + h·I + noise        sample = Re z + b + noise
//
// Suppression needs it. The estimator's narrow band makes it late for a change, and it does not know what the current I does to an amplitude.
type observer struct {
	z        complex128
	baseline float64
	// The covariance of Re z, Im z and b.
	xx, xy, xb, yy, yb, bb float64

	turn, input complex128 // exp((iω − γ)·dt) and h·dt
	drive       float64    // the variance that each part of z gains in a sample
	noise       float64    // the recent mean square of the innovation
	memory      float64
	heard       float64 // the recent share of samples that were not lost
	gain        float64 // |h|

	// Neither of these falls while there is output. The noise includes the rhythm's power.
	restTrust, restNoise float64
}

// tune takes the rhythm's rate in rad/s and its power, and h in the samples' unit per second and mA.
func (o *observer) tune(rate, power float64, h complex128, period float64) {
	if o.drive == 0 {
		*o = observer{baseline: math.NaN(), noise: power, xx: power, yy: power, bb: power}
	}
	o.turn = cmplx.Exp(complex(-dampingPerS*period, rate*period))
	o.input = h * complex(period, 0)
	o.drive = drivePerS * power * period
	o.gain = cmplx.Abs(h)
	o.memory = min(1, period/surpriseS)
}

// trust is the share of its stimulation that the region gets. The estimator's confidence cannot
// decide that, since it falls when suppression succeeds. So it is the best seen lately, until samples are lost or the sensor's noise grows.
func (o *observer) trust() float64 {
	const noisy, lost = 2, 6
	return o.restTrust * between(o.heard, 0.25, 0.75) * between(-o.noise/o.restNoise, -lost, -noisy)
}

// step takes a sample, which is NaN if it was lost, and the current that acted before it.
func (o *observer) step(sample, ma float64) {
	o.z = o.turn*o.z + o.input*complex(ma, 0)
	c, s := real(o.turn), imag(o.turn)
	xx := c*c*o.xx - 2*c*s*o.xy + s*s*o.yy + o.drive
	yy := s*s*o.xx + 2*c*s*o.xy + c*c*o.yy + o.drive
	o.xy = c*s*(o.xx-o.yy) + (c*c-s*s)*o.xy
	o.xx, o.yy = xx, yy
	o.xb, o.yb = c*o.xb-s*o.yb, s*o.xb+c*o.yb
	o.bb += baselineShare * o.drive
	hearing := min(1, o.memory*surpriseS/heardS)
	o.heard -= hearing * o.heard
	if !math.IsNaN(sample) {
		o.heard += hearing
		o.correct(sample)
	}
}

func (o *observer) correct(sample float64) {
	const outlier = 36 // the squared innovation, in variances, that is taken for a jump of the baseline
	innovation := sample - real(o.z) - o.baseline
	x, y := o.xx+o.xb, o.xy+o.yb
	b := o.xb + o.bb
	variance := x + b + o.noise
	if !(innovation*innovation < outlier*variance) {
		o.baseline = sample - real(o.z)
		o.noise += o.memory * outlier * variance
		return
	}
	o.noise += o.memory * (innovation*innovation - o.noise)
	o.z += complex(x*innovation/variance, y*innovation/variance)
	o.baseline += b * innovation / variance
	o.xx -= x * x / variance
	o.xy -= x * y / variance
	o.xb -= x * b / variance
	o.yy -= y * y / variance
	o.yb -= y * b / variance
	o.bb -= b * b / variance
}

// observeRhythms follows each sample under the goal of suppression.
func (c *Controller) observeRhythms(acting []float64) {
	if c.prober.stage != probeIdle {
		return
	}
	for i, sample := range c.stream.Signal() {
		if c.observers[i].drive > 0 {
			c.observers[i].step(sample, acting[i])
		}
	}
}

// tuneObservers follows each block.
func (c *Controller) tuneObservers() {
	for i := range c.observers {
		o, power := &c.observers[i], c.rest.power[i]
		h := c.measured.amplitudeResponse(i) * complex(math.Sqrt(power), 0)
		o.tune(c.rest.rate[i], power, h, 1/c.cfg.Signal.RateHz)
		if !c.Active() {
			o.restTrust -= o.restTrust / restBlocks
			o.restNoise = o.noise + power
		}
		o.restTrust = max(o.restTrust, c.trust.lasting(i))
	}
}
