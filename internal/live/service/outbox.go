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
	wake    chan struct{}
	quit    chan struct{}
	done    sync.WaitGroup

	// writing is held from taking a message off the queue until it is sent, which keeps the order. It guards the rest.
	writing    sync.Mutex
	reconnects uint64
	old        int // so many of the next messages were queued before the latest reconnect had ended
}

type outgoing struct {
	subject string
	data    []byte
}

// NewOutbox returns an outbox, which the caller must close.
func NewOutbox(conn *nats.Conn) *Outbox {
	o := &Outbox{
		conn: conn, queue: make(chan outgoing, outboxLength), spare: make(chan []byte, 64),
		wake: make(chan struct{}, 1), quit: make(chan struct{}), reconnects: conn.Stats().Reconnects,
	}
	o.done.Go(o.run)
	return o
}

// Publish queues a copy of data, which the outbox's goroutine sends.
func (o *Outbox) Publish(subject string, data []byte) {
	o.Queue(subject, data)
	select {
	case o.wake <- struct{}{}:
	default:
	}
}

// Queue is Publish for a caller that goes on to call Drain, and so saves waking another goroutine.
func (o *Outbox) Queue(subject string, data []byte) {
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

// Drain hands all that is queued to the connection, or drops it. It waits for as long as the connection does.
func (o *Outbox) Drain() {
	o.writing.Lock()
	defer o.writing.Unlock()
	for range len(o.queue) {
		reconnects := o.conn.Stats().Reconnects // this waits out a handshake
		if reconnects != o.reconnects {
			o.reconnects = reconnects
			o.old = len(o.queue)
		}
		m := <-o.queue
		if o.old > 0 {
			o.old--
			continue
		}
		o.send(m)
	}
}

// Close drains the outbox and stops it. It leaves the connection open.
func (o *Outbox) Close() {
	o.Drain()
	close(o.quit)
	o.done.Wait()
}

func (o *Outbox) run() {
	for {
		select {
		case <-o.wake:
			o.Drain()
		case <-o.quit:
			return
		}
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
