package daemon

import (
	"bytes"
	"time"

	"entrain/bus"
)

// leastLinkPatience is several times the interval of the rig's status.
const leastLinkPatience = time.Second

// direct is the loop's link to a rig in the same process, whose goroutine runs the loop for each of its messages.
type direct struct {
	since  time.Time // when the first message came
	taking bool      // the rig is waiting in Take
	answer []byte
	// unprompted has the commands that answer no message. Those release the stimulator.
	unprompted chan []byte
}

// send never blocks. If the rig is stuck, its watchdog answers for a lost release.
func (l *direct) send(command []byte) {
	if l.taking {
		l.answer = append(l.answer[:0], command...)
		return
	}
	select {
	case l.unprompted <- bytes.Clone(command):
	default:
	}
}

// AtOnce reports whether a command starts at the sample that it answers. The rig must then write after Take.
func (d *Daemon) AtOnce() bool { return d.setup.AtOnce }

// Take gives the loop a message of the rig in this process, and returns the command that answers it, if any.
// That is valid until the next call. Only one goroutine may call it.
func (d *Daemon) Take(topic bus.Topic, message []byte) (command []byte) {
	d.mu.Lock()
	defer d.mu.Unlock()
	if d.closed {
		return nil
	}
	now := time.Now()
	link := d.direct
	if link.since.IsZero() {
		link.since = now
	}
	link.answer = link.answer[:0]
	link.taking = true
	defer func() { link.taking = false }()
	d.checkSilence(now)
	d.take(now, topic, message, false)
	d.sampled(now, d.loop.Sample())
	return link.answer
}

// Written says that the output is set, so that there is time to start the slow loop.
func (d *Daemon) Written() {
	d.mu.Lock()
	defer d.mu.Unlock()
	if !d.closed {
		d.handOutWork()
	}
}

// Unprompted has the commands for the rig in this process that Take does not return.
func (d *Daemon) Unprompted() <-chan []byte { return d.direct.unprompted }

// checkLink faults when the server hangs. Commands do not need it, but an operator's abort
// does. The rig's status still comes by way of the server, and so shows that it works.
func (d *Daemon) checkLink(now time.Time) {
	if d.direct == nil || d.direct.since.IsZero() {
		return
	}
	heard := d.direct.since
	if device := d.device.Load(); device != nil {
		heard = device.at
	}
	if now.Sub(heard) > max(d.watchdog(), leastLinkPatience) {
		d.abortIfEngaged("the link to NATS is silent, so no abort could get through")
	}
}
