package controller

import (
	"fmt"
	"math"
	"math/cmplx"
	"slices"

	"entrain/controller/internal/experiment"
	"entrain/controller/pattern"
	"entrain/estimator"
	"entrain/internal/base/words"
)

const (
	radiansPerDegree = math.Pi / 180
	// errorSDs is the half width of a 95 % interval.
	errorSDs = 1.96
	// A phase response that later turns is not refined if the amplitude's is more than this share of it.
	largestAmplitudeShare = 0.2
	// From this share of the range, a current is turned towards the lasting response, which is the stronger.
	strainedShare = 0.4
	// A current is turned by up to supportRad as its rhythm sinks from sinking to sunk of its amplitude at rest.
	supportRad, sinking, sunk = 1.1, 0.95, 0.5
)

// ResponseCurve says that a current I·cos(φ + α), for a rhythm cos φ, has the mean
// effect Gain·cos(α − LeadDeg)·I/2. GainError and LeadErrorDeg are the half widths of 95 % intervals.
// P is the chance of so large a gain without any response, and Significant says that it is below 1 %.
type ResponseCurve = experiment.Curve

// Response is what a current does to one region. Its angles are of the current as it arrives after [Config.Delay].
type Response struct {
	// Phase is in rad/s per mA, and Amplitude in the rhythm's median amplitudes per second and mA.
	Phase, Amplitude ResponseCurve
	// FreqHz is the rhythm's frequency during the Trials.
	FreqHz float64
	Trials int
	// LaterDeg is how much further the phase response leads once the amplitude has relaxed. Its interval takes that in.
	LaterDeg float64
	// Coupled says that other regions held the rhythm. They undid part of each burst before it could be seen, so the gains are too low.
	Coupled bool
	// RefinedDeg is how far control has since moved the lead of the curve that the goal
	// uses, and RefinedErrorDeg the half width of the 95 % interval of their sum.
	RefinedDeg, RefinedErrorDeg float64
}

// curveFor returns the curve that a goal uses, and the lead that is assumed of it.
func (r *Response) curveFor(goal pattern.Goal) (curve ResponseCurve, assumedDeg float64) {
	if goal.OfAmplitude() {
		return r.Amplitude, 0
	}
	return r.Phase, 90
}

func checkResponses(responses []Response, goal pattern.Goal, regions int) error {
	if responses != nil && len(responses) != regions {
		return fmt.Errorf("controller: %s for %s; give one per region, or none", words.Count(len(responses), "response"), words.Count(regions, "region"))
	}
	for i, r := range responses {
		curve, _ := r.curveFor(goal)
		sum := curve.Gain + curve.LeadDeg + curve.LeadErrorDeg + r.LaterDeg + r.RefinedDeg + r.RefinedErrorDeg
		if curve.Significant && !(curve.Gain > 0 && math.Abs(sum) < math.MaxFloat32) {
			return fmt.Errorf("controller: region %d has a significant response of gain %v at %v°; give a positive gain and finite angles", i+1, curve.Gain, curve.LeadDeg)
		}
	}
	return nil
}

// measuredResponse is the assumed one, turned and scaled for each region.
type measuredResponse struct {
	assumedResponse
	goal      pattern.Goal
	responses []Response // nil until there is a fit
	inUse     bool
	refiner   *experiment.Refiner

	gains    []float64 // of the phase response, over the assumed one
	turns    []float64 // from the assumed lead, in radians, as measured
	later    []float64 // how much further the lasting response leads
	limit    float64   // of a shift, in rad/s
	cos, sin []float64 // of the turns as refined, times the gain; zero while no effect on phase is expected
}

// newMeasuredResponse returns nil for a configuration that assumes the response.
func newMeasuredResponse(cfg *Config, regions, unitBlocks int) *measuredResponse {
	if cfg.Measure == 0 && cfg.Responses == nil && !cfg.Goal.OfAmplitude() {
		return nil
	}
	// An amplitude does not keep a change as a phase does, so it is watched while the current is turned.
	turned, length := 3*unitBlocks, 6*unitBlocks
	ditherRad := 0.3
	if cfg.Goal.OfAmplitude() {
		turned = length
		ditherRad = 0.2
	}
	return &measuredResponse{
		assumedResponse: newAssumedResponse(cfg), goal: cfg.Goal, responses: cfg.Responses,
		refiner: experiment.NewRefiner(regions, turned, length, ditherRad), gains: slices.Repeat([]float64{1}, regions),
		later: make([]float64, regions), limit: cfg.rangeRadS(),
		turns: make([]float64, regions), cos: make([]float64, regions), sin: make([]float64, regions),
	}
}

// useResponses puts the responses into effect, and leaves off the outputs without a significant one.
func (c *Controller) useResponses() {
	m := c.measured
	m.inUse = true
	for i, r := range m.responses {
		curve, assumedDeg := r.curveFor(m.goal)
		if !curve.Significant {
			c.gates.withhold(i, NoResponse)
			c.gates.share[i] = 0
			continue
		}
		m.turns[i] = (curve.LeadDeg + r.RefinedDeg - assumedDeg) * radiansPerDegree
		// What comes later works through the amplitude, and the refiner would chase it until the rhythm is quenched.
		if m.goal.OfAmplitude() || r.LaterDeg == 0 || r.Amplitude.Gain < largestAmplitudeShare*r.Phase.Gain {
			m.refiner.Start(i, max(curve.LeadErrorDeg, r.RefinedErrorDeg)*radiansPerDegree/errorSDs)
		}
		if !m.goal.OfAmplitude() {
			m.gains[i] = curve.Gain / m.gain
			m.later[i] = r.LaterDeg * radiansPerDegree
		}
		if r.Coupled {
			m.gains[i] = max(m.gains[i], 1)
		}
	}
	m.updateEffect()
}

func (m *measuredResponse) updateEffect() {
	if m.goal.OfAmplitude() {
		return
	}
	for i, gain := range m.gains {
		refined, _ := m.refiner.Angle(i)
		sin, cos := math.Sincos(m.turns[i] + refined)
		m.cos[i], m.sin[i] = gain*cos, gain*sin
	}
}

// amplitudeResponse returns what 1 mA adds to the velocity of a region's complex amplitude, in amplitudes at rest per second.
func (m *measuredResponse) amplitudeResponse(region int) complex128 {
	if !m.inUse {
		return complex(m.gain, 0)
	}
	refined, _ := m.refiner.Angle(region)
	return cmplx.Rect(m.responses[region].Amplitude.Gain, -m.turns[region]-refined)
}

func (m *measuredResponse) turn(region int) float64 {
	refined, _ := m.refiner.Angle(region)
	return m.turns[region] + refined + m.refiner.Dither(region)
}

// stimulus keeps a steady push from quenching a rhythm. A quarter of a cycle behind the
// current that advances the phase most lies one that leaves the phase alone and raises the amplitude.
func (m *measuredResponse) stimulus(dst *Output, shift []float64, in *Inputs) {
	m.assumedResponse.stimulus(dst, shift, in)
	for i, u := range shift {
		kept := in.Estimate.Amplitude[i] / math.Sqrt(in.rest.power[i])
		support := supportRad * between(-kept, -sinking, -sunk)
		strain := between(math.Abs(u), strainedShare*m.limit, m.limit)
		dst.Phase[i] += m.turn(i) + strain*m.later[i] - math.Copysign(support, u)
		dst.Step[i] += (m.gains[i] - 1) * u * m.period
	}
}

func (m *measuredResponse) effect(dst, stimulus []float64, e *estimator.Estimate) {
	half := m.period / 2
	for i, ma := range stimulus {
		sin := e.Sin[i]*m.cos[i] + e.Cos[i]*m.sin[i]
		cos := e.Cos[i]*m.cos[i] - e.Sin[i]*m.sin[i]
		dst[i] = -m.gain * ma * (sin + cos*e.Rate[i]*half)
	}
}

func (m *measuredResponse) linearise(shift []float64, e *estimator.Estimate) {
	m.assumedResponse.linearise(shift, e)
	for i, gain := range m.gains {
		shift[i] /= gain
	}
}

// Responses returns a copy of each region's response: as given, or as measured so far. It is nil if there is neither.
func (c *Controller) Responses() []Response {
	m := c.measured
	if m == nil {
		return nil
	}
	responses := slices.Clone(m.responses)
	for i := range responses {
		r := &responses[i]
		if angle, sd := m.refiner.Angle(i); sd > 0 {
			r.RefinedDeg += angle / radiansPerDegree
			r.RefinedErrorDeg = min(180, errorSDs*sd/radiansPerDegree)
		}
	}
	return responses
}
