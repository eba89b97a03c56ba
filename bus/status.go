package bus

import "entrain/hw"

// ControllerStatus is what the status subject carries.
type ControllerStatus struct {
	Run   string `json:"run"`
	State string `json:"state"`
	Fault string `json:"fault,omitempty"`
	// Problem is why messages from the rig are being refused.
	Problem string `json:"problem,omitempty"`
	// Sample is the index of the latest sample, or -1, and TimeS the time that the samples so far span.
	Sample int64   `json:"sample"`
	TimeS  float64 `json:"time_s"`
	// Ramp runs from 0 to 1.
	Ramp float64 `json:"ramp"`
	Sham bool    `json:"sham"`
	// Block is the kind of the timed block under way.
	Block        string          `json:"block,omitempty"`
	Mode         string          `json:"mode"`
	Actuator     hw.Actuator     `json:"actuator"`
	FeedbackRadS float64         `json:"feedback_rad_s"`
	Clusters     []ClusterStatus `json:"clusters"`
	// VirtualCoupling says that stimulation delivers a structural plan.
	VirtualCoupling bool `json:"virtual_coupling,omitempty"`
	// ChosenFeedbackRadS is the gain in force, if the loop has raised it above FeedbackRadS.
	ChosenFeedbackRadS float64     `json:"chosen_feedback_rad_s,omitempty"`
	Goal               *GoalStatus `json:"goal,omitempty"`
	// Response is nil while the response is assumed.
	Response *ResponseStatus  `json:"response,omitempty"`
	Withheld []WithheldOutput `json:"withheld,omitempty"`
	// Head is nil unless the sensors and outputs are scalp electrodes.
	Head *HeadStatus `json:"head,omitempty"`
	// Trusted counts the regions whose phase has a confidence of at least one half.
	Trusted int `json:"trusted_regions"`
	Regions int `json:"regions"`
	// EffortRadS is the root mean square over regions of the shift last asked for.
	EffortRadS float64 `json:"effort_rad_s"`
	// Current covers the run's samples with any output, as acknowledged or else as commanded.
	// It is nil before the first, and for a shift actuator.
	Current *TotalCurrent `json:"total_current,omitempty"`
	// Pulses is nil for a run without a trigger.
	Pulses *PulseStatus `json:"pulses,omitempty"`
	// Acknowledged is false when the controller must assume that its commands are delivered.
	Acknowledged bool `json:"acknowledged"`
	// LoopDelayMS is from a sample to the effect of its command: measured transport, and the declared rest.
	LoopDelayMS float64      `json:"loop_delay_ms"`
	Counts      StreamCounts `json:"counts"`

	// The rest is the daemon's, and needs a wall clock.

	// MeasuredRateHz is the rate at which samples arrive, or 0 until that is known.
	MeasuredRateHz float64 `json:"measured_rate_hz,omitempty"`
	// Silent is true when no frame has come for the watchdog's time.
	Silent bool `json:"silent,omitempty"`
	// Recording is the run's folder, and RecordingTrouble why records do not reach it.
	Recording        string `json:"recording,omitempty"`
	RecordingTrouble string `json:"recording_trouble,omitempty"`
	// Rig is the rig's latest status, unless that is old.
	Rig *RigStatus `json:"rig,omitempty"`
}

// ClusterStatus is one cluster of the target in force.
type ClusterStatus struct {
	Name    string `json:"name"`
	Regions []int  `json:"regions"`
	// OffsetsRad says how far each of those should lead the cluster's reference. It is nil for a target without offsets.
	OffsetsRad []float64 `json:"offsets_rad,omitempty"`
	// Synchrony is the order parameter R of the estimated phases, less their offsets. With a head it is
	// the mean cosine of the error in the lag between two sites, from recent pauses of the current, and at least 0.
	Synchrony float64 `json:"synchrony"`
	// MixingSynchrony is what mixing alone could give, by the signals before any stimulation. BeyondMixing says that
	// stimulation holds Synchrony clearly above it, and Mixed warns that the two cannot be told apart.
	MixingSynchrony float64 `json:"mixing_synchrony"`
	BeyondMixing    bool    `json:"beyond_mixing"`
	Mixed           bool    `json:"mixed"`
	// FreqHz is the planned frequency, or 0 without a plan.
	FreqHz float64 `json:"freq_hz"`
}

// StreamCounts are totals since the run began.
type StreamCounts struct {
	Frames      int64 `json:"frames"`
	Gaps        int64 `json:"gaps"`
	LostSamples int64 `json:"lost_samples"`
	Duplicates  int64 `json:"duplicates"`
	Resets      int64 `json:"counter_resets"`
	Malformed   int64 `json:"malformed"`
	// Late frames got no command, because a newer one was waiting.
	Late     int64 `json:"late_frames"`
	Commands int64 `json:"commands"`
	Plans    int64 `json:"plans"`
}

// ControllerEvent is something that an operator should know.
type ControllerEvent struct {
	// Sample is the index of the latest sample, or of a marker's or a pulse's own. TimeS is the event's time since the run's first sample.
	Sample int64   `json:"sample"`
	TimeS  float64 `json:"time_s"`
	// Kind is state, fault, warning, block, target, marker, structure, artefact, response, pulse or sham.
	Kind string `json:"kind"`
	Text string `json:"text"`
	// Pulse describes a pulse that the trigger's rules chose.
	Pulse *Pulse `json:"pulse,omitempty"`
}

// RigStatus is what the device subject carries.
type RigStatus struct {
	hw.Status
	Sensor    string      `json:"sensor"`
	Simulated bool        `json:"simulated"`
	Actuator  hw.Actuator `json:"actuator"`
	// Channels are sensed, and Regions stimulated.
	Channels    int     `json:"channels"`
	Regions     int     `json:"regions"`
	RateHz      float64 `json:"rate_hz"`
	Sample      int64   `json:"sample"`
	LostSamples int64   `json:"lost_samples"`
	// OutputLimit is the largest Output allowed.
	OutputLimit float64 `json:"output_limit"`
	// TotalLimitMA is the largest sum of all outputs' magnitudes that a current may have.
	TotalLimitMA float64 `json:"total_limit_ma,omitempty"`
	DoseLimit    hw.Dose `json:"dose_limit"`
	// Ended says that the sensor was a recording, and that its last frame has been sent.
	Ended bool `json:"ended,omitempty"`
}
