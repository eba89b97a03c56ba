package ad567x

import (
	"fmt"
	"slices"

	"periph.io/x/conn/v3/spi"
)

const (
	frameBytes = 3
	// batch is the most frames that periph sends in one system call without allocating.
	batch = 4
	// gainBit shares the setup register with the switch of the reference.
	gainBit = 1 << 2
)

// chip queues frames for one select line. Each frame takes effect when select rises after it.
type chip struct {
	conn    spi.Conn
	codes   []uint16
	frames  [AD5679R][frameBytes]byte
	packets [AD5679R]spi.Packet
	queued  int
	reply   [frameBytes]byte
}

func (c *chip) add(command byte, output int, data uint16) *spi.Packet {
	frame := &c.frames[c.queued]
	packet := &c.packets[c.queued]
	*frame = [frameBytes]byte{command<<4 | byte(output), byte(data >> 8), byte(data)}
	*packet = spi.Packet{W: frame[:]}
	c.queued++
	return packet
}

func (c *chip) send() error {
	packets := c.packets[:c.queued]
	c.queued = 0
	for group := range slices.Chunk(packets, batch) {
		if err := c.conn.TxPackets(group); err != nil {
			return fmt.Errorf("ad567x: %s: %w", c.conn, err)
		}
	}
	return nil
}

// configure undoes what an earlier program may have set, in place of a reset.
func (c *chip) configure(doubleGain bool) error {
	var setup uint16 // the internal reference is on
	if doubleGain {
		setup = gainBit
	}
	c.add(cmdSetup, 0, setup)
	c.add(cmdLDACMask, 0, 0)
	for bank := 0; bank < len(c.codes); bank += 8 {
		c.add(cmdPower, bank, 0)
	}
	return c.send()
}

// stage loads the first few input registers, which leaves the outputs as they are.
func (c *chip) stage(outputs int) error {
	for output, code := range c.codes[:outputs] {
		c.add(cmdStage, output, code)
	}
	return c.send()
}

func (c *chip) read(output int) (uint16, error) {
	c.add(cmdReadback, output, 0)
	answer := c.add(cmdNone, 0, 0)
	answer.R = c.reply[:]
	err := c.send()
	return uint16(c.reply[1])<<8 | uint16(c.reply[2]), err
}
