// Package emulator imitates a board with AD567x and ADS1299 chips and GPIO lines,
// register by register, behind periph's interfaces. Where a real chip would
// misbehave in silence, the emulated one returns an error from the transfer.
package emulator

import (
	"errors"
	"sync"
	"time"
)

// World is the analogue side. It is called once for each conversion, with the
// board locked, and fills inputs with each ADC input's mean voltage over the
// period that has just ended. NaN is an electrode that has come off.
type World func(inputs []float64, outputs *Outputs) error

// Board holds the chips and the lines. It is safe for concurrent use.
type Board struct {
	mu      sync.Mutex
	virtual bool
	now     time.Time // of the virtual clock
	world   World
	inputs  []float64
	outputs Outputs
	adcs    []*ADC
	pins    map[string]*Pin
	failure error // of the world

	running bool
	due     time.Time // the end of the next conversion
}

// New returns an empty board. With a virtual clock, time passes only in Sleep and
// while DRDY is awaited, and then at once.
func New(virtual bool) *Board {
	return &Board{virtual: virtual, now: time.Unix(0, 0), pins: map[string]*Pin{}}
}

// Connect sets the analogue side. Until then every input is at 0 V.
func (b *Board) Connect(w World) {
	b.lock()
	defer b.mu.Unlock()
	b.world = w
}

// lock locks the board and brings it up to the present. A panic in the world leaves it unlocked.
func (b *Board) lock() {
	b.mu.Lock()
	caughtUp := false
	defer func() {
		if !caughtUp {
			b.world = nil
			b.failure = errors.New("the emulated world panicked")
			b.mu.Unlock()
		}
	}()
	b.catchUp()
	caughtUp = true
}

func (b *Board) time() time.Time {
	if b.virtual {
		return b.now
	}
	return time.Now()
}

// Now returns the board's time.
func (b *Board) Now() time.Time {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.time()
}

// Sleep lets the board's time pass.
func (b *Board) Sleep(d time.Duration) {
	if !b.virtual {
		time.Sleep(d)
		return
	}
	b.lock()
	defer b.mu.Unlock()
	b.now = b.now.Add(d)
}

// catchUp makes the conversions that have fallen due. Nothing runs in the
// background: every access calls it first, which comes to the same.
func (b *Board) catchUp() {
	now := b.time()
	for b.running && !b.due.After(now) {
		if b.world != nil && b.failure == nil {
			b.failure = b.world(b.inputs, &b.outputs)
		}
		for i, adc := range b.adcs {
			adc.convert(b.inputs[i*adcChannels:])
		}
		b.due = b.due.Add(b.adcs[0].period())
	}
}

// Outputs is what the board drives.
type Outputs struct{ dacs []*DAC }

// Codes appends the level of every DAC output, in codes, to dst[:0].
func (o *Outputs) Codes(dst []uint16) []uint16 {
	dst = dst[:0]
	for _, dac := range o.dacs {
		for i := range dac.output {
			dst = append(dst, dac.level(i))
		}
	}
	return dst
}

// High reports whether one of the board's lines is high.
func (*Outputs) High(p *Pin) bool { return bool(p.level) }

// Observe calls f with the board locked.
func (b *Board) Observe(f func(*Outputs)) {
	b.lock()
	defer b.mu.Unlock()
	f(&b.outputs)
}

// ErrBus is what a broken port returns.
var ErrBus = errors.New("emulated bus error")
