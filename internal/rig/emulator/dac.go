package emulator

import (
	"periph.io/x/conn/v3/gpio"
	"periph.io/x/conn/v3/physic"
)

// readbackLimit is a cautious figure: SDO is slower than SDI.
const readbackLimit = 10 * physic.MegaHertz

// DAC is an AD5676R or AD5679R. It powers up at zero scale, which is the worse case.
type DAC struct {
	Port
	ldac          *Pin // nil if tied high
	input, output []uint16
	down          []bool
	masked        uint16
	noReference   bool
	selected      int // for readback, or -1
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

func (d *DAC) level(i int) uint16 {
	if d.down[i] || d.noReference {
		return 0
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
		r[1], r[2] = byte(d.input[i]>>8), byte(d.input[i])
	}
	command, address, data := w[0]>>4, int(w[0]&0xF), uint16(w[1])<<8|uint16(w[2])
	if address >= len(d.input) {
		return violation("address %d; the chip has %d outputs", address, len(d.input))
	}
	return d.execute(command, address, data)
}

func (d *DAC) execute(command byte, address int, data uint16) error {
	switch command {
	case 0x0:
	case 0x1, 0x3:
		if d.input[address] = data; command == 0x3 || d.ldac != nil && d.ldac.level == gpio.Low {
			d.update(1 << address)
		}
	case 0x2:
		if address != 0 || data == 0 || int(data)>>len(d.input) != 0 {
			return violation("an update with address %d and data %#04x; it takes a mask of outputs as its data", address, data)
		}
		d.update(data)
	case 0x4:
		return d.power(address, data)
	case 0x5:
		d.masked = data
	case 0x6:
		return d.reset(data)
	case 0x7:
		d.noReference = data&1 == 1
	case 0x9:
		d.selected = address
	case 0xA, 0xB:
		for i := range d.input {
			d.input[i] = data
		}
		if command == 0xB {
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
	d.masked, d.noReference = 0, false
	return nil
}
