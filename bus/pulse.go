package bus

import (
	"fmt"

	"entrain/internal/base/words"
)

// Pulse is what an event of the kind pulse or sham says beside its sample.
type Pulse struct {
	// Trial counts from 1, and so does InBurst. Only the first pulse of a burst is aimed at the target.
	Trial     int    `json:"trial"`
	InBurst   int    `json:"in_burst"`
	Condition string `json:"condition"`
	Code      uint8  `json:"code"`
	// EstimatedDeg is the phase that was forecast for the moment at which the pulse acts.
	TargetDeg    float64 `json:"target_deg"`
	EstimatedDeg float64 `json:"estimated_deg"`
	// Amplitude is the rhythm's when the pulse was decided on, in the signal's unit.
	Amplitude float64 `json:"amplitude"`
	// DelayMS is how long after its sample the pulse is taken to act: the configured delay, and the sensor's.
	DelayMS float64 `json:"delay_ms"`
	// Sham says that nothing was sent, and Assumed that no acknowledgement covers the sample.
	Sham    bool `json:"sham"`
	Assumed bool `json:"assumed,omitempty"`
}

// PulseStatus is how far the pulses of a run have got.
type PulseStatus struct {
	Region string `json:"region"`
	// Missed counts the pulses that were asked for, and that the rig did not fire.
	Sent   int `json:"sent"`
	Sham   int `json:"sham"`
	Missed int `json:"missed"`
	// Planned is 0 where the trials have no set number.
	Trials  int `json:"trials"`
	Planned int `json:"planned_trials"`
	// Waiting says what holds the next pulse back while armed. Finished says why there will be no more.
	Waiting  string `json:"waiting_for,omitempty"`
	Finished string `json:"finished,omitempty"`
}

func (s PulseStatus) String() string {
	text := fmt.Sprintf("%d sent, %d sham, %d missed, on %s; %s", s.Sent, s.Sham, s.Missed, s.Region, words.Count(s.Trials, "trial"))
	if s.Planned > 0 {
		text += fmt.Sprint(" of ", s.Planned)
	}
	switch {
	case s.Finished != "":
		text += "; " + s.Finished
	case s.Waiting != "":
		text += "; waiting for " + s.Waiting
	}
	return text
}

// PulseScores says how well a run's pulses hit their phases, and what followed them.
type PulseScores struct {
	Region string `json:"region"`
	// Against is what they are judged by: "offline" for the zero-phase filtered signal, or "true" in a simulation.
	Against    string       `json:"against"`
	All        PulseScore   `json:"all"`
	Conditions []PulseScore `json:"conditions"`
}

// PulseScore is that of one condition, or of all.
type PulseScore struct {
	Name string `json:"name"`
	// TargetDeg is nil where it differs between trials.
	TargetDeg *float64 `json:"target_deg"`
	Sent      int      `json:"sent"`
	Sham      int      `json:"sham"`
	// Scored counts the trials, sham included, whose phase is known. BiasDeg is the circular
	// mean of that phase less the target, so it is positive for late pulses. SDDeg is the circular standard deviation.
	Scored  int     `json:"scored"`
	BiasDeg float64 `json:"bias_deg"`
	SDDeg   float64 `json:"sd_deg"`
	// Rose counts those phases in equal bins from −180° to 180°.
	Rose []float64 `json:"rose"`
	// After is of the real trials, and AfterSham of the sham ones. Each is nil without any.
	After     *AmplitudeAfter `json:"amplitude_after,omitempty"`
	AfterSham *AmplitudeAfter `json:"amplitude_after_sham,omitempty"`
}

// AmplitudeAfter is the mean amplitude from one to three cycles after some trials, as a share of that before them.
type AmplitudeAfter struct {
	Trials int     `json:"trials"`
	Share  float64 `json:"share"`
	// SE is its standard error, or 0 for one trial.
	SE float64 `json:"se"`
}
