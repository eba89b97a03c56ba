package daemon

import (
	"slices"
	"time"

	"entrain/bus"
)

// leastLinkPatience is several times the interval of the rig's status.
const leastLinkPatience = time.Second

// direct is the loop's link to a rig in the same process, whose goroutine runs the loop for each of its messages.
type direct struct {
	since  time.Time // when the first message came
	taking bool      // the rig is waiting in Take
	// The commands wait in the order in which they were made, so that a release cannot overtake
	// one that arms. A claim needs a frame, so at most one release gathers while the rig is stuck.
	waiting, handedOut [][]byte
	unprompted         chan struct{}
}

// send never blocks.
func (l *direct) send(command []byte) {
	n := len(l.waiting)
	l.waiting = slices.Grow(l.waiting, 1)[:n+1]
	l.waiting[n] = append(l.waiting[n][:0], command...)
	if l.taking {
		return
	}
	select {
	case l.unprompted <- struct{}{}:
	default:
	}
}

// AtOnce reports whether a command starts at the sample that it answers. The rig must then write after Take.
func (d *Daemon) AtOnce() bool { return d.setup.AtOnce }

// Take gives the loop a message of the rig in this process. [Daemon.Commands] then has any answer.
func (d *Daemon) Take(topic bus.Topic, message []byte) {
	d.mu.Lock()
	defer d.mu.Unlock()
	if d.closed {
		return
	}
	now := time.Now()
	link := d.direct
	if link.since.IsZero() {
		link.since = now
	}
	link.taking = true
	defer func() { link.taking = false }()
	d.checkSilence(now)
	d.take(now, topic, message, false)
	d.sampled(now, d.loop.Sample())
}

// Commands returns those made since the last call, oldest first. They are valid until the next.
func (d *Daemon) Commands() [][]byte {
	d.mu.Lock()
	defer d.mu.Unlock()
	link := d.direct
	link.waiting, link.handedOut = link.handedOut[:0], link.waiting
	return link.handedOut
}

// Written says that the output is set, so that there is time to start the slow loop.
func (d *Daemon) Written() {
	d.mu.Lock()
	defer d.mu.Unlock()
	if !d.closed {
		d.handOutWork()
	}
}

// Unprompted signals a command that answers no message. Those release the stimulator.
func (d *Daemon) Unprompted() <-chan struct{} { return d.direct.unprompted }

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
