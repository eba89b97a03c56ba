package loop

import (
	"cmp"
	"errors"
	"fmt"
	"strings"

	"entrain/bus"
	"entrain/controller"
	"entrain/internal/run/runlog"
)

// Wanted returns the target that was last asked for.
func (l *Loop) Wanted() controller.Target { return l.wanted }

// Resolve completes a target request from the target wanted so far, and checks
// it. That takes as long as planning, so it may be called from any goroutine.
func (l *Loop) Resolve(r *bus.Request, wanted controller.Target) error {
	if r.Partition != nil {
		target, notes, err := l.view.Network.ParsePartition(cmp.Or(r.Text, "the partition"), r.Partition)
		if err != nil {
			return err
		}
		if r.OffsetsRad != nil {
			return errors.New("a partition file has its own offsets, under phase_deg; give the file or offsets_rad")
		}
		r.Clusters, r.Names = target.Clusters, target.Names
		r.OffsetsRad = target.Offsets
		r.Notes = notes
		r.Partition = nil
	}
	if r.Clusters == nil && r.OffsetsRad == nil && r.FeedbackRadS == nil {
		return errors.New("the request changes nothing; give a partition or a feedback gain")
	}
	if r.Clusters == nil && r.OffsetsRad == nil {
		r.OffsetsRad = wanted.Offsets
	}
	if r.Clusters == nil {
		r.Clusters, r.Names = wanted.Clusters, wanted.Names
	}
	for k := len(r.Names); k < len(r.Clusters); k++ {
		r.Names = append(r.Names, fmt.Sprint(k+1))
	}
	r.FeedbackRadS = cmp.Or(r.FeedbackRadS, &wanted.FeedbackRadS)
	return l.ctl.Check(targetOf(r))
}

func targetOf(r *bus.Request) controller.Target {
	return controller.Target{Clusters: r.Clusters, Names: r.Names, Offsets: r.OffsetsRad, FeedbackRadS: *r.FeedbackRadS}
}

// Do carries out a request. One for a target must have been through Resolve.
func (l *Loop) Do(r bus.Request) error {
	if r.Op == bus.OpStatus {
		return nil
	}
	l.recordJSON(runlog.Request, r)
	defer l.finishInput()
	switch r.Op {
	case bus.OpArm:
		return l.begin(r.Sham)
	case bus.OpStop:
		l.cancelSchedule()
		l.ctl.Stop()
		if r.Text != "" {
			l.event("warning", "stopping: %s", r.Text)
		}
	case bus.OpAbort:
		l.ctl.Abort(errors.New(cmp.Or(r.Text, bus.AbortedByOperator)))
	case bus.OpReset:
		l.ctl.Reset()
		if r.NewDose && l.pulses != nil {
			l.pulses.schedule.NewDose()
		}
		l.ctl.SetSensorDelay(l.device.sensorDelay)
		l.device.graceUntil = l.stream.elapsed + l.timeout/2
		// The rig may have had a fault that is not known here. A claim that went on asking would now arm it.
		l.device.claimEnd = min(l.device.claimEnd, l.stream.elapsed-1)
	case bus.OpTarget:
		if r.FeedbackRadS == nil {
			return errors.New("the target has no feedback gain")
		}
		for _, note := range r.Notes {
			l.event("warning", "%s", note)
		}
		l.wanted = targetOf(&r)
		l.standing = l.wanted
		l.ctl.Retarget(l.wanted)
	case bus.OpMark:
		return l.mark(r)
	default:
		return fmt.Errorf("unknown op %q; use status, arm, stop, abort, reset, target or mark", r.Op)
	}
	return nil
}

// mark places a marker at the request's sample, but not after the latest.
func (l *Loop) mark(r bus.Request) error {
	sample := l.Sample()
	switch {
	case strings.TrimSpace(r.Text) == "":
		return errors.New("a marker needs text")
	case r.Sample != nil && *r.Sample < 0:
		return errors.New("a marker's sample must not be negative")
	case r.Sample != nil:
		sample = min(sample, *r.Sample)
	}
	l.announce(bus.ControllerEvent{Sample: sample, Kind: "marker", Text: r.Text}, l.stream.axis.RowOf(sample))
	return nil
}
