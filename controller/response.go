package controller

import (
	"math"

	"entrain/estimator"
)

// A response is what the controller believes that stimulation does to each region.
type response interface {
	// stimulus stores in dst what each region must receive for a shift in rad/s.
	stimulus(dst *Output, shift []float64, in *Inputs)
	// effect stores in dst the phase velocity that a stimulus added during the last sample period.
	effect(dst, stimulus []float64, e *estimator.Estimate)
	// linearise changes each shift into the one to ask for, where the effect is not proportional.
	linearise(shift []float64, e *estimator.Estimate)
}

// newResponse returns the response that a configuration selects.
func newResponse(cfg *Config) response {
	perRad := cfg.Peak / cfg.rangeRadS()
	if cfg.CurrentGain == 0 {
		return shiftResponse{hzPerRad: perRad}
	}
	return assumedResponse{gain: cfg.CurrentGain, maPerRad: perRad, period: 1 / cfg.Signal.RateHz}
}

// shiftResponse is that of an actuator which changes a frequency directly.
type shiftResponse struct{ hzPerRad float64 }

func (r shiftResponse) stimulus(dst *Output, shift []float64, _ *Inputs) {
	for i, u := range shift {
		dst.ShiftHz[i] = u * r.hzPerRad
	}
}

func (shiftResponse) effect(dst, stimulus []float64, _ *estimator.Estimate) {
	for i, hz := range stimulus {
		dst[i] = 2 * math.Pi * hz
	}
}

func (shiftResponse) linearise([]float64, *estimator.Estimate) {}

// assumedResponse takes a current I to add g·I·cos θ to dθ/dt, for a signal sin θ.
// An estimated phase is 0 at a peak, so it is θ − π/2.
type assumedResponse struct {
	gain     float64 // g, in rad/s per mA
	maPerRad float64
	period   float64 // s
}

// stimulus asks for I = (2u/g)·cos θ, which shifts the frequency by u on average.
func (r assumedResponse) stimulus(dst *Output, shift []float64, in *Inputs) {
	for i, u := range shift {
		dst.AmplitudeMA[i] = u * r.maPerRad
		dst.Phase[i] = in.Phase[i] + math.Pi/2
		dst.Step[i] = (in.Estimate.Rate[i] + u) * r.period
	}
}

// effect takes cos θ at the middle of the period.
func (r assumedResponse) effect(dst, stimulus []float64, e *estimator.Estimate) {
	half := r.period / 2
	for i, ma := range stimulus {
		dst[i] = -r.gain * ma * (e.Sin[i] + e.Cos[i]*e.Rate[i]*half)
	}
}

// linearise makes up for the ripple: dθ/dt = ω + 2u·cos²θ turns at √(ω² + 2uω), not at ω + u.
func (assumedResponse) linearise(shift []float64, e *estimator.Estimate) {
	for i, u := range shift {
		if omega := e.Rate[i]; omega > math.Abs(u) {
			shift[i] += u * u / (2 * omega)
		}
	}
}
