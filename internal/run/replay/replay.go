// Package replay runs the controller again on a recording's inputs, and compares
// what comes out with what was recorded.
package replay

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"time"

	"entrain/bus"
	"entrain/controller"
	"entrain/internal/base/usage"
	"entrain/internal/config"
	"entrain/internal/loop"
	"entrain/internal/run/recorded"
	"entrain/internal/run/runlog"
)

// player feeds a loop from a recording.
type player struct {
	*Result
	loop    *loop.Loop
	compare comparison
	rig     standIn
	clock   loop.FrameClock

	// Jobs of the slow loop begin and take effect where the recorded ones did.
	work *loop.Work
	// Another configuration may want jobs at other times, and those take a fixed time.
	extra loop.Inline
	// wanted is the target that the recorded controller was last asked for.
	wanted controller.Target
}

// Run replays a run under a configuration, which may be the recorded one.
// Whether the commands agree is for the result's Err to say.
func Run(ctx context.Context, run *recorded.Run, cfg *config.Config) (*Result, error) {
	p, err := newPlayer(run, cfg)
	if err != nil {
		return nil, err
	}
	if err := run.Records(ctx, p.take); err != nil {
		return nil, err
	}
	// A recording that was cut may lack the answer to its last input.
	p.compare.tally(p.loop, run.Complete && run.Damage == nil)
	status := p.loop.Status()
	if p.Changed != nil && status.Problem != "" {
		p.note("The replay ends with a problem: %s.", status.Problem)
	}
	p.finish(run, status.TimeS)
	return p.Result, nil
}

func newPlayer(run *recorded.Run, cfg *config.Config) (*player, error) {
	was := run.Setup
	if was.OwnLaw {
		return nil, usage.Errorf("run %s used a control law of its own, which a recording does not hold, so its commands cannot be recomputed; 'entrain export' and 'entrain report' still work", was.Run)
	}
	setup, err := reconfigure(was, cfg)
	if err != nil {
		return nil, err
	}
	result := newResult(was, setup)
	p := &player{
		Result: result, compare: newComparison(result, setup), rig: newStandIn(was.View()),
		wanted: controller.Target{Clusters: was.Network.Target.Clusters, Offsets: was.Network.Target.Offsets, FeedbackRadS: was.Config.Control.FeedbackRadS},
	}
	p.loop, err = loop.New(setup, loop.Hooks{Record: p.computed, Event: p.event})
	return p, err
}

func (p *player) take(r runlog.Record) error {
	switch r.Kind {
	case runlog.Command, runlog.ShamCommand, runlog.Estimate:
		p.compare.recorded.add(r.Kind, r.Payload)
		noteCommand(&p.rig.recorded, r.Kind, r.Payload)
		return nil
	}
	if !r.Kind.IsInput() {
		return nil
	}
	waited := p.clock.Take(r)
	p.compare.tally(p.loop, true)
	// Until the commands differ, the recorded acknowledgements are true of the replayed ones too.
	diverged := p.Changed != nil && p.First != nil
	switch r.Kind {
	case runlog.Signal, runlog.LateSignal:
		if p.Changed != nil {
			p.extra.Turn(p.loop)
		}
		if diverged {
			p.rig.fillIn(p.loop, r.Payload)
		}
		p.signal(r, waited)
	case runlog.Ack:
		p.loop.Ack(p.rig.acknowledge(r.Payload, diverged))
	case runlog.Structure:
		p.loop.Structure(r.Payload)
	case runlog.Labels:
		var labels bus.Labels
		if err := json.Unmarshal(r.Payload, &labels); err != nil {
			return fmt.Errorf("the rig's recorded labels cannot be read: %w", err)
		}
		p.loop.Labels(labels)
	case runlog.Request:
		return p.request(r.Payload)
	case runlog.Started:
		if w := p.loop.Work(); w != nil {
			w.Run()
			p.work = w
		}
	case runlog.Applied:
		p.compare.recorded.add(r.Kind, r.Payload)
		if p.work != nil {
			p.loop.Apply(p.work)
			p.work = nil
		}
	case runlog.End:
		p.loop.Close()
	}
	return nil
}

func (p *player) signal(r runlog.Record, waited time.Duration) {
	before := p.loop.Sample()
	p.loop.Waited(waited)
	p.loop.Signal(r.Payload, r.Kind == runlog.LateSignal)
	if p.loop.Sample() != before {
		p.clock.Framed(r)
	}
}

func (p *player) computed(kind runlog.Kind, payload []byte) {
	switch kind {
	case runlog.Command, runlog.ShamCommand, runlog.Estimate, runlog.Applied:
		p.compare.replayed.add(kind, payload)
		noteCommand(&p.rig.replayed, kind, payload)
	}
}

func (p *player) event(e bus.ControllerEvent) {
	if p.Changed != nil && e.Kind == "fault" {
		p.note("The replay faults at sample %d (%.3f s): %s.", e.Sample, e.TimeS, e.Text)
	}
}

// request repeats a request. One that was refused is refused again, unless the configuration has changed.
func (p *player) request(payload []byte) error {
	var r bus.Request
	if err := json.Unmarshal(payload, &r); err != nil {
		return fmt.Errorf("a recorded request cannot be read: %w", err)
	}
	var err error
	if p.Changed != nil && r.Op == bus.OpTarget {
		err = p.retarget(&r)
	}
	if err == nil {
		err = p.loop.Do(r)
	}
	if err != nil && p.Changed != nil {
		p.note("The replay refuses the request to %s at sample %d: %v.", r.Op, p.loop.Sample(), err)
	}
	return nil
}

// retarget makes a request change only what the recorded one changed, so that a new partition keeps the gain under trial.
func (p *player) retarget(r *bus.Request) error {
	if r.FeedbackRadS == nil {
		return errors.New("it has no feedback gain")
	}
	before, mine := p.wanted, p.loop.Wanted()
	p.wanted = controller.Target{Clusters: r.Clusters, Offsets: r.OffsetsRad, FeedbackRadS: *r.FeedbackRadS}
	if p.wanted.Pattern().SameDynamics(before.Pattern()) {
		r.OffsetsRad = mine.Offsets
		r.Clusters, r.Names = mine.Clusters, mine.Names
	}
	if *r.FeedbackRadS == before.FeedbackRadS {
		r.FeedbackRadS = nil
	}
	return p.loop.Resolve(r, mine)
}
