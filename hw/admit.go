package hw

import (
	"errors"
	"time"
)

// Why [Envelope.Submit] refused a command. [Rejections] explains each.
var (
	ErrUnarmed    = errors.New("hw: the stimulator is not armed")
	ErrForeign    = errors.New("hw: another run owns the stimulator")
	ErrOutOfOrder = errors.New("hw: the command is repeated or out of order")
	ErrStale      = errors.New("hw: the command has expired or lies too far ahead")
	ErrMalformed  = errors.New("hw: the command has the wrong width or unit, or a value that is not finite")
)

// Submit checks a command and keeps a copy of it for Tick.
func (e *Envelope) Submit(cmd *Command) error {
	e.mu.Lock()
	defer e.mu.Unlock()
	var now time.Time
	if e.wall != nil {
		now = time.Now()
		e.wall.expire(now, e.cfg.Limits.Hold)
	}
	if err := e.check(cmd); err != nil {
		e.rejected.count(err)
		if errors.Is(err, ErrMalformed) {
			e.queue.clear() // the owner is not to be trusted until it makes sense again
		}
		return err
	}
	e.lastRun = cmd.Run
	e.lastSeq = cmd.Seq
	e.commandAt = e.sample
	if e.wall != nil {
		e.wall.commandAt = now
	}
	if cmd.Release {
		e.disarm()
		return nil
	}
	e.owner = cmd.Run
	// The hold runs from arrival too, so a command for later cannot outlast it.
	e.queue.push(cmd, min(cmd.Expires, min(cmd.Sample, e.sample)+e.hold))
	return nil
}

// check returns why a command must be refused, or nil.
func (e *Envelope) check(cmd *Command) error {
	switch {
	case e.closed || e.fault != "":
		return ErrUnarmed
	case !e.armed() && !e.mayArm(cmd):
		return ErrUnarmed
	case e.armed() && cmd.Run != e.owner:
		return ErrForeign
	case cmd.Seq == 0 || cmd.Run == e.lastRun && cmd.Seq <= e.lastSeq:
		return ErrOutOfOrder
	case cmd.Release: // going to zero is never too late
		return nil
	case cmd.Channels != e.cfg.Channels || cmd.Form.Actuator() != e.cfg.Actuator || !cmd.WellFormed():
		return ErrMalformed
	case e.stale(cmd):
		return ErrStale
	}
	return nil
}

func (e *Envelope) mayArm(cmd *Command) bool { return e.rested && cmd.Arm && cmd.Run != "" }

func (e *Envelope) stale(cmd *Command) bool {
	next := e.sample + 1
	expired := cmd.Expires <= max(next, cmd.Sample)
	tooOld := cmd.Sample <= next-e.hold || e.wall.outdated(cmd)
	tooEarly := cmd.Sample >= e.sample+e.hold
	return expired || tooOld || tooEarly
}

func (r *Rejections) count(cause error) {
	switch {
	case errors.Is(cause, ErrUnarmed):
		r.Unarmed++
	case errors.Is(cause, ErrForeign):
		r.Foreign++
	case errors.Is(cause, ErrOutOfOrder):
		r.OutOfOrder++
	case errors.Is(cause, ErrMalformed):
		r.Malformed++
	case errors.Is(cause, ErrStale):
		r.Stale++
	}
}

// queueLength bounds the commands that wait for their first sample.
const queueLength = 64

// queue holds the command in force, then those that start later, oldest first.
type queue struct {
	slots [queueLength]Command
	size  int
}

func (q *queue) clear() { q.size = 0 }

// pop drops the oldest command. Its memory, which is still in the cache, serves the next.
func (q *queue) pop() {
	values := q.slots[0].Values
	copy(q.slots[:], q.slots[1:q.size])
	q.size--
	q.slots[q.size].Values = values
}

// push adds a copy of cmd, in place of the commands that it starts no later than.
func (q *queue) push(cmd *Command, expires int64) {
	for q.size > 0 && q.slots[q.size-1].Sample >= cmd.Sample {
		q.size--
	}
	if q.size == queueLength {
		q.pop()
	}
	slot := &q.slots[q.size]
	slot.CopyFrom(cmd)
	slot.Expires = expires
	q.size++
}

// inForce returns the command for a sample, or nil.
func (q *queue) inForce(sample int64) *Command {
	for q.size > 1 && q.slots[1].Sample <= sample {
		q.pop()
	}
	if first := &q.slots[0]; q.size > 0 && first.Sample <= sample && sample < first.Expires {
		return first
	}
	return nil
}
