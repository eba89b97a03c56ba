package loop

import (
	"fmt"
	"math"

	"entrain/bus"
	"entrain/hw"
	"entrain/internal/run/runlog"
)

// estimateEveryS is how often estimates are recorded. A replay can give them all.
const estimateEveryS = 0.02

// stream is the state of the incoming samples.
type stream struct {
	frame     hw.Frame
	channels  int
	next      int64 // index expected next, or -1 before the first frame
	elapsed   int64 // sample periods since the run began, across counter resets
	refusedAt int64 // what next was when a message was last refused

	estimate    hw.Frame
	estimateDue int64
	encoded     []byte
}

// Signal takes a frame and, while there is output, answers with a command. late
// says that a newer frame is already waiting: the samples are then used, but
// their command is dropped. With binary frames in order it does not allocate.
func (l *Loop) Signal(message []byte, late bool) {
	if late {
		l.record(runlog.LateSignal, message)
	} else {
		l.record(runlog.Signal, message)
	}
	if l.decode(message) && l.advance() {
		l.follow()
		if l.ctl.Active() && late {
			l.counts.Late++
		} else if l.ctl.Active() {
			l.command()
		}
		l.recordEstimate()
	}
	l.settle()
}

func (l *Loop) decode(message []byte) bool {
	f := &l.stream.frame
	switch err := bus.DecodeFrame(f, message); {
	case err != nil:
		l.refuse("a frame was refused: " + err.Error())
	case f.Channels != l.stream.channels:
		l.refuse(fmt.Sprintf("frames have %d channels but the controller expects %d; give both sides the same network, or set signal.map",
			f.Channels, l.stream.channels))
	case f.RateHz != 0 && math.Abs(f.RateHz/l.rateHz-1) > 0.001:
		l.refuse(fmt.Sprintf("frames come at %g Hz but the controller expects %g Hz; start it with --rate %[1]g", f.RateHz, l.rateHz))
	default:
		return true
	}
	return false
}

// advance steps the controller to the end of the frame, and reports whether it held anything new.
func (l *Loop) advance() bool {
	s, f := &l.stream, &l.stream.frame
	end := f.Sample + int64(f.Rows())
	switch {
	case s.next < 0:
		s.next = f.Sample
	case s.next-end > l.patience:
		l.counts.Resets++
		l.interrupt(fmt.Sprintf("the sample counter went back from %d to %d, as when a rig restarts; a new baseline begins", s.next, f.Sample))
		l.ctl.Restart()
		l.ctl.SetSensorDelay(l.device.sensorDelay)
		s.next, s.refusedAt, l.clusterHz, l.schedule = f.Sample, f.Sample, nil, schedule{}
	case end <= s.next:
		l.counts.Duplicates++
		return false
	case f.Sample > s.next:
		l.bridge(f.Sample - s.next)
		s.next = f.Sample
	}
	for s.next < end {
		l.step(f.Row(int(s.next - f.Sample)))
	}
	if l.counts.Frames++; s.next-s.refusedAt > l.patience {
		l.problem = ""
	}
	return true
}

// bridge predicts across lost samples. Beyond the watchdog's time that is worthless, and it stops.
func (l *Loop) bridge(lost int64) {
	l.counts.Gaps++
	l.counts.LostSamples += lost
	if lost > l.patience {
		l.interrupt(fmt.Sprintf("%d samples were lost in a row; check the rig and the link", lost))
	}
	for range min(lost, l.patience) {
		l.step(nil)
	}
}

func (l *Loop) step(sample []float64) {
	l.ctl.Step(sample, l.delivered(l.stream.next-1))
	l.stream.next++
	l.stream.elapsed++
}

func (l *Loop) recordEstimate() {
	s := &l.stream
	if l.hooks.Record == nil || s.elapsed < s.estimateDue {
		return
	}
	s.estimateDue = s.elapsed + l.samples(estimateEveryS)
	e := l.ctl.Estimate()
	values := append(s.estimate.Values[:0], e.Phase...)
	for _, rate := range e.Rate {
		values = append(values, rate/(2*math.Pi))
	}
	s.estimate.Block = hw.Block{Sample: l.Sample(), Channels: l.regions, Values: append(append(values, e.Amplitude...), e.Confidence...)}
	s.encoded = bus.Binary.AppendFrame(s.encoded[:0], &s.estimate)
	l.hooks.Record(runlog.Estimate, s.encoded)
}
