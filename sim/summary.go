package sim

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"entrain/bus"
	"entrain/hw"
	"entrain/sim/fc"
)

// summaryVersion is the version of summary.json.
const summaryVersion = 1

// Summary is what a run did. It is the content of summary.json.
type Summary struct {
	Version   int      `json:"version"`
	Scenario  string   `json:"scenario"`
	Network   string   `json:"network"`
	Regions   int      `json:"regions"`
	Clusters  []string `json:"clusters"`
	Seed      uint64   `json:"seed"`
	Control   string   `json:"control"`
	DurationS float64  `json:"duration_s"`
	// WindowS is the last part of the run, over which synchrony and effort are scored.
	WindowS float64 `json:"window_s"`
	// PhasesRateHz is the rate of the rows of phases.npy.
	PhasesRateHz float64 `json:"phases_rate_hz"`

	Outcome
	// Uncontrolled is the same brain, with the same noise, left alone. It is nil if that was not run.
	Uncontrolled *Outcome `json:"uncontrolled,omitempty"`
	// WithoutDelta is the same brain under an exact plan's μ alone. It is nil if that was not run.
	WithoutDelta *Outcome `json:"without_delta,omitempty"`
	// Exact is the plan of the published open loop. It is nil when a controller ran.
	Exact *Exact `json:"exact,omitempty"`
	// DeltaConfirmedAtS is when the brain told the controller that it had taken Δ, or nil.
	DeltaConfirmedAtS *float64 `json:"delta_confirmed_at_s,omitempty"`

	// ArmedAtS is when stimulation began, and SynchronisedAfterS how much later
	// every cluster first had R ≥ 0.95. Each is nil if that never happened.
	ArmedAtS           *float64 `json:"armed_at_s"`
	SynchronisedAfterS *float64 `json:"synchronised_after_s"`
	// EffortRadS is the root mean square of the shift asked for, and FeedbackRadS that of its feedback term.
	EffortRadS   float64       `json:"effort_rad_s"`
	FeedbackRadS float64       `json:"feedback_effort_rad_s"`
	Dose         hw.Dose       `json:"dose"`
	Clamps       hw.Clamps     `json:"clamps"`
	Rejected     hw.Rejections `json:"rejected"`
	Fault        string        `json:"fault,omitempty"`
	// Messages counts what went through NATS.
	Messages int64    `json:"nats_messages,omitempty"`
	Notes    []string `json:"notes,omitempty"`
	// Report is the path of report.html, if one was written.
	Report string `json:"report,omitempty"`

	drive     string // of the FC that is shown
	synthetic bool   // the network is the built-in one
}

// Outcome is how well a brain kept the target pattern.
type Outcome struct {
	// R has each cluster's mean order parameter over the window: 1 when its regions are in phase. RMin has the lowest.
	R    []float64 `json:"order_parameter"`
	RMin []float64 `json:"order_parameter_min"`
	// PLV is the largest phase-locking value between two clusters: 0 when they are independent.
	PLV float64        `json:"plv_between"`
	FC  []Connectivity `json:"fc"`
}

// shown returns a drive's FC, with global regression where that could be computed, or nil.
func (o *Outcome) shown(drive string) *Connectivity {
	if i := slices.IndexFunc(o.FC, func(c Connectivity) bool { return c.Drive == drive }); i >= 0 {
		return &o.FC[i]
	}
	return nil
}

func (t *trial) outcome() (Outcome, error) {
	o := t.observer
	connectivity, missing := o.bold.results(t.setup.Network.Target.Clusters)
	return Outcome{R: o.meter.MeanOrder(), RMin: o.lowest, PLV: o.meter.Locking(), FC: connectivity}, missing
}

// comparison is the outcome of a trial that may not have been run.
func (t *trial) comparison() *Outcome {
	if t == nil {
		return nil
	}
	o, _ := t.outcome() // the main trial explains any FC that is missing
	return &o
}

func (e *experiment) summarise() *Summary {
	t := e.main
	cfg, net, o := t.setup.Config, t.setup.Network, t.observer
	s := &Summary{
		Version: summaryVersion, Scenario: cmp.Or(cfg.Scenario, "custom"), Network: net.Name, Regions: len(net.Labels), Clusters: net.Target.Names,
		Seed: cfg.Seed, Control: cfg.Control.Mode, DurationS: cfg.Sim.DurationS,
		WindowS: *o.seconds(o.total - o.scoredFrom), PhasesRateHz: o.rateHz / float64(o.stride), ArmedAtS: o.seconds(o.armedAt),
		EffortRadS: math.Sqrt(o.effortSum / max(1, o.scored)), FeedbackRadS: math.Sqrt(o.feedbackSum / max(1, o.scored)),
		Dose: t.device.Dose, Clamps: t.device.Clamps, Rejected: t.device.Rejected, Fault: t.status.Fault,
		Notes: slices.Clone(net.Notes), drive: cfg.Sim.BOLDDrive, synthetic: cfg.Network.Weights == "",
		Uncontrolled: e.alone.comparison(), WithoutDelta: e.withoutDelta.comparison(), DeltaConfirmedAtS: o.seconds(t.confirmedAt),
	}
	if o.formedAt >= 0 {
		s.SynchronisedAfterS = o.seconds(max(0, o.formedAt-o.armedAt))
	}
	if t.relay != nil {
		s.Messages = t.relay.carried
	}
	var missing error
	if s.Outcome, missing = t.outcome(); missing != nil {
		s.Notes = append(s.Notes, fmt.Sprintf("Not every kind of FC could be computed: %v.", missing))
	} else if o.bold.options != fc.DefaultOptions() {
		s.Notes = append(s.Notes, fmt.Sprintf("The run is short for BOLD, so FC drops only the first %.3g s and is rough; 120 s is usual.", o.bold.options.Drop.Seconds()))
	}
	if e.breakdown != nil {
		s.Notes = append(s.Notes, fmt.Sprintf("The uncontrolled brain has no FC (%v).", e.breakdown))
	}
	if e.exact != nil {
		s.Exact, s.Notes = &e.exact.Exact, append(s.Notes, e.exact.notes...)
	} else if s.DeltaConfirmedAtS == nil && cfg.Plant.TakesDelta && s.ArmedAtS != nil {
		s.Notes = append(s.Notes, "The run ended before the brain had taken all of Δ.")
	}
	s.noteEvents(t.events)
	return s
}

func (s *Summary) noteEvents(events []bus.ControllerEvent) {
	for _, e := range events {
		if note := "Warning: " + e.Text + "."; e.Kind == "warning" && !slices.Contains(s.Notes, note) {
			s.Notes = append(s.Notes, note)
		}
	}
}
