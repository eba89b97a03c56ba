package daemon

import (
	"context"
	"slices"
	"time"

	"github.com/nats-io/nats.go"

	"entrain/bus"
)

// answers holds the commands that a batch of messages from NATS has caused, until the loop is free again.
type answers struct {
	collecting bool
	commands   [][]byte
}

// sendOverNATS never blocks. A command that cannot be sent is lost, and the rig's watchdog answers for that.
func (d *Daemon) sendOverNATS(command []byte) {
	a := &d.answers
	if !a.collecting {
		d.outbox.Publish(d.subject(bus.Command), command)
		return
	}
	n := len(a.commands)
	a.commands = slices.Grow(a.commands, 1)[:n+1]
	a.commands[n] = append(a.commands[n][:0], command...)
}

// answerRig runs the loop on the rig's messages, and writes its commands to the server without waking another
// goroutine. If the server hangs, only this goroutine waits: the clock's checks and an operator's requests go on.
func (d *Daemon) answerRig(ctx context.Context) error {
	subject := d.subject(bus.Command)
	batch := make([]*nats.Msg, 0, 256)
	done := ctx.Done()
	for {
		select {
		case <-done:
			return nil
		case m := <-d.messages:
			commands := d.answer(append(batch, m))
			for _, command := range commands {
				d.outbox.PublishNow(subject, command)
			}
		}
	}
}

// answer feeds the loop a batch and whatever else is waiting. The commands are valid until the next call.
func (d *Daemon) answer(batch []*nats.Msg) (commands [][]byte) {
	d.mu.Lock()
	defer d.mu.Unlock()
	if d.closed {
		return nil
	}
	a := &d.answers
	a.commands = a.commands[:0]
	a.collecting = true
	defer func() { a.collecting = false }()
	d.feed(time.Now(), d.drain(batch))
	return a.commands
}
