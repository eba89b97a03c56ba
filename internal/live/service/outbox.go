package service

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"sync"
	"sync/atomic"

	"github.com/nats-io/nats.go"
)

// outboxLength is the most messages that wait: 2 s of a rig's frames and acknowledgements.
const outboxLength = 4096

// An Outbox publishes for goroutines that must never wait. Every method of a NATS
// connection takes a lock, which it holds through a reconnect's handshake or a stalled write.
//
// Messages keep their order. They are dropped while the link is down or the outbox
// is full, and none is kept for after a reconnect.
type Outbox struct {
	conn    *nats.Conn
	queue   chan outgoing
	spare   chan []byte
	failure atomic.Pointer[error]
	quit    chan struct{}
	done    sync.WaitGroup
}

// outgoing is a message, or else a mark whose channel is closed when its turn comes.
type outgoing struct {
	subject string
	data    []byte
	reached chan struct{}
}

// NewOutbox returns an outbox, which the caller must close.
func NewOutbox(conn *nats.Conn) *Outbox {
	o := &Outbox{conn: conn, queue: make(chan outgoing, outboxLength), spare: make(chan []byte, 64), quit: make(chan struct{})}
	reconnects := conn.Stats().Reconnects
	o.done.Go(func() { o.run(reconnects) })
	return o
}

// Publish queues a copy of data.
func (o *Outbox) Publish(subject string, data []byte) {
	var buffer []byte
	select {
	case buffer = <-o.spare:
	default:
	}
	select {
	case o.queue <- outgoing{subject: subject, data: append(buffer, data...)}:
	default:
	}
}

// PublishJSON queues a value. It does nothing for an empty subject, as of a request that wants no reply.
func (o *Outbox) PublishJSON(subject string, v any) {
	data, err := json.Marshal(v)
	if err == nil && subject != "" {
		o.Publish(subject, data)
	}
}

// Err returns why publishing cannot go on: the link is closed for good, or a message is too large.
func (o *Outbox) Err() error {
	if err := o.failure.Load(); err != nil {
		return *err
	}
	return nil
}

// Drain waits until all that is queued has been handed to the connection or dropped.
func (o *Outbox) Drain() {
	reached := make(chan struct{})
	select {
	case o.queue <- outgoing{reached: reached}:
	case <-o.quit:
	}
	select {
	case <-reached:
	case <-o.quit:
	}
}

// Close drains the outbox and stops it. It leaves the connection open.
func (o *Outbox) Close() {
	o.Drain()
	close(o.quit)
	o.done.Wait()
}

func (o *Outbox) run(reconnects uint64) {
	old := 0 // so many of the next messages were queued before the latest reconnect had ended
	for {
		var m outgoing
		select {
		case m = <-o.queue:
		case <-o.quit:
			return
		}
		now := o.conn.Stats().Reconnects // this waits out a handshake
		if now != reconnects {
			reconnects = now
			old = 1 + len(o.queue)
		}
		switch {
		case m.reached != nil:
			close(m.reached)
		case old == 0:
			o.send(m)
		}
		old = max(0, old-1)
	}
}

func (o *Outbox) send(m outgoing) {
	err := o.conn.Publish(m.subject, m.data)
	switch {
	case errors.Is(err, nats.ErrMaxPayload):
		o.fail(fmt.Errorf("a message of %d bytes on %s is too large for the server; lower rig.frame_samples, or raise the server's max_payload", len(m.data), m.subject))
	case errors.Is(err, nats.ErrConnectionClosed): // as when the credentials no longer work
		o.fail(fmt.Errorf("the NATS server has closed the link for good: %w", cmp.Or(o.conn.LastError(), err)))
	}
	select {
	case o.spare <- m.data[:0]:
	default:
	}
}

func (o *Outbox) fail(err error) { o.failure.CompareAndSwap(nil, &err) }
