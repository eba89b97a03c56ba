package hw

import (
	"math"

	"entrain/internal/kernel"
)

// Actuator is the kind of quantity that a stimulator delivers.
type Actuator string

const (
	// Current is delivered in mA, and acts through the phase response.
	Current Actuator = "current"
	// Shift is delivered in Hz, and changes a rhythm's frequency directly.
	Shift Actuator = "shift"
)

// Block is consecutive samples of several channels.
type Block struct {
	// Sample is the index of the first row.
	Sample   int64
	Channels int
	// Values holds the rows one after another.
	Values []float64
}

// Rows returns the number of rows.
func (b *Block) Rows() int {
	if b.Channels <= 0 {
		return 0
	}
	return len(b.Values) / b.Channels
}

// Row returns the i-th row, which shares the block's memory.
func (b *Block) Row(i int) []float64 {
	return b.Values[i*b.Channels : (i+1)*b.Channels]
}

// Frame carries a sensor's samples. NaN marks a missing value.
type Frame struct {
	Block
	// RateHz is the nominal sampling rate, or 0 if the sender does not say.
	RateHz float64
}

// Form says how a command's values give the output.
type Form uint8

const (
	// Level is one row of shifts in Hz, held until the command expires.
	Level Form = iota + 1
	// Waveform is a row of currents in mA for each sample. Zero follows the last.
	Waveform
	// Tone is a current a·cos(p + k·s) on each channel, k samples after the
	// command's first. Its three rows are a in mA, p in radians, and s in radians a sample.
	Tone
)

// Actuator returns the kind of stimulator that the form drives.
func (f Form) Actuator() Actuator {
	if f == Level {
		return Shift
	}
	return Current
}

// Command asks for output from Sample until just before Expires, or until a
// later command takes over.
type Command struct {
	Block
	Form Form
	// Run names the sender, and Seq rises with each of its commands.
	Run     string
	Seq     uint64
	Expires int64
	// Arm claims an idle stimulator for Run.
	Arm bool
	// Release zeroes the output and gives the stimulator up. It needs no values.
	Release bool
	// Pulse is the sample at which to fire the trigger line, or 0 for none.
	Pulse int64
	// Code tells the pulse's condition to a trigger that can carry it. Zero is sent to the trigger as 1.
	Code uint8
}

// At fills dst with what the command asks for at a sample, which is zero
// outside its lifetime. The values must have the shape that Form describes.
func (c *Command) At(dst []float64, sample int64) {
	k := sample - c.Sample
	switch {
	case sample < c.Sample || sample >= c.Expires || c.Release:
		clear(dst)
	case c.Form == Level:
		copy(dst, c.Values)
	case c.Form == Tone:
		amplitude := c.Row(0)
		phase := c.Row(1)
		step := c.Row(2)
		kernel.Tones(dst, amplitude, phase, step, float64(k))
	case k < int64(c.Rows()):
		copy(dst, c.Row(int(k)))
	default:
		clear(dst)
	}
}

// CopyFrom makes c a deep copy of src, reusing c's memory.
func (c *Command) CopyFrom(src *Command) {
	values := append(c.Values[:0], src.Values...)
	*c = *src
	c.Values = values
}

// WellFormed reports whether the values are finite and have the shape that Form describes.
func (c *Command) WellFormed() bool {
	rows := c.Rows()
	if rows*c.Channels != len(c.Values) || !kernel.Finite(c.Values) {
		return false
	}
	switch c.Form {
	case Level:
		return rows == 1
	case Tone:
		return rows == 3
	case Waveform:
		return rows > 0
	}
	return false
}

func notFinite(v float64) bool { return math.IsNaN(v) || math.IsInf(v, 0) }

// Ack says what a stimulator delivered: a row for each sample, in the actuator's unit.
type Ack struct {
	Block
	Actuator Actuator
	// Run owns the stimulator. It is empty when the stimulator is idle.
	Run string
	// Seq is the command in force at the last row, or 0 for none, and Age is
	// the number of samples since that command's first.
	Seq uint64
	Age int64
	// Pulse is the sample at which the trigger line fired, or 0 if it did not in these rows.
	Pulse int64
	// Code is that of the command that asked for the pulse.
	Code uint8
	// SensorDelayS is the sensor's own delay, in seconds.
	SensorDelayS float64
	// Fault is why the stimulator refuses to work, or empty.
	Fault string
}
