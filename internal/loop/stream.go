package loop

import (
	"fmt"
	"math"
	"time"

	"entrain/bus"
	"entrain/hw"
	"entrain/internal/base/tally"
	"entrain/internal/run/runlog"
)

// estimateEveryS is how often estimates are recorded. A replay can give them all.
const estimateEveryS = 0.02

// stream is the state of the incoming samples.
type stream struct {
	frame     hw.Frame
	axis      Axis
	waited    time.Duration // for the frame to come, if that is known
	columns   []int         // of the rig's frames, from which the samples so far were taken; nil by position
	next      int64         // index expected next, or -1 before the first frame
	elapsed   int64         // sample periods since the run began, across counter resets
	refusedAt int64         // what next was when a message was last refused
	current   tally.Current // that was delivered

	estimate    hw.Frame
	estimateDue int64
	encoded     []byte
}

// Signal takes a frame and, while there is output, answers with a command. late
// says that a newer frame is already waiting: the samples are then used, but
// their command is dropped. With binary frames in order it does not allocate.
func (l *Loop) Signal(message []byte, late bool) {
	err := l.intake.Frame(&l.stream.frame, message)
	if err == nil {
		l.placeFrame()
	}
	if late {
		l.record(runlog.LateSignal, message)
	} else {
		l.record(runlog.Signal, message)
	}
	l.applyLabels()
	if err != nil {
		l.refuse(err.Error())
	} else {
		l.takeFrame(late)
	}
	l.finishInput()
}

func (l *Loop) takeFrame(late bool) {
	s, f := &l.stream, &l.stream.frame
	end := f.Sample + int64(f.Rows())
	switch {
	case s.next < 0:
		s.next = f.Sample
	case s.next-end > l.timeout:
		l.counts.Resets++
		l.interrupt(fmt.Sprintf("the sample counter went back from %d to %d, as when a rig restarts; a new baseline begins", s.next, f.Sample))
		l.restart()
		s.next, s.refusedAt = f.Sample, f.Sample
	case end <= s.next:
		l.counts.Duplicates++
		return
	case f.Sample > s.next:
		l.bridge(f.Sample - s.next)
		s.next = f.Sample
	}
	for s.next < end {
		l.step(f.Row(int(s.next - f.Sample)))
	}
	l.counts.Frames++
	if s.next-s.refusedAt > l.timeout {
		l.problem = ""
	}
	l.runSchedule()
	switch {
	case !l.ctl.Active():
	case late:
		l.counts.Late++
	default:
		l.command()
	}
	l.logGoal()
	l.recordEstimate()
}

// restart begins a new baseline.
func (l *Loop) restart() {
	l.ctl.Restart()
	l.dbs.Restart()
	l.restartPulses()
	l.ctl.SetSensorDelay(l.device.sensorDelay)
	l.clusterHz = nil
	l.schedule = schedule{}
}

// bridge predicts across lost samples. Beyond the watchdog's time that is worthless, and it stops.
func (l *Loop) bridge(lost int64) {
	l.counts.Gaps++
	l.counts.LostSamples += lost
	if lost > l.timeout {
		l.interrupt(fmt.Sprintf("%d samples were lost in a row; check the rig and the link", lost))
	}
	for range min(lost, l.timeout) {
		l.step(nil)
	}
}

func (l *Loop) step(sample []float64) {
	delivered := l.delivered(l.stream.next - 1)
	l.ctl.Step(l.blank(l.dbs.Step(sample)), delivered)
	l.stream.current.AddIfAny(delivered)
	l.stream.next++
	l.stream.elapsed++
}

func (l *Loop) recordEstimate() {
	s := &l.stream
	if l.hooks.Record == nil || s.elapsed < s.estimateDue {
		return
	}
	s.estimateDue = s.elapsed + l.view.samples(estimateEveryS)
	e := l.ctl.Estimate()
	values := append(s.estimate.Values[:0], e.Phase...)
	for _, rate := range e.Rate {
		values = append(values, rate/(2*math.Pi))
	}
	values = append(values, e.Amplitude...)
	values = append(values, e.Confidence...)
	s.estimate.Block = hw.Block{Sample: l.Sample(), Channels: len(e.Phase), Values: values}
	s.encoded = bus.Binary.AppendFrame(s.encoded[:0], &s.estimate)
	l.hooks.Record(runlog.Estimate, s.encoded)
}
