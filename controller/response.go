package controller

import (
	"math"

	"gonum.org/v1/gonum/floats"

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
	// turn returns how much further than is assumed a region's current should lead, in radians.
	turn(region int) float64
}

// newResponse returns the response that a configuration assumes.
func newResponse(cfg *Config) response {
	if cfg.CurrentGain == 0 {
		return shiftResponse{hzPerRad: cfg.Peak / cfg.rangeRadS()}
	}
	return newAssumedResponse(cfg)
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

func (shiftResponse) turn(int) float64 { return 0 }

// assumedResponse takes a current I to add g·I·cos θ to dθ/dt, for a signal sin θ.
// An estimated phase is 0 at a peak, so it is θ − π/2.
type assumedResponse struct {
	gain     float64 // g, in rad/s per mA
	maPerRad float64
	period   float64 // s
}

func newAssumedResponse(cfg *Config) assumedResponse {
	return assumedResponse{gain: cfg.CurrentGain, maPerRad: cfg.Peak / cfg.rangeRadS(), period: 1 / cfg.Signal.RateHz}
}

func (assumedResponse) turn(int) float64 { return 0 }

// stimulus asks for I = (2u/g)·cos θ, which shifts the frequency by u on average.
func (r assumedResponse) stimulus(dst *Output, shift []float64, in *Inputs) {
	floats.ScaleTo(dst.AmplitudeMA, r.maPerRad, shift)
	copy(dst.Phase, in.Phase)
	floats.AddConst(math.Pi/2, dst.Phase)
	floats.AddTo(dst.Step, in.Estimate.Rate, shift)
	floats.Scale(r.period, dst.Step)
}

// effect takes cos θ at the middle of the period.
func (r assumedResponse) effect(dst, stimulus []float64, e *estimator.Estimate) {
	half := r.period / 2
	n := len(stimulus)
	dst = dst[:n]
	sin, cos := e.Sin[:n], e.Cos[:n]
	rate := e.Rate[:n]
	for i, ma := range stimulus {
		dst[i] = -r.gain * ma * (sin[i] + cos[i]*rate[i]*half)
	}
}

// linearise makes up for the ripple: dθ/dt = ω + 2u·cos²θ turns at √(ω² + 2uω), not at ω + u.
func (assumedResponse) linearise(shift []float64, e *estimator.Estimate) {
	rate := e.Rate[:len(shift)]
	for i, u := range shift {
		if omega := rate[i]; omega > math.Abs(u) {
			shift[i] += u * u / (2 * omega)
		}
	}
}
