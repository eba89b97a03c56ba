package emulator

import (
	"math"
	"slices"
	"time"

	"periph.io/x/conn/v3/gpio"
	"periph.io/x/conn/v3/physic"
)

const (
	adcChannels   = 8
	masterClock   = 488 * time.Nanosecond
	referenceTime = 150 * time.Millisecond
)

// Register addresses.
const (
	config1   = 0x01
	config2   = 0x02
	config3   = 0x03
	loff      = 0x04
	ch1set    = 0x05
	loffSensP = 0x0F
	loffSensN = 0x10
	loffStatP = 0x12
	loffStatN = 0x13
	misc1     = 0x15
	misc2     = 0x16
	config4   = 0x17
	registers = 0x18
)

// ADC is an ADS1299. All but the first on a board take the first one's clock.
type ADC struct {
	Port
	drdy       *Pin // may be nil
	register   [registers]byte
	continuous bool
	converting bool
	busyUntil  time.Time // after a reset
	settledAt  time.Time // the reference
	history    [adcChannels][2]float64
	frame      [3 + 3*adcChannels]byte
}

// AddADC adds a chip. The first needs its DRDY pin; the others take nil.
func (b *Board) AddADC(port string, drdy *Pin) *ADC {
	b.lock()
	defer b.mu.Unlock()
	a := &ADC{drdy: drdy}
	a.Port = Port{board: b, name: port, limit: 20 * physic.MegaHertz, transfer: a.transfer}
	if drdy != nil {
		drdy.driven = true
		drdy.paced = true
		drdy.level = gpio.High
	}
	b.adcs = append(b.adcs, a)
	b.inputs = append(b.inputs, make([]float64, adcChannels)...)
	a.reset()
	return a
}

func (a *ADC) reset() {
	a.register = [registers]byte{0x3E, 0x96, 0xC0, 0x60, 0, 0x61, 0x61, 0x61, 0x61, 0x61, 0x61, 0x61, 0x61, 0x14: 0x0F}
	a.continuous = true
	clear(a.frame[:])
	a.stop()
}

func (a *ADC) first() bool { return a == a.board.adcs[0] }

func (a *ADC) stop() {
	a.converting = false
	if a.first() {
		a.board.running = false
	}
}

func (a *ADC) period() time.Duration { return time.Second / 16000 << (a.register[config1] & 7) }

func (a *ADC) transfer(w, r []byte) error {
	b := a.board
	switch {
	case b.failure != nil:
		return b.failure
	case !a.first() && b.adcs[0].register[config1]&0x20 == 0:
		return nil // without a clock it does nothing
	case b.time().Before(a.busyUntil):
		return violation("a transfer within 18 master clocks of a reset")
	}
	if a.continuous {
		copy(r, a.frame[:])
	}
	for at := 0; at < len(w); {
		size, decoded, err := a.command(w[at:], r[at:])
		if err != nil {
			return err
		}
		if after := time.Duration(8*(len(w)-at-decoded)) * a.speed.Period(); decoded > 0 && after < 4*masterClock {
			return violation("select rises %v after command %#02x; the chip needs four master clocks to decode it", after, w[at])
		}
		at += size
	}
	return nil
}

// command carries out what w begins with. It returns how many bytes that took, and how many of them need decoding.
func (a *ADC) command(w, r []byte) (size, decoded int, err error) {
	switch op := w[0]; {
	case op == 0x00:
		return 1, 0, nil
	case op == 0x11:
		a.continuous = false
	case a.continuous:
		err = violation("command %#02x in continuous mode; send SDATAC first", op)
	case op == 0x06:
		a.reset()
		a.busyUntil = a.board.time().Add(18 * masterClock)
	case op == 0x08:
		err = a.start()
	case op == 0x0A:
		a.stop()
	case op == 0x10:
		a.continuous = true
	case op == 0x12:
		return 1 + len(a.frame), 0, a.shiftOut(w[1:], r[1:], a.frame[:])
	case op&0xE0 == 0x20 || op&0xE0 == 0x40:
		return a.access(w, r)
	default:
		err = violation("command %#02x is unknown, or not emulated", op)
	}
	return 1, 1, err
}

func (a *ADC) shiftOut(w, r, data []byte) error {
	if len(w) < len(data) || slices.Max(w[:len(data)]) != 0 {
		return violation("a read of %d bytes is cut short, or DIN is not low during it", len(data))
	}
	copy(r, data)
	return nil
}

func (a *ADC) access(w, r []byte) (size, decoded int, err error) {
	if 8*a.speed.Period() < 4*masterClock {
		return 0, 0, violation("at %s, the bytes of a register command come faster than the chip decodes them", a.speed)
	}
	first := int(w[0] & 0x1F)
	if len(w) < 2 || first+int(w[1]) >= registers || len(w) < 3+int(w[1]) {
		return 0, 0, violation("a register command is cut short, or runs past the last register")
	}
	count := int(w[1]) + 1
	if w[0]&0xE0 == 0x20 {
		return 2 + count, 2, a.shiftOut(w[2:], r[2:], a.register[first:first+count])
	}
	for i, value := range w[2 : 2+count] {
		if err := a.store(first+i, value); err != nil {
			return 0, 0, err
		}
	}
	return 2 + count, 2 + count, nil
}

// reservedBits has each register's reserved bits, and the values that they must keep.
var reservedBits = map[int]struct{ mask, value byte }{
	config1: {0x98, 0x90},
	config2: {0xE8, 0xC0},
	config3: {0x60, 0x60},
	loff:    {0x10, 0},
	misc1:   {0xDF, 0},
	misc2:   {0xFF, 0},
	config4: {0xF5, 0},
}

func (a *ADC) store(address int, value byte) error {
	reserved := reservedBits[address]
	channel := address >= ch1set && address < ch1set+adcChannels
	switch {
	case address == 0 || address == loffStatP || address == loffStatN:
		return violation("register %#02x is read-only", address)
	case value&reserved.mask != reserved.value, address == config1 && value&7 == 7, channel && value>>4&7 == 7:
		return violation("%#02x in register %#02x is reserved", value, address)
	case channel && value&7 > 1, address == config4 && value&0x08 != 0:
		return violation("%#02x in register %#02x is not emulated", value, address)
	case address == config3 && a.register[config3]&0x80 == 0:
		a.settledAt = a.board.time().Add(referenceTime)
	}
	a.register[address] = value
	return nil
}

func (a *ADC) start() error {
	b := a.board
	switch {
	case a.register[config3]&0x80 == 0 || b.time().Before(a.settledAt):
		return violation("START while the reference is off, or within %v of switching it on", referenceTime)
	case a.period() != b.adcs[0].period():
		return violation("the chips are set to different rates")
	}
	a.converting = true
	if a.first() {
		b.running = true
		b.due = b.time().Add(4 * a.period())
	}
	return nil
}

// convert ends a conversion. The weights are the third-order sinc filter's, summed over each period.
func (a *ADC) convert(inputs []float64) {
	if !a.converting {
		return
	}
	var off byte
	for i := range a.history {
		past := &a.history[i]
		volts := (inputs[i] + 4*past[0] + past[1]) / 6
		past[0], past[1] = inputs[i], past[0]
		if math.IsNaN(volts) {
			volts = 0.1 // a floating input need not reach a rail
			off |= 1 << i
		}
		setting := a.register[ch1set+i]
		count := 0.0
		if setting&0x87 == 0 {
			count = math.Round(volts * [...]float64{1, 2, 4, 6, 8, 12, 24}[setting>>4] / 4.5 * (1<<23 - 1))
		}
		put24(a.frame[3+3*i:], int32(min(max(count, -1<<23), 1<<23-1)))
	}
	if a.register[config4]&0x02 != 0 {
		// A status bit is undefined where its side is not sensed. "Off" is the worse case.
		a.register[loffStatP] = off | ^a.register[loffSensP]
		a.register[loffStatN] = ^a.register[loffSensN]
	}
	put24(a.frame[:], 0b1100<<20|int32(a.register[loffStatP])<<12|int32(a.register[loffStatN])<<4)
	if a.drdy != nil {
		a.drdy.move(gpio.High)
		a.drdy.move(gpio.Low)
	}
}

func put24(dst []byte, word int32) {
	dst[0] = byte(word >> 16)
	dst[1] = byte(word >> 8)
	dst[2] = byte(word)
}
