package ads1299

import (
	"fmt"
	"slices"
	"time"

	"periph.io/x/conn/v3/physic"
	"periph.io/x/conn/v3/spi"
)

const (
	cmdReset          = 0x06
	cmdStart          = 0x08
	cmdStop           = 0x0A
	cmdStopContinuous = 0x11
	cmdReadData       = 0x12
	cmdReadRegisters  = 0x20
	cmdWriteRegisters = 0x40
)

const (
	regID      = 0x00
	regConfig1 = 0x01
	regConfig3 = 0x03
	regMisc1   = 0x15
)

const (
	// maxSpeed makes a byte last the four master clocks that the chip needs to decode it.
	maxSpeed = 4 * physic.MegaHertz
	// The chip needs 9 µs after a reset, and the reference 150 ms after it is switched on.
	resetTime     = time.Millisecond
	referenceTime = 150 * time.Millisecond
)

func rateCode(rate physic.Frequency) int {
	const k = physic.KiloHertz
	return slices.Index([]physic.Frequency{16 * k, 8 * k, 4 * k, 2 * k, k, k / 2, k / 4}, rate)
}

func gainCode(gain int) int { return slices.Index([]int{1, 2, 4, 6, 8, 12, 24}, gain) }

func bitsIf(condition bool, bits byte) byte {
	if condition {
		return bits
	}
	return 0
}

// inputs returns a bit for each positive and each negative pin in use, on the chip at a position.
func (o *Opts) inputs(position int) (positive, negative byte) {
	used := min(max(o.Channels-position*perChip, 0), perChip)
	positive = byte(1<<used - 1)
	return positive, bitsIf(!o.CommonReference, positive)
}

// leadOffSense returns that chip's LOFF_SENSP and LOFF_SENSN.
func (o *Opts) leadOffSense(position int) (senseP, senseN byte) {
	positive, negative := o.inputs(position)
	return bitsIf(o.LeadOff, positive), bitsIf(o.LeadOff, negative)
}

// settings returns the registers from CONFIG1 to LOFF_FLIP and from MISC1 to
// CONFIG4, for the chip at a position.
func (o *Opts) settings(position, chips int) (low, high []byte) {
	first := position == 0
	positive, negative := o.inputs(position)
	low = []byte{
		0xD0 | bitsIf(first && chips > 1, 0x20) | byte(rateCode(o.Rate)), // no daisy chain; clock output
		0xC0,                                 // no test signal
		0xE0 | bitsIf(first && o.Bias, 0x0C), // internal reference; bias amplifier
		0x00,                                 // lead-off by 6 nA DC
	}
	for channel := range perChip {
		if positive>>channel&1 == 1 {
			low = append(low, byte(gainCode(o.Gain))<<4)
		} else {
			low = append(low, 0x81) // powered down and shorted
		}
	}
	senseP, senseN := o.leadOffSense(position)
	low = append(low, bitsIf(o.Bias, positive), bitsIf(o.Bias, negative), senseP, senseN, 0)
	return low, []byte{bitsIf(o.CommonReference, 0x20), 0, bitsIf(o.LeadOff, 0x02)}
}

// chip is one select line.
type chip struct {
	conn           spi.Conn
	senseP, senseN byte // LOFF_SENSP and LOFF_SENSN
	w, r           [1 + frameBytes + 1]byte
}

// exchange sends some bytes, then reads n. A zero byte follows, because the chip
// drops a command if select rises within four master clocks of it, and spidev
// gives periph no delay for that.
func (c *chip) exchange(n int, send ...byte) ([]byte, error) {
	size := len(send) + n + 1
	clear(c.w[:])
	copy(c.w[:], send)
	if err := c.conn.Tx(c.w[:size], c.r[:size]); err != nil {
		return nil, fmt.Errorf("ads1299: %s: %w", c.conn, err)
	}
	return c.r[len(send) : size-1], nil
}

func (c *chip) command(commands ...byte) error {
	for _, command := range commands {
		if _, err := c.exchange(0, command); err != nil {
			return err
		}
	}
	return nil
}

// identify resets the chip, whatever state it was left in, and checks its ID.
func (c *chip) identify(clock Clock) error {
	if err := c.command(cmdStopContinuous, cmdReset); err != nil {
		return err
	}
	clock.Sleep(resetTime)
	if err := c.command(cmdStopContinuous); err != nil {
		return err
	}
	id, err := c.exchange(1, cmdReadRegisters|regID, 0)
	switch {
	case err != nil:
		return err
	case id[0] == 0x00 || id[0] == 0xFF:
		return fmt.Errorf("ads1299: %s: no chip answers (ID %#02x); check its power and clock, that RESET and PWDN are high, and the CS, SCLK, DIN and DOUT wires", c.conn, id[0])
	case id[0]&0x1F != 0x1E:
		return fmt.Errorf("ads1299: %s: the ID is %#02x, which is not the 8-channel ADS1299; check the port and the part", c.conn, id[0])
	}
	return nil
}

// store writes consecutive registers and reads them back.
func (c *chip) store(first byte, values []byte) error {
	count := byte(len(values) - 1)
	if _, err := c.exchange(0, append([]byte{cmdWriteRegisters | first, count}, values...)...); err != nil {
		return err
	}
	stored, err := c.exchange(len(values), cmdReadRegisters|first, count)
	if err != nil {
		return err
	}
	for i, got := range stored {
		register := first + byte(i)
		if got&^bitsIf(register == regConfig3, 0x01) != values[i] { // that bit is a status
			return fmt.Errorf("ads1299: %s: register %#02x reads back as %#02x, not %#02x; shorten the wires, or lower the SPI clock", c.conn, register, got, values[i])
		}
	}
	return nil
}
