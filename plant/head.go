package plant

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"entrain/internal/base/usage"
	"entrain/internal/base/words"
	"entrain/internal/kernel"
)

// Head puts scalp electrodes around any model. The sensor's channels are then electrodes, scaled so that
// independent regions give them the power of one region. The stimulation is a current in mA through each
// stimulating electrode, and [Actuator.CurrentGain] is in rad/s per V/m.
type Head struct {
	// Sensing and Stimulation are lead fields of electrodes × regions, in V/(A·m). By
	// reciprocity, currents I that sum to zero make the fields 0.001·Stimulationᵀ·I.
	Sensing, Stimulation mat.Matrix
	// Artefact is the root mean square over the channels of what 1 mA between two electrodes adds
	// to them. It spreads over the scalp as the regions' signals do, so no spatial filter removes it.
	Artefact float64
	// Wander is the SD of each channel's factor on the artefact, which changes within about a second.
	Wander float64
}

const (
	wanderS     = 1.0
	wanderEvery = 16 // samples
)

// scalp is a Head at work.
type scalp struct {
	sensing *mat.Dense // sensors × regions
	fields  *mat.Dense // outputs × regions, in V/m per mA
	leaks   *mat.Dense // sensors × outputs

	field, signal []float64
	currents      [][]float64 // a ring as long as the actuator's, the newest at newest
	newest        int

	wander      []float64
	keep, fresh float64
	noise       *kernel.Noise
}

func (c *Config) validateHead() error {
	h := c.Head
	switch {
	case h == nil:
		return nil
	case c.shifts():
		return usage.Errorf("plant: scalp electrodes carry currents; use a current actuator with a head")
	case c.Sensor.Leak != 0 || c.Sensor.Crosstalk != 0:
		return usage.Errorf("plant: a head has its own artefact; leave the sensor's leak and crosstalk at 0")
	case !(h.Artefact >= 0 && h.Artefact <= maxSetting && h.Wander >= 0 && h.Wander <= 1):
		return usage.Errorf("plant: the head's artefact is %g and its wander %g; give from 0 to %g, and from 0 to 1", h.Artefact, h.Wander, maxSetting)
	}
	for _, leadField := range []mat.Matrix{h.Sensing, h.Stimulation} {
		if leadField == nil {
			return usage.Errorf("plant: a head needs a lead field for sensing and one for stimulation")
		}
		electrodes, regions := leadField.Dims()
		if norm := mat.Norm(leadField, 2); electrodes < 2 || regions != len(c.FreqHz) || !finite(norm) || norm == 0 {
			return usage.Errorf("plant: a lead field is %d×%d; give finite numbers, not all 0, for two or more electrodes and %s", electrodes, regions, words.Count(len(c.FreqHz), "region"))
		}
	}
	return nil
}

// sensors returns the number of the sensor's channels.
func (c *Config) sensors() int {
	if c.Head == nil {
		return len(c.FreqHz)
	}
	sensors, _ := c.Head.Sensing.Dims()
	return sensors
}

func newScalp(c *Config, a *actuator) *scalp {
	h := c.Head
	sensors := c.sensors()
	s := &scalp{
		sensing: new(mat.Dense), fields: new(mat.Dense), leaks: new(mat.Dense),
		field: make([]float64, len(c.FreqHz)), signal: make([]float64, sensors),
		wander: make([]float64, sensors), noise: wanderNoise.noise(sensors, c.Seed),
	}
	s.sensing.Scale(math.Sqrt(float64(sensors))/mat.Norm(h.Sensing, 2), h.Sensing)
	s.fields.Scale(0.001, h.Stimulation)
	s.leaks.Mul(s.sensing, s.fields.T())
	if size := pairSize(s.leaks); size > 0 {
		s.leaks.Scale(h.Artefact/size, s.leaks)
	}
	for range a.line {
		s.currents = append(s.currents, make([]float64, s.outputs()))
	}
	s.keep = math.Exp(-wanderEvery / (wanderS * c.RateHz))
	s.fresh = h.Wander * math.Sqrt(1-s.keep*s.keep)
	floats.ScaleTo(s.wander, h.Wander, s.noise.Draw(0)[:sensors])
	return s
}

// pairSize returns the root mean square, over rows and over pairs of columns, of the two columns' difference.
func pairSize(m *mat.Dense) float64 {
	rows, columns := m.Dims()
	var squares float64
	for r := range rows {
		row := m.RawRowView(r)
		for a := range row {
			for _, other := range row[:a] {
				squares += (row[a] - other) * (row[a] - other)
			}
		}
	}
	return math.Sqrt(squares / float64(rows*columns*(columns-1)/2))
}

func (s *scalp) outputs() int { return s.fields.RawMatrix().Rows }

// toFields returns each region's field for the electrodes' currents. nil is none, in and out.
func (s *scalp) toFields(currents []float64) ([]float64, error) {
	if currents == nil {
		return nil, nil
	}
	if len(currents) != s.outputs() {
		return nil, usage.Errorf("plant: %d currents for %d stimulating electrodes; give one for each", len(currents), s.outputs())
	}
	clear(s.field)
	for e, ma := range currents {
		if ma != 0 {
			floats.AddScaled(s.field, ma, s.fields.RawRowView(e))
		}
	}
	return s.field, nil
}

// step keeps the currents of the sample period that ends at a sample, and moves the wander on.
func (s *scalp) step(currents []float64, sample uint64) {
	s.newest = (s.newest + 1) % len(s.currents)
	slot := s.currents[s.newest]
	clear(slot[copy(slot, currents):])
	if s.fresh > 0 && sample%wanderEvery == 0 {
		floats.Scale(s.keep, s.wander)
		floats.AddScaled(s.wander, s.fresh, s.noise.Draw(sample)[:len(s.wander)])
	}
}

// mix returns what the regions' signals give at the electrodes.
func (s *scalp) mix(regions []float64) []float64 {
	for e := range s.signal {
		s.signal[e] = floats.Dot(s.sensing.RawRowView(e), regions[:len(s.field)])
	}
	return s.signal
}

// addArtefact adds that of the currents which acted during the last sample period.
func (s *scalp) addArtefact(dst []float64) {
	acting := s.currents[(s.newest+2)%len(s.currents)]
	for e := range dst {
		dst[e] += (1 + s.wander[e]) * floats.Dot(s.leaks.RawRowView(e), acting)
	}
}

// Sensors returns the number of values that [Brain.Sense] gives: one for each region, or for each sensed electrode of a head.
func (b *Brain) Sensors() int { return len(b.sensor.channels) }

// Outputs returns the number of values that [Brain.Step] takes: one for each region, or for each stimulating electrode of a head.
func (b *Brain) Outputs() int {
	if b.scalp == nil {
		return b.n
	}
	return b.scalp.outputs()
}
