package runlog

import (
	"math"
	"slices"
)

// keptCommands is how many commands an acknowledgement can refer to.
const keptCommands = 8

// predictor predicts each message's values from those before. The writer and the reader each run
// one, and they stay alike. It runs no controller: a command is stored, and never recomputed.
type predictor struct {
	coder coder
	// choose picks the origin of an acknowledged row. It is nil in the reader, which is told.
	choose func(row []uint32, sample int64) origin

	signal, estimate, command, ack []series

	commands    [keptCommands]command // a ring
	newest      int
	origin      [2]uint32
	origins     [2]series
	predictions []float32
}

// command is a row of shifts, or the amplitudes, phases and phase steps of a tone.
type command struct {
	header
	values []uint32
}

func (c *command) at(row, channel int) float32 {
	return math.Float32frombits(c.values[row*c.channels+channel])
}

// phase returns a tone's phase at a sample.
func (c *command) phase(channel int, sample int64) float64 {
	return float64(c.at(1, channel)) + float64(float64(sample-c.sample)*float64(c.at(2, channel)))
}

// output returns what the command asks of a channel at a sample.
func (c *command) output(channel int, sample int64) float64 {
	if c.rows != toneRows {
		return float64(c.at(0, channel))
	}
	return float64(c.at(0, channel)) * cosine(c.phase(channel, sample))
}

// origin says that a row is a command's output times a gain, as the envelope's limits on sums make it.
// A gain of 0 says that it is not.
type origin struct {
	slot int
	gain float32
}

// code writes or reads the values of a message.
func (p *predictor) code(kind Kind, h header, values []uint32) {
	switch {
	case h.kind == commandMessage:
		p.codeCommand(h, values)
	case kind == Estimate:
		p.coder.code(values, p.extrapolate(&p.estimate, len(values)), p.estimate)
	case h.kind == frameMessage:
		for row := range slices.Chunk(values, h.channels) {
			p.coder.code(row, p.extrapolate(&p.signal, len(row)), p.signal)
		}
	default:
		for i := range h.rows {
			p.codeDelivered(values[i*h.channels:][:h.channels], h.sample+int64(i))
		}
	}
}

// extrapolate predicts n values from their history, which starts anew if it has another length.
func (p *predictor) extrapolate(history *[]series, n int) []float32 {
	if len(*history) != n {
		*history = make([]series, n)
	}
	p.predictions = resize(p.predictions, n)
	for i := range *history {
		p.predictions[i] = (*history)[i].extrapolate()
	}
	return p.predictions
}

func (p *predictor) codeCommand(h header, values []uint32) {
	predictions := p.extrapolate(&p.command, len(values))
	previous := &p.commands[p.newest]
	if h.rows == toneRows && previous.rows == toneRows && previous.channels == h.channels {
		for i := range h.channels {
			predictions[h.channels+i] = float32(wrap(previous.phase(i, h.sample)))
		}
	}
	p.coder.code(values, predictions, p.command)
	p.newest = (p.newest + 1) % keptCommands
	c := &p.commands[p.newest]
	c.header = h
	c.values = append(c.values[:0], values...)
}

func (p *predictor) codeDelivered(row []uint32, sample int64) {
	from := p.codeOrigin(row, sample)
	predictions := p.extrapolate(&p.ack, len(row))
	if c := &p.commands[from.slot]; from.gain != 0 && c.channels == len(row) {
		for i := range row {
			predictions[i] = float32(float64(from.gain) * c.output(i, sample))
		}
	}
	p.coder.code(row, predictions, p.ack)
}

// codeOrigin stores a row's origin as two more values: the command's age, which seldom changes, and the gain.
func (p *predictor) codeOrigin(row []uint32, sample int64) origin {
	if p.choose != nil {
		from := p.choose(row, sample)
		age := (p.newest - from.slot + keptCommands) % keptCommands
		p.origin[0] = math.Float32bits(float32(age))
		p.origin[1] = math.Float32bits(from.gain)
	}
	p.predictions = append(p.predictions[:0], p.origins[0].extrapolate(), p.origins[1].extrapolate())
	p.coder.code(p.origin[:], p.predictions, p.origins[:])
	age := uint(math.Float32frombits(p.origin[0])) % keptCommands
	return origin{slot: (p.newest - int(age) + keptCommands) % keptCommands, gain: math.Float32frombits(p.origin[1])}
}

// findOrigin looks for the newest command that explains a row.
func (p *predictor) findOrigin(row []uint32, sample int64) origin {
	for age := range keptCommands {
		slot := (p.newest - age + keptCommands) % keptCommands
		c := &p.commands[slot]
		if c.channels != len(row) || c.sample > sample {
			continue
		}
		if gain := c.gainTo(row, sample); gain != 0 {
			return origin{slot, gain}
		}
	}
	return origin{slot: p.newest}
}

// gainTo returns the gain that a few of a row's channels show to have been applied to the command, or 0.
func (c *command) gainTo(row []uint32, sample int64) float32 {
	const tolerance = 3e-7 // of two values, each rounded to float32
	gains := make([]float64, 0, 6)
	for i := 0; i < len(row) && len(gains) < cap(gains); i++ {
		delivered := float64(math.Float32frombits(row[i]))
		if delivered == 0 {
			continue
		}
		gain := delivered / c.output(i, sample)
		if math.Abs(gain-1) < tolerance {
			return 1
		}
		for _, other := range gains {
			if math.Abs(gain/other-1) < tolerance {
				return float32((gain + other) / 2)
			}
		}
		gains = append(gains, gain)
	}
	return 0
}

// wrap moves a phase to within ±π.
func wrap(x float64) float64 {
	turns := math.Floor(float64(x*(1/(2*math.Pi))) + 0.5)
	return x - float64(turns*(2*math.Pi))
}

// cosine has the same bits on every processor, which math.Cos has not. It sums the series of sin(π/2 - |x|).
func cosine(x float64) float64 {
	y := math.Pi/2 - math.Abs(wrap(x))
	square := y * y
	sum := 1.0 / 6227020800
	for _, coefficient := range [...]float64{-1.0 / 39916800, 1.0 / 362880, -1.0 / 5040, 1.0 / 120, -1.0 / 6, 1} {
		sum = float64(sum*square) + coefficient
	}
	return y * sum
}

// resize returns n elements with any contents, in s's memory if that has room.
func resize[T any](s []T, n int) []T { return slices.Grow(s[:0], n)[:n] }
