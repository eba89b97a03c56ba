// Package pace gives a sensor without a clock of its own the pace of real time.
package pace

import (
	"context"
	"errors"
	"time"

	"entrain/hw"
)

// maxLag is the most that is caught up on after a stall. Beyond it the clock is set back.
const maxLag = time.Second

// Sensor releases samples when they are due. Deadlines are absolute, so lateness does not add up.
type Sensor struct {
	hw.Sensor
	// Spin makes Read wait without sleeping. That takes a whole core, which then need not be woken.
	Spin bool

	rateHz float64
	every  int64
	timer  *Timer
	start  time.Time // when sample 0 was due
}

// New paces s. It waits before the last of every so many samples, which should be those of one frame.
func New(s hw.Sensor, every int) (*Sensor, error) {
	timer, err := NewTimer()
	return &Sensor{Sensor: s, rateHz: s.Info().RateHz, every: int64(every), timer: timer}, err
}

// Read takes the next sample, and returns it once it is due.
func (s *Sensor) Read(ctx context.Context, dst []float64) (int64, error) {
	index, err := s.Sensor.Read(ctx, dst)
	if err != nil || (index+1)%s.every != 0 {
		return index, err
	}
	due := s.Due(index)
	if late := time.Since(due); s.start.IsZero() || late > maxLag {
		s.start = time.Now().Add(-s.offset(index))
		return index, nil
	}
	if s.Spin {
		return index, Spin(ctx, due)
	}
	return index, s.timer.Wait(ctx, due)
}

// Spin returns at the deadline or when ctx ends, and does not sleep.
func Spin(ctx context.Context, deadline time.Time) error {
	for time.Until(deadline) > 0 {
		if err := ctx.Err(); err != nil {
			return err
		}
	}
	return ctx.Err()
}

func (s *Sensor) offset(index int64) time.Duration {
	return time.Duration(float64(index) / s.rateHz * float64(time.Second))
}

// Due returns when a sample is due.
func (s *Sensor) Due(index int64) time.Time { return s.start.Add(s.offset(index)) }

// Halt halts the sensor and frees the timer.
func (s *Sensor) Halt() error { return errors.Join(s.Sensor.Halt(), s.timer.Close()) }
