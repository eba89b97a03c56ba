package bus

import (
	"fmt"
	"math"
	"strings"
)

// ResponseStatus is what stimulation has been found to do to each region.
type ResponseStatus struct {
	// Measuring is the share of a measurement that is done. It is nil once that has ended, and for a response from a file.
	Measuring *float64 `json:"measuring,omitempty"`
	// DelayMS is control.delay_ms. The angles take in whatever delay it leaves out.
	DelayMS float64 `json:"delay_ms"`
	// Goal is the one under which the angles were refined.
	Goal    string           `json:"goal"`
	Outputs []OutputResponse `json:"outputs"`
}

// OutputResponse is the response of one region.
type OutputResponse struct {
	Label string `json:"label"`
	// Phase is in rad/s per mA, and Amplitude in the rhythm's median amplitudes per second and mA.
	Phase     ResponseCurve `json:"phase"`
	Amplitude ResponseCurve `json:"amplitude"`
	// FreqHz is the rhythm's frequency during the Trials.
	FreqHz float64 `json:"freq_hz"`
	Trials int     `json:"trials"`
	// LaterDeg is how much further the phase response leads once the amplitude has relaxed. Its interval takes that in.
	LaterDeg float64 `json:"later_deg,omitempty"`
	// Coupled says that other regions held the rhythm, so that the gains are too low.
	Coupled bool `json:"coupled,omitempty"`
	// RefinedDeg is how far control has since moved the lead of the curve that the goal
	// uses, and RefinedErrorDeg the half width of the 95 % interval of their sum.
	RefinedDeg      float64 `json:"refined_deg"`
	RefinedErrorDeg float64 `json:"refined_error_deg"`
}

// ResponseCurve says that a current I·cos(φ + α), for a rhythm cos φ, has the mean
// effect Gain·cos(α − LeadDeg)·I/2. The errors are the half widths of 95 % intervals.
type ResponseCurve struct {
	Gain         float64 `json:"gain"`
	GainError    float64 `json:"gain_error"`
	LeadDeg      float64 `json:"lead_deg"`
	LeadErrorDeg float64 `json:"lead_error_deg"`
	// P is the chance of so large a gain without any response, and Significant says that it is below 1 %.
	P           float64 `json:"p"`
	Significant bool    `json:"significant"`
}

// At returns Gain·cos(α − LeadDeg), and the half width of its 95 % interval.
func (c ResponseCurve) At(alphaDeg float64) (value, halfWidth float64) {
	const radians = math.Pi / 180
	across := c.GainError
	if c.LeadErrorDeg < 90 {
		across = c.Gain * math.Sin(c.LeadErrorDeg*radians)
	}
	sin, cos := math.Sincos((alphaDeg - c.LeadDeg) * radians)
	return c.Gain * cos, math.Hypot(c.GainError*cos, across*sin)
}

// WithheldOutput is a region of the target that gets no stimulation.
type WithheldOutput struct {
	Label  string `json:"label"`
	Reason string `json:"reason"`
}

// GoalStatus has the goal's own measure, from the controller's estimates.
type GoalStatus struct {
	Name string `json:"name"`
	// Measure is R, or power: the mean square of the amplitude, in the samples' unit.
	Measure  string        `json:"measure"`
	Clusters []ClusterGoal `json:"clusters"`
}

// ClusterGoal has a cluster's measure now, and its means since the target was set. A mean is nil until there is one.
type ClusterGoal struct {
	Name string  `json:"name"`
	Now  float64 `json:"now"`
	// Baseline is with no output. Stimulation and Sham leave out the ramps, the probe and the measurement.
	Baseline    *Mean `json:"baseline"`
	Stimulation *Mean `json:"stimulation"`
	Sham        *Mean `json:"sham"`
}

// Mean is a mean over some time.
type Mean struct {
	Value   float64 `json:"value"`
	Seconds float64 `json:"seconds"`
}

// addResponse describes the goal's measure where it is not that of the clusters' lines, and the response.
func (s ControllerStatus) addResponse(l *lines) {
	if g := s.Goal; g != nil && g.Name != "synchronise" {
		for _, c := range g.Clusters {
			l.add("goal", "%s %s: %s %.3g now%s%s%s", g.Name, c.Name, g.Measure, c.Now,
				c.Baseline.clause("baseline"), c.Stimulation.clause("stimulation"), c.Sham.clause("sham"))
		}
	}
	if r := s.Response; r != nil && r.Measuring != nil {
		l.add("response", "%.0f %% measured", 100**r.Measuring)
	} else if r != nil {
		l.add("response", "measured; the status in JSON has its curves")
	}
	if s.ChosenFeedbackRadS > 0 {
		l.add("gain", "raised from %g to %.3g rad/s", s.FeedbackRadS, s.ChosenFeedbackRadS)
	}
	var withheld []string
	for _, w := range s.Withheld {
		withheld = append(withheld, w.Label+" ("+w.Reason+")")
	}
	l.addIf("left off", strings.Join(withheld, ", "))
}

func (m *Mean) clause(condition string) string {
	if m == nil {
		return ""
	}
	return fmt.Sprintf(", %.3g in %s", m.Value, condition)
}
