package emulator

import (
	"context"
	"errors"
	"time"

	"periph.io/x/conn/v3/gpio"
	"periph.io/x/conn/v3/physic"

	"entrain/internal/rig/pace"
)

// edgeQueue is how many edges Linux keeps for a line.
const edgeQueue = 16

// Pin is a GPIO line, with what it is wired to.
type Pin struct {
	board *Board
	name  string
	wake  chan struct{}
	timer *pace.Timer // DRDY's, in real time

	level   gpio.Level
	driven  bool   // by a chip or a switch, so the host must not drive it
	paced   bool   // it is the DRDY that the conversions follow
	stuck   bool   // its wire no longer changes
	falling func() // what a falling edge does to a chip
	pull    gpio.Pull
	edge    gpio.Edge
	queued  int
	rises   int
}

var _ gpio.PinIO = (*Pin)(nil)

// Pin returns the line of a name. A new one is low, and wired to nothing.
func (b *Board) Pin(name string) *Pin {
	b.lock()
	defer b.mu.Unlock()
	if b.pins[name] == nil {
		b.pins[name] = &Pin{board: b, name: name, wake: make(chan struct{}, 1)}
	}
	return b.pins[name]
}

// Close frees the board's timer. Nothing may be waiting for an edge.
func (b *Board) Close() (err error) {
	b.lock()
	defer b.mu.Unlock()
	b.running = false
	for _, p := range b.pins {
		if p.timer != nil {
			err = errors.Join(err, p.timer.Close())
		}
	}
	return err
}

func (p *Pin) move(level gpio.Level) {
	if p.stuck || level == p.level {
		return
	}
	p.level = level
	if level {
		p.rises++
	} else if p.falling != nil {
		p.falling()
	}
	edge := gpio.FallingEdge
	if level == gpio.High {
		edge = gpio.RisingEdge
	}
	if p.edge == edge || p.edge == gpio.BothEdges {
		p.queued = min(p.queued+1, edgeQueue)
		select {
		case p.wake <- struct{}{}:
		default:
		}
	}
}

// Switch drives the line from outside, as a switch does.
func (p *Pin) Switch(level gpio.Level) {
	p.board.lock()
	defer p.board.mu.Unlock()
	p.driven = true
	p.move(level)
}

// Stick freezes the line at its present level.
func (p *Pin) Stick() {
	p.board.lock()
	defer p.board.mu.Unlock()
	p.stuck = true
}

// Rises counts the line's rising edges.
func (p *Pin) Rises() int {
	p.board.lock()
	defer p.board.mu.Unlock()
	return p.rises
}

// Out implements gpio.PinOut.
func (p *Pin) Out(level gpio.Level) error {
	b := p.board
	b.lock()
	defer b.mu.Unlock()
	if p.driven {
		return violation("%s is driven from both ends", p.name)
	}
	p.move(level)
	return nil
}

// In implements gpio.PinIn.
func (p *Pin) In(pull gpio.Pull, edge gpio.Edge) error {
	p.board.lock()
	defer p.board.mu.Unlock()
	p.pull = pull
	p.edge = edge
	p.queued = 0
	if p.paced && !p.board.virtual && p.timer == nil {
		var err error
		p.timer, err = pace.NewTimer()
		return err
	}
	return nil
}

// Read implements gpio.PinIn.
func (p *Pin) Read() gpio.Level {
	p.board.lock()
	defer p.board.mu.Unlock()
	return p.level
}

// WaitForEdge implements gpio.PinIn, for positive timeouts. Only DRDY moves a virtual clock.
func (p *Pin) WaitForEdge(timeout time.Duration) bool {
	if !p.paced {
		return p.awaitSwitch(timeout)
	}
	b := p.board
	deadline := b.Now().Add(timeout)
	for {
		taken, next := p.take(deadline)
		if taken || !b.Now().Before(deadline) {
			return taken
		}
		if b.virtual {
			b.Sleep(next.Sub(b.Now()))
		} else if p.timer == nil || p.timer.Wait(context.Background(), next) != nil {
			return false
		}
	}
}

func (p *Pin) awaitSwitch(timeout time.Duration) bool {
	expired := time.After(timeout)
	for {
		if taken, _ := p.take(time.Time{}); taken {
			return true
		}
		select {
		case <-p.wake:
		case <-expired:
			return false
		}
	}
}

// take removes a queued edge, if there is one. next is the next conversion, or the deadline if that is sooner.
func (p *Pin) take(deadline time.Time) (taken bool, next time.Time) {
	b := p.board
	b.lock()
	defer b.mu.Unlock()
	if b.running && b.due.Before(deadline) {
		deadline = b.due
	}
	if p.queued == 0 {
		return false, deadline
	}
	p.queued--
	return true, deadline
}

func (p *Pin) String() string { return p.name }

// Name implements pin.Pin.
func (p *Pin) Name() string { return p.name }

// Number implements pin.Pin.
func (*Pin) Number() int { return -1 }

// Function implements pin.Pin.
func (*Pin) Function() string { return "" }

// Halt implements conn.Resource.
func (*Pin) Halt() error { return nil }

// Pull implements gpio.PinIn.
func (p *Pin) Pull() gpio.Pull {
	p.board.lock()
	defer p.board.mu.Unlock()
	return p.pull
}

// DefaultPull implements gpio.PinIn.
func (*Pin) DefaultPull() gpio.Pull { return gpio.Float }

// PWM implements gpio.PinOut.
func (*Pin) PWM(gpio.Duty, physic.Frequency) error { return errors.New("the emulator has no PWM") }
