package sim

import (
	"cmp"
	"slices"
	"strings"

	"entrain/bus"
	"entrain/controller/pattern"
	"entrain/hw"
)

// summaryVersion is the version of summary.json.
const summaryVersion = 1

// Summary is what a run did. It is the content of summary.json.
type Summary struct {
	Version int `json:"version"`
	// Achieved is true only if the whole target held on the true phases, in the
	// scored window or in that of every block of stimulation. Verdict says how, or why not.
	Achieved bool   `json:"achieved"`
	Verdict  string `json:"verdict"`
	// Told says what the controller knew of the brain beforehand.
	Told string `json:"told,omitempty"`

	Scenario  string   `json:"scenario"`
	Network   string   `json:"network"`
	Regions   int      `json:"regions"`
	Clusters  []string `json:"clusters"`
	Seed      uint64   `json:"seed"`
	Control   string   `json:"control"`
	Goal      string   `json:"goal"`
	DurationS float64  `json:"duration_s"`
	// WindowS is the length of the window in which synchrony, effort and current are
	// scored, and WindowFromS its start. It ends the run, or the last block of stimulation.
	WindowS     float64 `json:"window_s"`
	WindowFromS float64 `json:"window_from_s"`
	// PhasesRateHz is the rate of the rows of phases.npy.
	PhasesRateHz float64 `json:"phases_rate_hz"`

	// Recording is the file that took the brain's place, if one did. There is then no Outcome.
	Recording string `json:"recording,omitempty"`
	// Pulses is nil without a trigger. Achieved then needs them on their phases too, or alone if control is off.
	Pulses *bus.PulseScores `json:"pulses,omitempty"`

	Outcome
	// Uncontrolled is the same brain, with the same noise, left alone. It is nil if that was not run.
	Uncontrolled *Outcome `json:"uncontrolled,omitempty"`
	// PowerRatio is each cluster's power over its uncontrolled one, under a goal of amplitude.
	PowerRatio []float64 `json:"power_ratio,omitempty"`
	Findings
	// WithoutDelta is the same brain under an exact plan's μ alone. It is nil if that was not run.
	WithoutDelta *Outcome `json:"without_delta,omitempty"`
	// Blocks has each timed block that began.
	Blocks []Block `json:"blocks,omitempty"`
	// Head is nil unless the sensors and outputs are scalp electrodes.
	Head *Head `json:"head,omitempty"`
	// Sensed is each cluster as the controller saw it at the end, beside what mixing alone could give. It is nil if none ran.
	Sensed []bus.ClusterStatus `json:"sensed,omitempty"`
	// Exact is the plan of the published open loop. It is nil when a controller ran.
	Exact *Exact `json:"exact,omitempty"`
	// DeltaConfirmedAtS is when the brain told the controller that it had taken Δ, or nil.
	DeltaConfirmedAtS *float64 `json:"delta_confirmed_at_s,omitempty"`

	// ArmedAtS is when stimulation began, and SynchronisedAfterS how much later
	// every cluster first had R ≥ 0.95. Each is nil if that never happened.
	ArmedAtS           *float64 `json:"armed_at_s"`
	SynchronisedAfterS *float64 `json:"synchronised_after_s"`
	// EffortRadS is the root mean square of the shift asked for, and FeedbackRadS that of its feedback term.
	EffortRadS   float64 `json:"effort_rad_s"`
	FeedbackRadS float64 `json:"feedback_effort_rad_s"`
	// Current has the window's mean and the whole run's peak. It is nil unless the actuator is a current.
	Current  *bus.TotalCurrent `json:"total_current,omitempty"`
	Dose     hw.Dose           `json:"dose"`
	Clamps   hw.Clamps         `json:"clamps"`
	Rejected hw.Rejections     `json:"rejected"`
	Fault    string            `json:"fault,omitempty"`
	// Messages counts what went through NATS.
	Messages int64    `json:"nats_messages,omitempty"`
	Notes    []string `json:"notes,omitempty"`
	// Report is the path of report.html, if one was written.
	Report string `json:"report,omitempty"`

	target    pattern.Pattern // of the window
	drive     string          // of the FC that is shown
	brief     bool            // there is nothing to tell of synchrony
	synthetic bool            // the network is the built-in one
}

// Outcome is how well a brain kept the target pattern.
type Outcome struct {
	// R has each cluster's mean order parameter over the window: 1 when its regions
	// are in phase, or at their offsets. RMin has the lowest.
	R    []float64 `json:"order_parameter"`
	RMin []float64 `json:"order_parameter_min"`
	// PLV is the largest phase-locking value between two clusters: 0 when they are independent.
	PLV float64 `json:"plv_between"`
	// OffsetErrorDeg has each cluster's mean error of offset. It is nil for a target without offsets.
	OffsetErrorDeg []float64 `json:"offset_error_deg,omitempty"`
	// Power has each cluster's mean square amplitude. It is nil unless the goal is one of amplitude.
	Power []float64 `json:"power,omitempty"`
	// Sites has each pair of the target's sites. It is nil without a head.
	Sites []SitePair `json:"site_pairs,omitempty"`
	// FC covers the whole run, so a block has none.
	FC []Connectivity `json:"fc,omitzero"`
}

// outcome adds the run's FC to a window's score. The error says why some FC is missing.
func (t *trial) outcome(window int) (Outcome, error) {
	w := t.observer.windows[window]
	outcome := w.score
	var missing error
	outcome.FC, missing = t.observer.bold.results(w.target)
	return outcome, missing
}

// comparison is the outcome of a trial that may not have been run.
func (t *trial) comparison(window int) *Outcome {
	if t == nil {
		return nil
	}
	o, _ := t.outcome(window) // the main trial explains any FC that is missing
	return &o
}

// totalCurrent is nil unless the actuator is a current.
func (t *trial) totalCurrent(w *window) *bus.TotalCurrent {
	if t.exact || hw.Actuator(t.cfg.Control.Actuator) != hw.Current {
		return nil
	}
	return &bus.TotalCurrent{MeanMA: w.current.Mean(), PeakMA: w.current.Peak, LimitMA: t.rig.Limits().TotalMA}
}

func (e *experiment) evidence(window int) evidence {
	found := evidence{window: e.main.observer.windows[window], trial: e.main}
	if e.alone != nil {
		found.alone = e.alone.observer.windows[window]
	}
	return found
}

func (e *experiment) summarise() *Summary {
	if e.playsRecording() {
		return e.summarisePlayback()
	}
	t := e.main
	cfg, o := t.cfg, t.observer
	index := headline(o.windows)
	w := o.windows[index]
	s := &Summary{
		Version:           summaryVersion,
		Told:              t.told(),
		Scenario:          cmp.Or(cfg.Scenario, "custom"),
		Network:           t.net.Name,
		Regions:           len(t.net.Labels),
		Clusters:          w.target.Names,
		Seed:              cfg.Seed,
		Control:           cfg.Control.Mode,
		Goal:              cfg.Control.Goal,
		Findings:          t.findings(),
		DurationS:         cfg.Sim.DurationS,
		WindowS:           o.seconds(w.to - w.from),
		WindowFromS:       o.seconds(w.from),
		PhasesRateHz:      cfg.Signal.RateHz / float64(o.stride),
		Uncontrolled:      e.alone.comparison(index),
		WithoutDelta:      e.withoutDelta.comparison(index),
		Head:              t.headSummary(),
		Sensed:            t.status.Clusters,
		Blocks:            e.blocks(),
		DeltaConfirmedAtS: o.timeOf(t.confirmedAt),
		ArmedAtS:          o.timeOf(o.armedAt),
		Current:           t.totalCurrent(w),
		Dose:              t.device.Dose,
		Clamps:            t.device.Clamps,
		Rejected:          t.device.Rejected,
		Fault:             t.status.Fault,
		target:            w.target,
		drive:             cfg.Sim.BOLDDrive,
		synthetic:         cfg.Network.Weights == "" && strings.HasPrefix(t.net.Name, "synthetic"),
	}
	s.EffortRadS, s.FeedbackRadS = w.effort()
	if s.Current != nil {
		s.Current.PeakMA = o.peakMA
	}
	if o.formedAt >= 0 {
		s.SynchronisedAfterS = new(o.seconds(max(0, o.formedAt-o.armedAt)))
	}
	if t.relay != nil {
		s.Messages = t.relay.carried
	}
	if e.exact != nil {
		s.Exact = &e.exact.Exact
	}
	var missingFC error
	s.Outcome, missingFC = t.outcome(index)
	if s.Uncontrolled != nil {
		s.PowerRatio = powerRatios(s.Power, s.Uncontrolled.Power)
	}
	s.Notes = slices.Concat(e.networkNotes(), e.fcNotes(missingFC), e.controlNotes())
	v := e.evidence(index).judge()
	if o.inBlocks {
		v = e.judgeBlocks()
	}
	s.Achieved, s.Verdict = v.achieved, v.String()
	return s
}
