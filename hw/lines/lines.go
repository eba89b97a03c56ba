package lines

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"sync"
	"time"

	"periph.io/x/conn/v3/gpio"

	"entrain/hw"
)

// ErrStop says that the emergency stop is pressed, or that its circuit is open.
var ErrStop = errors.New("emergency stop")

// Pins names the lines. Any may be nil.
type Pins struct {
	// Enable is high while the stimulator may deliver.
	Enable gpio.PinOut
	// Stop is held high by a normally closed switch. Low is an emergency stop.
	Stop gpio.PinIn
	// Heartbeat changes level with each [Lines.Beat].
	Heartbeat gpio.PinOut
	// Trigger is high for the sample of a pulse.
	Trigger gpio.PinOut
}

// Lines is a set of lines. It is safe for concurrent use.
type Lines struct {
	stop gpio.PinIn

	mu                         sync.Mutex
	enable, heartbeat, trigger output
	stopping                   bool // Watch has seen a stop, and has yet to report it
}

type output struct {
	pin   gpio.PinOut
	role  string
	level gpio.Level
}

func (o *output) drive(level gpio.Level) error {
	o.level = level
	if o.pin == nil {
		return nil
	}
	if err := o.pin.Out(level); err != nil {
		return fmt.Errorf("lines: %s on %s: %w", o.role, o.pin.Name(), err)
	}
	return nil
}

// New drives every output low. Call it before opening the stimulator.
func New(p Pins) (*Lines, error) {
	l := &Lines{
		stop:      p.Stop,
		enable:    output{pin: p.Enable, role: "enable"},
		heartbeat: output{pin: p.Heartbeat, role: "heartbeat"},
		trigger:   output{pin: p.Trigger, role: "trigger"},
	}
	if err := cmp.Or(l.lower(), l.heartbeat.drive(gpio.Low)); err != nil {
		return nil, err
	}
	if p.Stop != nil {
		if err := p.Stop.In(gpio.PullDown, gpio.FallingEdge); err != nil {
			return nil, fmt.Errorf("lines: stop on %s: %w", p.Stop.Name(), err)
		}
	}
	return l, nil
}

func (l *Lines) lower() error {
	l.mu.Lock()
	defer l.mu.Unlock()
	return cmp.Or(l.enable.drive(gpio.Low), l.trigger.drive(gpio.Low))
}

// set changes an output, but raises none during an emergency stop.
func (l *Lines) set(o *output, level gpio.Level) error {
	l.mu.Lock()
	defer l.mu.Unlock()
	switch {
	case level == gpio.High && (l.stopping || l.Stopped()):
		return ErrStop
	case level == o.level:
		return nil
	}
	return o.drive(level)
}

// Stopped reports whether the emergency stop is pressed now.
func (l *Lines) Stopped() bool { return l.stop != nil && l.stop.Read() == gpio.Low }

// Beat changes the heartbeat's level. Call it from the loop that the watchdog is to watch.
func (l *Lines) Beat() error {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.heartbeat.drive(!l.heartbeat.level)
}

// Watch waits for emergency stops until ctx ends. However brief one is, Watch
// lowers the enable and trigger lines at once, even if the stimulator's bus hangs,
// and then calls stop, which should abort the envelope. It repeats that while the stop is held.
func (l *Lines) Watch(ctx context.Context, stop func()) {
	const poll = 20 * time.Millisecond
	for l.stop != nil && ctx.Err() == nil {
		if l.stop.WaitForEdge(poll) || l.Stopped() {
			l.setStopping(true)
			_ = l.lower() // the envelope tries again, and reports a failure
			stop()
			l.setStopping(false)
		}
	}
}

func (l *Lines) setStopping(stopping bool) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.stopping = stopping
}

// Guard returns s behind the enable line, which rises once a Write has succeeded
// and falls before a Halt. A Write fails with [ErrStop] during an emergency stop.
func (l *Lines) Guard(s hw.Stimulator) hw.Stimulator { return guarded{l, s} }

type guarded struct {
	lines  *Lines
	device hw.Stimulator
}

func (g guarded) Write(values []float64) error {
	if err := g.device.Write(values); err != nil {
		return err
	}
	return g.lines.set(&g.lines.enable, gpio.High)
}

func (g guarded) Halt() error { return cmp.Or(g.lines.lower(), g.device.Halt()) }

// Trigger returns the trigger line for [hw.EnvelopeConfig], or nil if there is none.
func (l *Lines) Trigger() hw.Stimulator {
	if l.trigger.pin == nil {
		return nil
	}
	return trigger{l}
}

type trigger struct{ lines *Lines }

func (t trigger) Write(values []float64) error { return t.lines.set(&t.lines.trigger, values[0] > 0) }
func (t trigger) Halt() error                  { return t.lines.lower() }
