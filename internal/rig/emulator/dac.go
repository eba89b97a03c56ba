package emulator

import (
	"encoding/binary"
	"math"

	"periph.io/x/conn/v3/gpio"
	"periph.io/x/conn/v3/physic"
)

// readbackLimit is a cautious figure: SDO is slower than SDI.
const readbackLimit = 10 * physic.MegaHertz

// A frame's first four bits.
const (
	dacNone     = 0x0
	dacStage    = 0x1
	dacUpdate   = 0x2
	dacSet      = 0x3
	dacPower    = 0x4
	dacLDACMask = 0x5
	dacReset    = 0x6
	dacSetup    = 0x7
	dacReadback = 0x9
	dacStageAll = 0xA
	dacSetAll   = 0xB
)

// DAC is an AD5676R or AD5679R. It powers up at zero scale, which is the worse case.
type DAC struct {
	Port
	ldac          *Pin // nil if tied high
	input, output []uint16
	down          []bool
	masked        uint16
	noReference   bool
	gainBit       bool
	fiveVolts     bool // the board is built for the gain bit
	selected      int  // for readback, or -1
}

// AddDAC adds a chip with 8 or 16 outputs. ldac is nil for a pin that is tied high.
func (b *Board) AddDAC(port string, outputs int, ldac *Pin) *DAC {
	b.lock()
	defer b.mu.Unlock()
	d := &DAC{ldac: ldac, input: make([]uint16, outputs), output: make([]uint16, outputs), down: make([]bool, outputs), selected: -1}
	d.Port = Port{board: b, name: port, limit: 50 * physic.MegaHertz, transfer: d.frame}
	b.outputs.dacs = append(b.outputs.dacs, d)
	if ldac != nil {
		ldac.falling = func() {
			for _, d := range b.outputs.dacs {
				if d.ldac == ldac {
					d.update(^d.masked)
				}
			}
		}
	}
	return d
}

// ExpectDoubleGain says that the board is built for a full scale of 5 V, which needs the chip's gain bit.
func (d *DAC) ExpectDoubleGain() {
	d.board.lock()
	defer d.board.mu.Unlock()
	d.fiveVolts = true
}

// level returns an output's voltage, as a code on the board's full scale.
func (d *DAC) level(i int) uint16 {
	switch {
	case d.down[i] || d.noReference:
		return 0
	case d.fiveVolts && !d.gainBit:
		return d.output[i] / 2
	case d.gainBit && !d.fiveVolts:
		return uint16(min(2*int(d.output[i]), math.MaxUint16))
	}
	return d.output[i]
}

func (d *DAC) update(mask uint16) {
	for i := range d.output {
		if mask>>i&1 == 1 {
			d.output[i] = d.input[i]
		}
	}
}

func (d *DAC) frame(w, r []byte) error {
	if len(w) != 3 {
		return violation("%d bits within one select pulse; a frame has 24", 8*len(w))
	}
	if i := d.selected; i >= 0 {
		d.selected = -1
		if d.speed > readbackLimit {
			return violation("readback at %s; stay within %s", d.speed, readbackLimit)
		}
		binary.BigEndian.PutUint16(r[1:], d.input[i])
	}
	command := w[0] >> 4
	address := int(w[0] & 0xF)
	data := binary.BigEndian.Uint16(w[1:])
	if address >= len(d.input) {
		return violation("address %d; the chip has %d outputs", address, len(d.input))
	}
	return d.execute(command, address, data)
}

func (d *DAC) execute(command byte, address int, data uint16) error {
	switch command {
	case dacNone:
	case dacStage, dacSet:
		d.input[address] = data
		ldacLow := d.ldac != nil && d.ldac.level == gpio.Low
		if command == dacSet || ldacLow {
			d.update(1 << address)
		}
	case dacUpdate:
		if address != 0 || data == 0 || int(data)>>len(d.input) != 0 {
			return violation("an update with address %d and data %#04x; it takes a mask of outputs as its data", address, data)
		}
		d.update(data)
	case dacPower:
		return d.power(address, data)
	case dacLDACMask:
		d.masked = data
	case dacReset:
		return d.reset(data)
	case dacSetup:
		d.noReference = data&0b001 != 0
		d.gainBit = data&0b100 != 0
	case dacReadback:
		d.selected = address
	case dacStageAll, dacSetAll:
		for i := range d.input {
			d.input[i] = data
		}
		if command == dacSetAll {
			d.update(0xFFFF)
		}
	default:
		return violation("command %#x is reserved, or is for a daisy chain", command)
	}
	return nil
}

func (d *DAC) power(bank int, modes uint16) error {
	if bank%8 != 0 || modes&0xAAAA != 0 {
		return violation("power modes %#04x at address %d; only 00 and 01 are known to exist, at addresses 0 and 8", modes, bank)
	}
	for i := range 8 {
		d.down[bank+i] = modes>>(2*i)&1 == 1
	}
	return nil
}

func (d *DAC) reset(key uint16) error {
	if key != 0x1234 {
		return violation("a reset with data %#04x; it needs 0x1234", key)
	}
	clear(d.input)
	clear(d.output)
	clear(d.down)
	d.masked = 0
	d.noReference = false
	d.gainBit = false
	return nil
}
