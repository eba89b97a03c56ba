package simulated

import (
	"context"
	"fmt"
	"sync"

	"gonum.org/v1/gonum/floats"

	"entrain/hw"
	"entrain/plant"
)

// Device is a sensor and a stimulator on one brain. It has no clock of its own:
// each Read after the first advances the brain by one sample, under the output
// that was written last. It is safe for concurrent use.
type Device struct {
	info hw.Info

	mu     sync.Mutex
	brain  *plant.Brain
	output []float64
	pulse  []float64 // to add to the output for one sample, or empty
	next   int64
}

// New takes over a brain that was configured with the given rate.
func New(brain *plant.Brain, rateHz float64) *Device {
	return &Device{info: hw.Info{Channels: brain.Sensors(), RateHz: rateHz}, brain: brain, output: make([]float64, brain.Outputs())}
}

// Sensor returns the sensing side.
func (d *Device) Sensor() hw.Sensor { return sensor{d} }

// Stimulator returns the stimulating side.
func (d *Device) Stimulator() hw.Stimulator { return stimulator{d} }

// With calls f between two samples, to observe or disturb the brain. A controller must not use it.
func (d *Device) With(f func(*plant.Brain)) {
	d.mu.Lock()
	defer d.mu.Unlock()
	f(d.brain)
}

// Pulse adds a current, with a value per region, to the output during the next sample period only.
func (d *Device) Pulse(current []float64) {
	d.mu.Lock()
	defer d.mu.Unlock()
	d.pulse = append(d.pulse[:0], current...)
}

// step advances the brain.
func (d *Device) step() error {
	if len(d.pulse) == 0 {
		return d.brain.Step(d.output)
	}
	input := d.pulse
	d.pulse = d.pulse[:0]
	floats.Add(input, d.output)
	return d.brain.Step(input)
}

type sensor struct{ *Device }

func (s sensor) Info() hw.Info { return s.info }
func (sensor) Halt() error     { return nil }

func (s sensor) Read(_ context.Context, dst []float64) (int64, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.next > 0 {
		if err := s.step(); err != nil {
			return 0, err
		}
	}
	s.brain.Sense(dst)
	s.next++
	return s.next - 1, nil
}

type stimulator struct{ *Device }

func (s stimulator) Write(values []float64) error {
	if len(values) != len(s.output) {
		return fmt.Errorf("simulated: %d values for %d outputs", len(values), len(s.output))
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	copy(s.output, values)
	return nil
}

func (s stimulator) Halt() error {
	s.mu.Lock()
	defer s.mu.Unlock()
	clear(s.output)
	return nil
}
