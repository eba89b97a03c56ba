package loop

import (
	"errors"
	"fmt"
	"time"

	"entrain/bus"
	"entrain/hw"
	"entrain/internal/config"
	"entrain/internal/run/runlog"
)

// device is what acknowledgements have said about the stimulator.
type device struct {
	acks        [4]hw.Ack // the latest few
	newest      int
	heardAt     int64 // stream.elapsed at the latest acknowledgement, or -1
	sensorDelay time.Duration
	lag         float64 // how many samples old the command in force is, smoothed
	graceUntil  int64   // after a reset, its fault may still be on the way

	// A claim runs from the first command sent until the release.
	claimed, confirmed bool
	claimSeq           uint64
	claimEnd           int64 // until then, commands ask to arm
	assuming           bool  // the lack of acknowledgements has been announced
}

// Ack takes an acknowledgement.
func (l *Loop) Ack(message []byte) {
	l.record(runlog.Ack, message)
	d := &l.device
	slot := (d.newest + 1) % len(d.acks)
	a := &d.acks[slot]
	switch err := bus.DecodeAck(a, message); {
	case err != nil:
		a.Values = a.Values[:0]
		l.refuse("an acknowledgement was refused: " + err.Error())
	case a.Channels != l.regions || a.Actuator != l.actuator:
		a.Values = a.Values[:0]
		l.refuse(fmt.Sprintf("the rig delivers %s on %d channels but the controller sends %s on %d; give both sides the same network and --actuator",
			a.Actuator, a.Channels, l.actuator, l.regions))
	default:
		d.newest, d.heardAt, d.assuming = slot, l.stream.elapsed, false
		l.heed(a)
	}
	l.settle()
}

func (l *Loop) heed(a *hw.Ack) {
	d := &l.device
	if delay := config.Seconds(a.SensorDelayS); delay != d.sensorDelay {
		d.sensorDelay = delay
		l.ctl.SetSensorDelay(delay)
	}
	if a.Pulse != 0 {
		l.commands.pulsed(a.Pulse)
		l.event("pulse", "at sample %d", a.Pulse)
	}
	if a.Fault == "" {
		d.graceUntil = 0 // the reset has taken, so any further fault is new
	}
	mine := a.Run == l.setup.Run && a.Seq >= d.claimSeq
	switch {
	case a.Fault != "" && l.stream.elapsed >= d.graceUntil:
		if l.ctl.Err() == nil {
			l.ctl.Abort(fmt.Errorf("rig: %s", a.Fault))
		}
	case !d.claimed:
	case mine:
		d.confirmed = true
		d.lag += 0.01 * (float64(min(max(a.Age, 0), l.patience)) - d.lag)
	case a.Run == l.setup.Run:
	case a.Run != "":
		l.ctl.Abort(fmt.Errorf("run %s owns the rig; stop that controller first", a.Run))
	case d.confirmed:
		l.ctl.Abort(errors.New("the rig no longer knows this run, as after a restart"))
	case l.stream.elapsed > d.claimEnd+l.patience/2:
		l.ctl.Abort(errors.New("the rig accepts no command; they may reach it too late, and 'entrain ctl status' counts what it rejected"))
	}
}

// acknowledged reports whether acknowledgements are arriving.
func (l *Loop) acknowledged() bool {
	return l.device.heardAt >= 0 && l.stream.elapsed-l.device.heardAt <= l.patience
}

// deviceBusy says why the stimulator cannot be claimed, as far as is known.
func (l *Loop) deviceBusy() error {
	a := &l.device.acks[l.device.newest]
	switch {
	case !l.acknowledged():
	case a.Fault != "" && l.stream.elapsed >= l.device.graceUntil:
		return fmt.Errorf("the rig has a fault (%s); reset first", a.Fault)
	case a.Run != "" && a.Run != l.setup.Run:
		return fmt.Errorf("run %s owns the rig; stop that controller first", a.Run)
	}
	return nil
}

// delivered returns the output at a sample: as acknowledged, or else as commanded. nil is zero.
func (l *Loop) delivered(sample int64) []float64 {
	for i := range l.device.acks {
		if a := &l.device.acks[i]; sample >= a.Sample && (sample-a.Sample+1)*int64(a.Channels) <= int64(len(a.Values)) && len(a.Values) > 0 {
			return a.Row(int(sample - a.Sample))
		}
	}
	if !l.device.claimed {
		return nil
	}
	if !l.acknowledged() && !l.device.assuming {
		l.device.assuming = true
		l.event("warning", "the rig sends no acknowledgements, so commands are assumed to be delivered")
	}
	return l.commands.assumed(sample)
}
