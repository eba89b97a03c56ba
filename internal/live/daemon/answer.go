package daemon

import (
	"context"
	"time"

	"github.com/nats-io/nats.go"

	"entrain/bus"
)

// longestBatch is the most messages that the loop takes before others get a turn at it.
const longestBatch = 256

// answerRig runs the loop on the rig's messages from NATS, and writes its commands without waking another
// goroutine. If the server hangs, only this one waits: the clock's checks and an operator's requests go on.
func (d *Daemon) answerRig(ctx context.Context) error {
	batch := make([]*nats.Msg, 0, longestBatch)
	done := ctx.Done()
	for {
		select {
		case <-done:
			return nil
		case m := <-d.messages:
			d.feed(append(batch, m))
			d.outbox.Drain()
		}
	}
}

// addWaiting adds the messages that are waiting, as far as batch has room.
func (d *Daemon) addWaiting(batch []*nats.Msg) []*nats.Msg {
	for len(batch) < cap(batch) && len(d.messages) > 0 {
		batch = append(batch, <-d.messages)
	}
	return batch
}

// feed gives the loop some messages, and those that have come meanwhile.
// Only the newest frame gets a command, so a backlog is never worked off late.
func (d *Daemon) feed(batch []*nats.Msg) {
	d.mu.Lock()
	defer d.mu.Unlock()
	if d.closed {
		return
	}
	batch = d.addWaiting(batch)
	defer clear(batch)
	d.answering = true
	defer func() { d.answering = false }()
	now := time.Now()
	d.checkSilence(now) // before an old frame can hide it, if this process was suspended
	newest := -1
	for i, m := range batch {
		if d.topics[m.Subject] == bus.Signal && len(batch) < cap(batch) {
			newest = i
		}
	}
	for i, m := range batch {
		d.take(now, d.topics[m.Subject], m.Data, i != newest)
		d.handOutWork()
	}
	d.sampled(now, d.loop.Sample())
}

// sendOverNATS runs with the loop, so the outbox has the commands in the order in which they were made.
// One that cannot be sent is lost, and the rig's watchdog answers for that.
func (d *Daemon) sendOverNATS(command []byte) {
	if d.answering {
		d.outbox.Queue(d.commandSubject, command)
	} else {
		d.outbox.Publish(d.commandSubject, command)
	}
}
