package report

import (
	"context"
	"encoding/json"
	"math"
	"slices"

	"entrain/bus"
	"entrain/controller"
	"entrain/controller/pattern"
	"entrain/internal/figure"
	"entrain/internal/loop"
	"entrain/internal/run/pulses"
	"entrain/internal/run/recorded"
)

// most is how many events or periods of one sort a report lists. Beyond it they are only counted.
const most = 200

// What the controller was doing, beside its states.
const (
	stimulation = "stimulation"
	sham        = "sham"
)

// story is what one pass over a run gathers. It grows with the changes of state and target, not with the run's length.
type story struct {
	recorded.Totals
	run    *recorded.Run
	rateHz float64

	targets          []*target // the last is in force
	requested        bus.Request
	periods          []*period // likewise
	shamRows, shamAt int64

	// Either may be nil. during is of the last target that was stimulated for.
	before, during *pattern.Agreement
	duringTarget   *target
	trust          *figure.Trace
	estimates      int
	estimatedAt    int64

	// These are nil without a trigger.
	pulses *pulses.Collector
	scores *bus.PulseScores

	dose  dose
	plan  []byte // the latest
	plans int

	faults, others listing
	counts         map[string]int // of events, by kind
}

// target is a pattern, for as long as it was in force.
type target struct {
	pattern.Pattern
	from         int64
	meter        *pattern.Meter
	order, power *figure.Trace
}

// period is a stretch with one activity and one target.
type period struct {
	from, to  int64
	activity  string
	target    *target
	order     []float64 // each cluster's R, summed over estimates
	estimates float64
	reading   *bus.ControllerStatus // the last in it, or nil
}

// listing keeps the first events, and counts all.
type listing struct {
	events []recorded.Event
	total  int
}

func (l *listing) add(e recorded.Event) {
	l.total++
	if l.total <= most {
		l.events = append(l.events, e)
	}
}

func gather(ctx context.Context, run *recorded.Run) (s *story, err error) {
	net := run.Setup.Network
	s = &story{
		run: run, rateHz: run.Setup.Config.Signal.RateHz, trust: figure.NewTrace(1), dose: newDose(run.Setup),
		counts: map[string]int{},
	}
	s.aim(0, net.Target)
	s.begin(0, string(controller.Baseline))
	s.pulses, err = pulses.NewCollector(run.Setup.View())
	if err != nil {
		return nil, err
	}
	s.Totals, err = run.Visit(ctx, s.pulses.Wrap(recorded.Visitor{
		Estimate: s.estimate, Event: s.event, Delivered: s.dose.delivered.add, Commanded: s.dose.commanded.add,
		Plan: func(_ int64, plan []byte) {
			s.plan = append(s.plan[:0], plan...)
			s.plans++
		},
		Sham: s.shamCommand, Reading: s.reading,
		Request: func(r bus.Request) {
			if r.Op == bus.OpTarget {
				s.requested = r
			}
		},
	}))
	if s.pulses != nil {
		s.pulses.Finish()
		s.scores = s.pulses.Scores()
	}
	last(s.periods).to = s.Rows
	s.dose.delivered.flush()
	s.dose.commanded.flush()
	return s, err
}

func last[T any](list []T) T { return list[len(list)-1] }

func (s *story) seconds(rows int64) float64 { return float64(rows) / s.rateHz }

func (s *story) aim(row int64, p pattern.Pattern) {
	p.Goal = s.run.Setup.Network.Target.Goal
	curves := len(p.Clusters)
	s.targets = append(s.targets, &target{Pattern: p, from: row, meter: pattern.NewMeter(p), order: figure.NewTrace(curves), power: figure.NewTrace(curves)})
}

func (s *story) begin(row int64, activity string) {
	if len(s.periods) > 0 {
		last(s.periods).to = row
	}
	t := last(s.targets)
	s.periods = append(s.periods, &period{from: row, activity: activity, target: t, order: make([]float64, len(t.Clusters))})
}

// shamCommand measures sham from command to command, so that its ramp down counts, as that of stimulation does.
func (s *story) shamCommand(row int64) {
	if p := last(s.periods); p.activity == stimulation {
		p.activity = sham
	} else {
		s.shamRows += row - max(s.shamAt, p.from)
	}
	s.shamAt = row
}

func (s *story) event(e recorded.Event) {
	s.counts[e.Kind]++
	switch e.Kind {
	case recorded.Gap, recorded.Pulse, recorded.ShamPulse:
		return
	case "fault", "warning":
		s.faults.add(e)
	default:
		s.others.add(e)
	}
	switch {
	case e.Kind == "fault":
		s.begin(e.Row, e.Kind)
	case e.Kind == "state" && e.Text == string(controller.Armed):
		s.begin(e.Row, stimulation)
	case e.Kind == "state":
		s.begin(e.Row, e.Text)
	case e.Kind == "target" && !s.hasHead():
		s.retarget(e.Row)
	}
}

// retarget takes the clusters from the plan that brought the change, or from the request if the mode makes no plans.
func (s *story) retarget(row int64) {
	p := pattern.Pattern{Clusters: s.requested.Clusters, Names: s.requested.Names, Offsets: s.requested.OffsetsRad}
	if m := s.lastPlan(); m != nil {
		p = pattern.Pattern{Clusters: m.Clusters, Names: m.Names, Offsets: m.OffsetsRad}
	}
	offsetsFit := p.Offsets == nil || len(p.Offsets) == len(s.run.Setup.Network.Labels)
	if s.run.CheckClusters(p.Clusters, p.Names) != nil || !offsetsFit {
		return
	}
	if t := last(s.targets); !t.SameDynamics(p) || !slices.Equal(p.Names, t.Names) {
		s.aim(row, p)
	}
	s.begin(row, last(s.periods).activity)
}

func (s *story) lastPlan() *loop.PlanMessage {
	var m loop.PlanMessage
	if json.Unmarshal(s.plan, &m) != nil || m.Plan == nil {
		return nil
	}
	return &m
}

func (s *story) estimate(row int64, values []float64) {
	if s.hasHead() {
		return
	}
	n := len(values) / 4
	phases := values[:n]
	t := last(s.targets)
	p := last(s.periods)
	if s.seconds(row-s.estimatedAt) > 0.5 && row-s.estimatedAt > 2*int64(s.run.Setup.Config.FrameSamples()) {
		t.order.Add(s.seconds(row), slices.Repeat([]float64{math.NaN()}, len(t.Clusters))...)
		s.trust.Add(s.seconds(row), math.NaN())
	}
	s.estimatedAt = row
	trusted := 0.0
	for _, confidence := range values[3*n:] {
		if confidence >= 0.5 {
			trusted++
		}
	}
	s.trust.Add(s.seconds(row), trusted)
	if !slices.ContainsFunc(phases, func(v float64) bool { return !math.IsNaN(v) }) { // not yet calibrated
		t.order.Add(s.seconds(row), slices.Repeat([]float64{math.NaN()}, len(t.Clusters))...)
		return
	}
	t.addPower(s.seconds(row), values[2*n:3*n])
	order := t.meter.Order(phases)
	t.order.Add(s.seconds(row), order...)
	for k, r := range order {
		p.order[k] += r
	}
	// A matrix costs the square of the regions, so large networks give it fewer estimates.
	p.estimates++
	s.estimates++
	if s.estimates%(1+n/32) != 0 {
		return
	}
	switch {
	case p.activity == stimulation:
		if s.duringTarget != t {
			s.during = pattern.NewAgreement(n)
			s.duringTarget = t
		}
		s.during.Add(phases, 1)
	case s.during == nil:
		if s.before == nil {
			s.before = pattern.NewAgreement(n)
		}
		s.before.Add(phases, 1)
	}
}
