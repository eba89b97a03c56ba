package hw

import (
	"context"
	"time"
)

// Info describes a sensor's stream.
type Info struct {
	// Channels is the number of values in a sample.
	Channels int
	// RateHz is the nominal sampling rate.
	RateHz float64
	// Labels has a name per channel, or is nil.
	Labels []string
	// Units has a unit per channel, with V for any voltage and "" for one that is unknown, or is nil.
	Units []string
	// Delay is how old a sample is when Read returns it: filters and buffers.
	Delay time.Duration
}

// Sensor is a source of samples, and the clock of a rig.
type Sensor interface {
	// Info describes the stream. It does not change.
	Info() Info
	// Read waits for the next sample, fills dst with one value per channel and
	// returns the sample's index. Indices rise; a jump means that samples were
	// lost. NaN marks a channel without a valid value. A source that has ended
	// returns io.EOF.
	Read(ctx context.Context, dst []float64) (int64, error)
	// Halt stops acquisition. It may be repeated, but not called during a Read.
	Halt() error
}

// Stimulator is an output device. Hand it to an [Envelope] and keep no other
// reference: the envelope is its only caller, and makes one call at a time.
type Stimulator interface {
	// Write enables the output and sets every channel at once, in mA or in Hz
	// of shift. The values hold until the next Write or Halt.
	Write(values []float64) error
	// Halt sets the output to zero and disables it, as far as the device can
	// still be reached. It may be repeated.
	Halt() error
}
