package loop

import (
	"errors"
	"fmt"
	"time"

	"entrain/hw"
	"entrain/internal/config"
	"entrain/internal/run/runlog"
)

// device is what acknowledgements have said about the stimulator.
type device struct {
	acks        Acks
	ackedAt     int64 // stream.elapsed at the latest acknowledgement, or -1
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
	err := d.acks.Add(l.intake, message)
	l.applyLabels()
	if err != nil {
		l.refuse(err.Error())
	} else {
		d.ackedAt = l.stream.elapsed
		d.assuming = false
		l.applyAck(d.acks.Newest())
	}
	l.finishInput()
}

func (l *Loop) applyAck(a *hw.Ack) {
	d := &l.device
	if delay := config.Seconds(a.SensorDelayS); delay != d.sensorDelay {
		d.sensorDelay = delay
		l.ctl.SetSensorDelay(delay)
	}
	l.acknowledgePulse(a)
	if a.Fault == "" {
		d.graceUntil = 0 // the reset has taken, so any further fault is new
	}
	switch {
	case l.hasNewFault(a):
		if l.ctl.Err() == nil {
			l.ctl.Abort(fmt.Errorf("rig: %s", a.Fault))
		}
	case d.claimed:
		l.checkClaim(a)
	}
}

func (l *Loop) hasNewFault(a *hw.Ack) bool {
	return a.Fault != "" && l.stream.elapsed >= l.device.graceUntil
}

// checkClaim confirms the claim on the stimulator, or faults if the rig does not honour it.
func (l *Loop) checkClaim(a *hw.Ack) {
	const smoothing = 0.01
	d := &l.device
	switch {
	case a.Run == l.view.Run && a.Seq >= d.claimSeq:
		d.confirmed = true
		age := min(max(a.Age, 0), l.timeout)
		d.lag += smoothing * (float64(age) - d.lag)
	case a.Run == l.view.Run: // it is about an earlier claim
	case a.Run != "":
		l.ctl.Abort(ownedBy(a.Run))
	case d.confirmed:
		l.ctl.Abort(errors.New("the rig no longer knows this run, as after a restart"))
	case l.stream.elapsed > d.claimEnd+l.timeout/2:
		l.ctl.Abort(errors.New("the rig accepts no command; they may reach it too late, and 'entrain ctl status' counts what it rejected"))
	}
}

func ownedBy(run string) error {
	return fmt.Errorf("run %s owns the rig; stop that controller first", run)
}

// acknowledged reports whether acknowledgements are arriving.
func (l *Loop) acknowledged() bool {
	return l.device.ackedAt >= 0 && l.stream.elapsed-l.device.ackedAt <= l.timeout
}

// deviceBusy says why the stimulator cannot be claimed, as far as is known.
func (l *Loop) deviceBusy() error {
	a := l.device.acks.Newest()
	switch {
	case !l.acknowledged():
		return nil
	case l.hasNewFault(a):
		return fmt.Errorf("the rig has a fault (%s); reset first", a.Fault)
	case a.Run != "" && a.Run != l.view.Run:
		return ownedBy(a.Run)
	}
	return nil
}

// delivered returns the output at a sample: as acknowledged, or else as commanded. nil is zero.
func (l *Loop) delivered(sample int64) []float64 {
	d, c := &l.device, &l.commands
	if output := d.acks.At(sample); output != nil {
		return output
	}
	if !d.claimed {
		return nil
	}
	if !l.acknowledged() && !d.assuming {
		d.assuming = true
		l.event("warning", "the rig sends no acknowledgements, so commands are assumed to be delivered")
	}
	c.InForce(sample).At(c.assumed, sample)
	return c.assumed
}
