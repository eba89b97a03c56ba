package triggerbox

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"strings"
	"sync"
	"sync/atomic"
	"syscall"
	"time"

	"go.bug.st/serial"

	"entrain/hw"
)

const (
	// maxCode leaves out 255, which resets some boxes and raises every line of others.
	maxCode = 254
	// stallLimit is how long a byte may take to leave the computer.
	stallLimit = 500 * time.Millisecond
)

// Box is a trigger for [hw.EnvelopeConfig]. Once its port has failed, every call but
// Close returns that failure. Its methods must not be called concurrently.
type Box struct {
	port    serial.Port
	name    string
	latches bool
	width   time.Duration

	lowerAt time.Time // zero while the lines are low
	byte    [1]byte
	sent    chan struct{} // a byte awaits confirmation that it has left
	failure atomic.Pointer[error]

	confirming, reading sync.WaitGroup
}

var _ hw.Stimulator = (*Box)(nil)

// Open opens the port, and waits until the box can take a byte. It sends a 0 to a
// box that latches, whose lines a killed process may have left high, and nothing to others.
func Open(ctx context.Context, c Config) (*Box, error) {
	if err := c.Check(); err != nil {
		return nil, fmt.Errorf("triggerbox: %w", err)
	}
	m := models[c.Box]
	port, err := openPort(c.Port, cmp.Or(c.Baud, m.baud))
	if err != nil {
		return nil, fmt.Errorf("triggerbox: %w", explain(c.Port, err))
	}
	select {
	case <-time.After(m.startUp):
	case <-ctx.Done():
		return nil, errors.Join(ctx.Err(), port.Close())
	}
	return newBox(port, c)
}

// openPort asks for RTS and DTR low, where the port has them.
func openPort(name string, baud int) (serial.Port, error) {
	port, err := serial.Open(name, &serial.Mode{BaudRate: baud, InitialStatusBits: &serial.ModemOutputBits{}})
	// The library does not wrap its causes.
	if err != nil && strings.Contains(err.Error(), "getting modem bits") {
		return serial.Open(name, &serial.Mode{BaudRate: baud})
	}
	return port, err
}

func explain(name string, err error) error {
	var refusal *serial.PortError
	refused := func(code serial.PortErrorCode) bool { return errors.As(err, &refusal) && refusal.Code() == code }
	switch {
	case errors.Is(err, fs.ErrNotExist) || refused(serial.PortNotFound):
		return fmt.Errorf("there is no port %s; plug the box in, or correct port (Linux lists them in /dev/serial/by-id)", name)
	case refused(serial.PermissionDenied):
		return fmt.Errorf("no permission to open %s; add the user to the group that owns it (usually dialout), and log in again", name)
	case refused(serial.PortBusy):
		return fmt.Errorf("another program holds %s; end it", name)
	}
	return fmt.Errorf("%s: %w", name, err)
}

func newBox(port serial.Port, c Config) (*Box, error) {
	b := &Box{port: port, name: c.Port, latches: models[c.Box].latches, width: c.Width(), sent: make(chan struct{}, 1)}
	b.reading.Go(b.watchPort)
	b.confirming.Go(b.confirm)
	if !b.latches {
		return b, nil
	}
	if err := b.send(0); err != nil {
		return nil, errors.Join(err, b.Close())
	}
	return b, nil
}

// Write sends values[0] as a code, unless it is zero. Call it for every sample:
// the first call after a code's width lowers the lines of a box that latches.
func (b *Box) Write(values []float64) error {
	code := values[0]
	if !(code >= 0 && code <= maxCode) {
		return fmt.Errorf("triggerbox: the code %g is not from 1 to %d", code, maxCode)
	}
	if code == 0 && time.Now().Before(b.lowerAt) {
		return b.err()
	}
	if err := b.Halt(); err != nil || code == 0 {
		return err
	}
	if b.latches {
		b.lowerAt = time.Now().Add(b.width)
	}
	return b.send(byte(code))
}

// Halt lowers the lines, if they are high. Otherwise it sends nothing.
func (b *Box) Halt() error {
	if b.lowerAt.IsZero() {
		return b.err()
	}
	b.lowerAt = time.Time{}
	return b.send(0)
}

func (b *Box) send(value byte) error {
	if err := b.err(); err != nil {
		return err
	}
	b.byte[0] = value
	if _, err := b.port.Write(b.byte[:]); err != nil {
		b.fail(err)
		return b.err()
	}
	select {
	case b.sent <- struct{}{}:
	default:
	}
	return nil
}

// fail keeps the first cause.
func (b *Box) fail(cause error) {
	err := fmt.Errorf("the box on %s is lost (%w); check its cable, and start the rig again", b.name, cause)
	b.failure.CompareAndSwap(nil, &err)
}

func (b *Box) err() error {
	if failure := b.failure.Load(); failure != nil {
		return *failure
	}
	return nil
}

// watchPort notices an unplugged box before the next pulse does, and discards what the box says.
func (b *Box) watchPort() {
	var ignored [64]byte
	for {
		if _, err := b.port.Read(ignored[:]); err != nil {
			b.fail(errors.New("its port has closed"))
			return
		}
	}
}

// confirm discards bytes that are stuck in the computer, since they would fire whenever the box recovered.
func (b *Box) confirm() {
	for range b.sent {
		stalled := time.AfterFunc(stallLimit, func() {
			b.fail(errors.New("it takes no bytes"))
			_ = b.port.ResetOutputBuffer()
		})
		err := b.port.Drain()
		for errors.Is(err, syscall.EINTR) {
			err = b.port.Drain()
		}
		stalled.Stop()
	}
}

// Close lowers the lines and releases the port. It must be called only once.
func (b *Box) Close() error {
	_ = b.Halt() // the envelope has halted the box already, and has reported a failure
	close(b.sent)
	b.confirming.Wait()
	err := b.port.Close()
	b.reading.Wait()
	return err
}
