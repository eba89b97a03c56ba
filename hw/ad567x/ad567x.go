package ad567x

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"periph.io/x/conn/v3/gpio"
	"periph.io/x/conn/v3/physic"
	"periph.io/x/conn/v3/spi"

	"entrain/hw"
)

// Model is a chip. Its value is the number of outputs.
type Model int

// The supported chips.
const (
	AD5676R Model = 8
	AD5679R Model = 16
)

// Channel is the calibration of one output, with the stage behind it.
type Channel struct {
	// SafeCode gives no output.
	SafeCode uint16
	// CodesPerUnit is how far the code moves for one unit of a written value,
	// which is usually a mA. It is negative for an inverting stage.
	CodesPerUnit float64
}

// Range returns the largest magnitude that the channel can give with both signs.
func (c Channel) Range() float64 {
	return float64(min(c.SafeCode, math.MaxUint16-c.SafeCode)) / math.Abs(c.CodesPerUnit)
}

// Opts describes a board.
type Opts struct {
	Model Model
	// Channels has an entry for every output of every chip, used or not.
	Channels []Channel
	// Speed is the SPI clock, at most 50 MHz. Zero is 10 MHz, since readback is slower than writing.
	Speed physic.Frequency
	// LDAC, wired to all chips, updates them at one instant. If it is nil the pin must be tied
	// high. Then, or if its wire breaks, chips update one after another, each with all its outputs at once.
	LDAC gpio.PinOut
	// DoubleGain sets the gain bit of an AD5676R that has no GAIN pin, as in
	// the LFCSP package. Full scale is then 5 V in place of 2.5 V.
	DoubleGain bool
}

// A frame's first four bits.
const (
	cmdNone     = 0x0
	cmdStage    = 0x1
	cmdUpdate   = 0x2
	cmdSet      = 0x3
	cmdPower    = 0x4
	cmdLDACMask = 0x5
	cmdSetup    = 0x7
	cmdReadback = 0x9
)

// Dev is one or more chips, each with a select line of its own.
type Dev struct {
	chips    []*chip
	channels []Channel
	ldac     gpio.PinOut
	codes    []uint16 // as last written
	readback int      // the output that the next Write reads back
}

var _ hw.Stimulator = (*Dev)(nil)

// New sets every output to its safe code, powers it up, and reads it back.
func New(ports []spi.Port, o Opts) (*Dev, error) {
	if err := o.validate(len(ports)); err != nil {
		return nil, err
	}
	d := &Dev{channels: slices.Clone(o.Channels), ldac: o.LDAC, codes: make([]uint16, len(o.Channels))}
	for i, port := range ports {
		conn, err := port.Connect(cmp.Or(o.Speed, 10*physic.MegaHertz), spi.Mode1, 8)
		if err != nil {
			return nil, fmt.Errorf("ad567x: %s: %w", port, err)
		}
		n := int(o.Model)
		d.chips = append(d.chips, &chip{conn: conn, codes: d.codes[i*n : (i+1)*n]})
	}
	if err := errors.Join(d.Halt(), d.driveLDAC(gpio.High)); err != nil {
		return nil, err
	}
	for _, c := range d.chips {
		if err := c.configure(o.DoubleGain); err != nil {
			return nil, err
		}
	}
	for i := range d.codes {
		if err := d.verify(i); err != nil {
			return nil, err
		}
	}
	return d, nil
}

func (o *Opts) validate(chips int) error {
	switch {
	case o.Model != AD5676R && o.Model != AD5679R:
		return errors.New("ad567x: unknown model; use AD5676R or AD5679R")
	case chips == 0 || len(o.Channels) != chips*int(o.Model):
		return fmt.Errorf("ad567x: %d calibrations for %d chips of %d outputs; give one for each output", len(o.Channels), chips, o.Model)
	case o.DoubleGain && o.Model != AD5676R:
		return errors.New("ad567x: only the AD5676R has a gain bit; set this chip's gain with its GAIN pin")
	case o.Speed < 0 || o.Speed > 50*physic.MegaHertz:
		return fmt.Errorf("ad567x: an SPI clock of %s; the chip takes up to 50 MHz", o.Speed)
	}
	for i, c := range o.Channels {
		if c.CodesPerUnit == 0 || !(math.Abs(c.CodesPerUnit) < math.Inf(1)) {
			return fmt.Errorf("ad567x: output %d has %g codes per unit; give a finite number other than 0", i+1, c.CodesPerUnit)
		}
	}
	return nil
}

// Write sets the first len(values) outputs at once. A value beyond a channel's
// codes is an error, and changes nothing. SPI reports no broken wire, so each
// call also reads one output back, in turn.
func (d *Dev) Write(values []float64) error {
	if len(values) == 0 || len(values) > len(d.codes) {
		return fmt.Errorf("ad567x: %d values for %d outputs", len(values), len(d.codes))
	}
	for i, v := range values {
		if code := d.channels[i].code(v); !(code >= 0 && code <= math.MaxUint16) {
			return fmt.Errorf("ad567x: %g is beyond the range of output %d", v, i+1)
		}
	}
	for i, v := range values {
		d.codes[i] = uint16(d.channels[i].code(v))
	}
	size := len(d.chips[0].codes)
	used := d.chips[:(len(values)+size-1)/size]
	for k, c := range used {
		if err := c.stage(min(size, len(values)-k*size)); err != nil {
			return err
		}
	}
	if err := d.update(used); err != nil {
		return err
	}
	output := d.readback % len(values)
	d.readback = output + 1
	return d.verify(output)
}

func (c Channel) code(v float64) float64 { return float64(c.SafeCode) + math.Round(v*c.CodesPerUnit) }

// update moves the staged codes to the outputs. Readback cannot show that LDAC
// has done so, and the update command therefore follows the pulse in any case.
func (d *Dev) update(chips []*chip) error {
	if err := cmp.Or(d.driveLDAC(gpio.Low), d.driveLDAC(gpio.High)); err != nil {
		return err
	}
	for _, c := range chips {
		c.add(cmdUpdate, 0, uint16(1<<len(c.codes)-1))
		if err := c.send(); err != nil {
			return err
		}
	}
	return nil
}

func (d *Dev) driveLDAC(level gpio.Level) error {
	if d.ldac == nil {
		return nil
	}
	if err := d.ldac.Out(level); err != nil {
		return fmt.Errorf("ad567x: LDAC on %s: %w", d.ldac.Name(), err)
	}
	return nil
}

// verify reads an output's input register, which says nothing of the voltage on its pin.
func (d *Dev) verify(output int) error {
	size := len(d.chips[0].codes)
	c := d.chips[output/size]
	got, err := c.read(output % size)
	if err != nil {
		return err
	}
	if got != d.codes[output] {
		return fmt.Errorf("ad567x: %s: output %d reads back as %#04x, not %#04x; check the chip's power and its SYNC, SCLK, SDI and SDO wires, or lower the SPI clock",
			c.conn, output+1, got, d.codes[output])
	}
	return nil
}

// Halt sets every output to its safe code. It tries each one, whatever became of
// the others, and returns the first error.
func (d *Dev) Halt() (err error) {
	for i, c := range d.channels {
		d.codes[i] = c.SafeCode
	}
	for _, c := range d.chips {
		c.queued = 0 // a panic may have left frames behind
		for output, code := range c.codes {
			c.add(cmdSet, output, code)
			err = cmp.Or(err, c.send())
		}
	}
	return err
}
