package ads1299

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"periph.io/x/conn/v3/gpio"
	"periph.io/x/conn/v3/physic"
	"periph.io/x/conn/v3/spi"

	"entrain/hw"
)

const (
	perChip    = 8
	frameBytes = 3 + 3*perChip
	fullScale  = 1<<23 - 1
	referenceV = 4.5
)

// Clock tells and passes time.
type Clock interface {
	Now() time.Time
	Sleep(time.Duration)
}

type wallClock struct{}

func (wallClock) Now() time.Time        { return time.Now() }
func (wallClock) Sleep(d time.Duration) { time.Sleep(d) }

// Opts describes a board, and how to sample.
type Opts struct {
	// Rate is 250 Hz times a power of two, up to 16 kHz.
	Rate physic.Frequency
	// Gain is 1, 2, 4, 6, 8, 12 or 24. The range is ±4.5 V over the gain.
	Gain int
	// Channels is how many inputs are used, from the first. The others are powered down. Zero is all.
	Channels int
	// CommonReference measures every input against the SRB1 pin, not against its own negative pin.
	CommonReference bool
	// Bias switches on the first chip's bias amplifier, fed by the inputs in use.
	Bias bool
	// LeadOff sends 6 nA through each electrode to tell when it has come off. A common reference is not watched.
	LeadOff bool
	// Speed is the SPI clock, at most 4 MHz. Zero is that.
	Speed physic.Frequency
	// Clock is nil for the wall clock.
	Clock Clock
}

// Dev is one or more chips that convert together.
type Dev struct {
	chips   []*chip
	ready   dataReady
	info    hw.Info
	volts   float64 // of one count
	running bool
}

var _ hw.Sensor = (*Dev)(nil)

// New resets, identifies and configures the chips. drdy is the first chip's DRDY
// pin. Conversions begin with the first Read.
func New(ports []spi.Port, drdy gpio.PinIn, o Opts) (*Dev, error) {
	o.Channels = cmp.Or(o.Channels, perChip*len(ports))
	o.Speed = cmp.Or(o.Speed, maxSpeed)
	if o.Clock == nil {
		o.Clock = wallClock{}
	}
	if err := o.validate(len(ports)); err != nil {
		return nil, err
	}
	period := o.Rate.Period()
	d := &Dev{
		ready: dataReady{pin: drdy, clock: o.Clock, period: period, index: -1},
		volts: referenceV / float64(o.Gain) / fullScale,
		// The third-order sinc filter delays every frequency by one and a half periods.
		info: hw.Info{Channels: o.Channels, RateHz: float64(o.Rate / physic.Hertz), Delay: period * 3 / 2},
	}
	// In order, since the others have no clock until the first gives them one.
	for position, port := range ports {
		conn, err := port.Connect(o.Speed, spi.Mode1, 8)
		if err != nil {
			return nil, fmt.Errorf("ads1299: %s: %w", port, err)
		}
		c := &chip{conn: conn}
		c.senseP, c.senseN = o.leadOffSense(position)
		if err := c.identify(o.Clock); err != nil {
			return nil, err
		}
		low, high := o.settings(position, len(ports))
		if err := cmp.Or(c.store(regConfig1, low), c.store(regMisc1, high)); err != nil {
			return nil, err
		}
		o.Clock.Sleep(referenceTime)
		d.chips = append(d.chips, c)
	}
	if err := drdy.In(gpio.PullUp, gpio.FallingEdge); err != nil {
		return nil, fmt.Errorf("ads1299: DRDY on %s: %w", drdy.Name(), err)
	}
	return d, nil
}

func (o *Opts) validate(chips int) error {
	switch {
	case chips == 0:
		return errors.New("ads1299: no SPI port; give one for each chip")
	case rateCode(o.Rate) < 0:
		return fmt.Errorf("ads1299: the chip cannot sample at %s; use 250, 500, 1000, 2000, 4000, 8000 or 16000 Hz", o.Rate)
	case gainCode(o.Gain) < 0:
		return fmt.Errorf("ads1299: the chip has no gain of %d; use 1, 2, 4, 6, 8, 12 or 24", o.Gain)
	case o.Channels < 0 || o.Channels > perChip*chips:
		return fmt.Errorf("ads1299: %d channels, but the chips have %d; use fewer, or add a chip", o.Channels, perChip*chips)
	case o.Speed < 0 || o.Speed > maxSpeed:
		return fmt.Errorf("ads1299: an SPI clock of %s; use at most %s, or the chip cannot decode its commands", o.Speed, maxSpeed)
	case physic.Frequency(8*len(chip{}.w)*chips)*o.Rate > o.Speed:
		return fmt.Errorf("ads1299: an SPI clock of %s cannot carry %d chips' samples at %s; lower the rate", o.Speed, chips, o.Rate)
	}
	return nil
}

// Info describes the stream. Its Delay is that of the chip's filter.
func (d *Dev) Info() hw.Info { return d.info }

// Read waits for DRDY and fills dst with volts. A channel that clips, or whose
// electrode is off, is NaN. The index skips conversions that were not fetched in
// time. Read fails if DRDY stays silent for a fifth of a second.
func (d *Dev) Read(ctx context.Context, dst []float64) (int64, error) {
	if len(dst) != d.info.Channels {
		return 0, fmt.Errorf("ads1299: room for %d values, but a sample has %d", len(dst), d.info.Channels)
	}
	if err := d.start(); err != nil {
		return 0, err
	}
	index, err := d.ready.await(ctx)
	if err != nil {
		return 0, err
	}
	for _, c := range d.chips {
		n := min(len(dst), perChip)
		if err := d.fetch(dst[:n], c); err != nil {
			return 0, err
		}
		dst = dst[n:]
	}
	return index, nil
}

// start starts the first chip last, so that all have a sample when its DRDY falls.
func (d *Dev) start() error {
	if d.running {
		return nil
	}
	d.running = true
	d.ready.restart()
	for _, c := range slices.Backward(d.chips) {
		if err := c.command(cmdStart); err != nil {
			return err
		}
	}
	return nil
}

// fetch reads by command. Unlike continuous mode, that is not spoilt by a conversion that ends meanwhile.
func (d *Dev) fetch(dst []float64, c *chip) error {
	frame, err := c.exchange(frameBytes, cmdReadData)
	if err != nil {
		return err
	}
	status := word(frame)
	if status>>20 != 0b1100 {
		return fmt.Errorf("ads1299: %s: a sample begins with %#06x, which is no status word; check the chip's power and wires", c.conn, status)
	}
	// A lead-off bit is undefined unless its side is sensed (data sheet, 9.6.1.12 and 9.6.1.13).
	off := byte(status>>12)&c.senseP | byte(status>>4)&c.senseN
	for i := range dst {
		count := int32(word(frame[3+3*i:])<<8) >> 8
		clipped := count == fullScale || count == -fullScale-1
		dst[i] = float64(count) * d.volts
		if clipped || off>>i&1 == 1 {
			dst[i] = math.NaN()
		}
	}
	return nil
}

func word(b []byte) uint32 { return uint32(b[0])<<16 | uint32(b[1])<<8 | uint32(b[2]) }

// Halt stops the conversions. It may be repeated.
func (d *Dev) Halt() (err error) {
	if !d.running {
		return nil
	}
	d.running = false
	for _, c := range d.chips {
		err = cmp.Or(err, c.command(cmdStop))
	}
	return err
}
