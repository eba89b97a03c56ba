package emulator

import (
	"errors"
	"fmt"

	"periph.io/x/conn/v3"
	"periph.io/x/conn/v3/gpio"
	"periph.io/x/conn/v3/physic"
	"periph.io/x/conn/v3/spi"
)

// Port is an SPI port with one chip on it. It is its own connection.
type Port struct {
	board *Board
	name  string
	limit physic.Frequency
	// transfer takes the bytes between a fall and a rise of select, and fills r, which is as long.
	transfer func(w, r []byte) error

	speed     physic.Frequency // zero until connected
	failures  int
	unplugged bool
	scratch   []byte
}

func (p *Port) String() string { return p.name }

// Duplex implements conn.Conn.
func (*Port) Duplex() conn.Duplex { return conn.Full }

// Connect implements spi.Port.
func (p *Port) Connect(speed physic.Frequency, mode spi.Mode, bits int) (spi.Conn, error) {
	p.board.lock()
	defer p.board.mu.Unlock()
	switch {
	case p.speed != 0:
		return nil, violation("the port is connected already")
	case mode != spi.Mode1 || bits != 8:
		return nil, violation("%s with %d bits; the chip needs Mode1 with 8", mode, bits)
	case speed <= 0 || speed > p.limit:
		return nil, violation("a clock of %s; the chip takes up to %s", speed, p.limit)
	}
	p.speed = speed
	return p, nil
}

// Tx implements conn.Conn.
func (p *Port) Tx(w, r []byte) error {
	b := p.board
	b.lock()
	defer b.mu.Unlock()
	if len(r) == 0 {
		p.scratch = append(p.scratch[:0], w...)
		r = p.scratch
	}
	clear(r)
	switch {
	case len(w) == 0 || len(r) != len(w):
		return violation("%d bytes out and %d in", len(w), len(r))
	case p.failures > 0:
		p.failures--
		return ErrBus
	}
	// All chips share SCLK, whose first edge raises an ADS1299's DRDY whatever its select line does.
	for _, adc := range b.adcs {
		if adc.drdy != nil {
			adc.drdy.move(gpio.High)
		}
	}
	if p.unplugged {
		return nil
	}
	return p.transfer(w, r)
}

// TxPackets implements spi.Conn.
func (p *Port) TxPackets(packets []spi.Packet) error {
	for _, packet := range packets {
		if packet.KeepCS || packet.BitsPerWord != 0 {
			return errors.New("the emulator takes only packets with a select pulse each, at the connection's word size")
		}
		if err := p.Tx(packet.W, packet.R); err != nil {
			return err
		}
	}
	return nil
}

// Fail makes the next few transfers fail with ErrBus.
func (p *Port) Fail(transfers int) {
	p.board.lock()
	defer p.board.mu.Unlock()
	p.failures = transfers
}

// Unplug takes the chip off the bus. Transfers then succeed and read zeros, as they do on a real one.
func (p *Port) Unplug() {
	p.board.lock()
	defer p.board.mu.Unlock()
	p.unplugged = true
}

// ErrProtocol marks what a data sheet forbids.
var ErrProtocol = errors.New("protocol error")

func violation(format string, args ...any) error {
	return fmt.Errorf("%w: %s", ErrProtocol, fmt.Sprintf(format, args...))
}
