package sim

import (
	"fmt"
	"math"
	"math/cmplx"

	"entrain/bus"
	"entrain/internal/base/words"
	"entrain/plant"
)

// Findings are what the controller made of the brain, by the end of a run.
type Findings struct {
	// Response is nil if it was assumed.
	Response *bus.ResponseStatus `json:"response,omitempty"`
	// TrueLeadDeg is what the lead of each output's phase response should be: the brain's
	// own angle, and that of the delay which the controller was not told of.
	TrueLeadDeg []float64            `json:"true_lead_deg,omitempty"`
	Withheld    []bus.WithheldOutput `json:"withheld,omitempty"`
	// ChosenFeedbackRadS is the gain K, if the loop has raised it.
	ChosenFeedbackRadS float64 `json:"chosen_feedback_rad_s,omitempty"`
	// Estimated has the goal's measure as the controller saw it.
	Estimated *bus.GoalStatus `json:"estimated,omitempty"`
}

func (t *trial) findings() Findings {
	s := &t.status
	f := Findings{Response: s.Response, Withheld: s.Withheld, ChosenFeedbackRadS: s.ChosenFeedbackRadS, Estimated: s.Goal}
	if s.Response == nil {
		return f
	}
	var truth []complex128
	t.rig.Brain().Device.With(func(b *plant.Brain) { truth = b.Responses() })
	if len(truth) != len(s.Response.Outputs) || t.cfg.Plant.ResponseScale == 0 {
		return f
	}
	unknownS := (t.cfg.Plant.DelayMS - t.cfg.Control.DelayMS) / 1000
	for i, o := range s.Response.Outputs {
		// The plant's angle is from the steepest rise of the signal, which is 90° before its peak.
		lead := 90 + cmplx.Phase(truth[i])*180/math.Pi + 360*o.FreqHz*unknownS
		f.TrueLeadDeg = append(f.TrueLeadDeg, math.Remainder(lead, 360))
	}
	return f
}

// responseFacts says what was measured, and what gain was chosen.
func (s *Summary) responseFacts() (facts []string) {
	if r := s.Response; r != nil && r.Measuring == nil {
		facts = append(facts, s.responseSentence())
	}
	if s.ChosenFeedbackRadS > 0 {
		facts = append(facts, fmt.Sprintf("The loop raised its feedback gain to %.3g rad/s.", s.ChosenFeedbackRadS))
	}
	return facts
}

func (s *Summary) responseSentence() string {
	ofAmplitude := s.target.Goal.OfAmplitude()
	kind, effect := "phase", "advances the phase"
	if ofAmplitude {
		kind, effect = "amplitude", "lowers the amplitude"
	}
	var curves []bus.ResponseCurve
	for _, o := range s.Response.Outputs {
		curve := o.Phase
		if ofAmplitude {
			curve = o.Amplitude
			curve.LeadDeg += 180
		}
		if curve.Significant {
			curves = append(curves, curve)
		}
	}
	if len(s.Response.Outputs) == 1 && len(curves) == 1 {
		return fmt.Sprintf("A current %s most when it leads the rhythm by %.0f° ± %.0f°.",
			effect, math.Remainder(curves[0].LeadDeg, 360), math.Ceil(curves[0].LeadErrorDeg))
	}
	return fmt.Sprintf("The %s response is significant in %d of %s.", kind, len(curves), words.Count(len(s.Response.Outputs), "output"))
}

// powerTable has a row for each cluster.
func (s *Summary) powerTable() (header []string, rows [][]string) {
	header = []string{"cluster"}
	for _, side := range s.sides() {
		header = append(header, "power "+side.name)
	}
	if s.PowerRatio != nil {
		header = append(header, "ratio")
	}
	for k, name := range s.Clusters {
		row := []string{name}
		for _, side := range s.sides() {
			row = append(row, fmt.Sprintf("%.3g", side.Power[k]))
		}
		if s.PowerRatio != nil {
			row = append(row, fmt.Sprintf("%.3g", s.PowerRatio[k]))
		}
		rows = append(rows, row)
	}
	return header, rows
}
