package plant

import (
	"cmp"
	"math"
	"slices"
	"time"

	"gonum.org/v1/gonum/mat"

	"entrain/internal/base/usage"
	"entrain/internal/base/words"
)

// Config describes a brain. Weights, FreqHz and RateHz are required; the zero
// value of any other field turns that effect off.
type Config struct {
	// Model builds the regions' dynamics. Nil means [Kuramoto].
	Model NewModel
	// Weights has the weight from j into i at (i, j), in rad/s. Its diagonal is ignored.
	Weights mat.Matrix
	// FreqHz has each region's natural frequency.
	FreqHz []float64
	// Phases has the initial phases in radians. If nil, they are drawn uniformly.
	Phases []float64
	// RateHz is the number of calls to [Brain.Step] in a simulated second.
	RateHz float64
	// Seed selects every random quantity.
	Seed uint64
	// PhaseNoise is the diffusion of each phase, in rad/√s.
	PhaseNoise float64
	// FreqDrift is the random walk of each natural frequency, in rad/s/√s.
	FreqDrift float64
	// Conduction has the delay from j to i at (i, j), in seconds. It may be nil.
	Conduction mat.Matrix
	// ResponseAngles turns each region's response to a current, in radians: the
	// current that advances its phase most comes that much earlier in the cycle. It may be nil.
	ResponseAngles []float64
	// ResponseScales multiplies each region's true gain, and leaves the artefact as
	// it is. −1 is a swapped lead, and 0 no response. Nil means 1 everywhere.
	ResponseScales []float64

	Actuator Actuator
	Sensor   Sensor
	BOLD     BOLD
	// Head puts scalp electrodes in place of a sensor and an actuator in each region. It may be nil.
	Head *Head
}

// Actuator describes how stimulation acts on a region.
type Actuator struct {
	// CurrentGain is g, in rad/s per mA: a current I adds g·I·cos θ to dθ/dt,
	// or acts as strongly at the model's own angle.
	// Zero selects a shift actuator, whose input in Hz adds to the frequency.
	CurrentGain float64
	// GainError is e: each region's true gain is the nominal one times 1 + U(−e, e).
	GainError float64
	// Delay is the time from [Brain.Step] until its stimulation acts. It need
	// not be a whole number of samples.
	Delay time.Duration
}

// Sensor describes what disturbs the measurement of a rhythm whose nominal
// amplitude is 1.
type Sensor struct {
	// Noise is the density of white noise, stated as its SD at 1 kHz.
	Noise float64
	// Pink is the SD of noise whose power falls as 1/f from 0.1 to 100 Hz.
	Pink float64
	// Mains is the mean amplitude of hum. Channels have 0.5 to 1.5 times as much.
	Mains float64
	// MainsHz is the frequency of the hum. Zero means 50 Hz.
	MainsHz float64
	// AmplitudeSpread is s: each channel's rhythm has the amplitude 1 + U(−s, s).
	AmplitudeSpread float64
	// Offset is o: each channel has a constant U(−o, o) added.
	Offset float64
	// Leak is the stimulation artefact, in signal units per mA of the current that
	// acted during the last sample period. A channel picks up ±0.5 to ±1.5 times
	// Leak from its own region. It needs a current actuator.
	Leak float64
	// Crosstalk is c: a channel also picks up U(−c, c) times Leak from the region
	// before it and from the region after it.
	Crosstalk float64
}

// Drive is a way in which a region's signal, here sin θ, drives its haemodynamics. Drives
// combine with |.
type Drive uint8

const (
	// Sine is z = sin θ. The haemodynamics pass almost none of it above 1 Hz.
	Sine Drive = 1 << iota
	// Gated is z = (1 + η) sin θ, where η is one white input that all regions
	// share, of variance 1 at 1 kHz.
	Gated
)

// BOLD describes the haemodynamics.
type BOLD struct {
	// Drives selects the drives to run: none, Sine, Gated or Sine|Gated. They
	// share their phases and noise.
	Drives Drive
	// Scale multiplies the drive, but not its noise. Zero means 1.
	Scale float64
	// Noise is the density of the white noise added to each region's drive,
	// stated as its SD at 1 kHz.
	Noise float64
}

// Limits on a configuration, well beyond real use.
const (
	minRateHz   = 0.01
	maxRateHz   = 1e6
	maxFreqHz   = 1e4
	maxDelay    = 10 * time.Second
	maxStrength = 1e4     // rad/s into one region
	maxHistory  = 1 << 26 // values that one delay line may hold
	maxSetting  = 1e9
)

func (c *Config) validate() error {
	if c.Weights == nil {
		return usage.Errorf("plant: there are no weights; give a square matrix")
	}
	n, cols := c.Weights.Dims()
	switch {
	case n != cols || n == 0:
		return usage.Errorf("plant: the weights are %d×%d; give a square matrix", n, cols)
	case len(c.FreqHz) != n:
		return usage.Errorf("plant: %d frequencies for %s; give one per region", len(c.FreqHz), words.Count(n, "region"))
	case c.Phases != nil && len(c.Phases) != n:
		return usage.Errorf("plant: %d initial phases for %s; give one per region, or none", len(c.Phases), words.Count(n, "region"))
	case c.BOLD.Drives > Sine|Gated:
		return usage.Errorf("plant: unknown BOLD drive %d; use Sine, Gated or both", c.BOLD.Drives)
	case c.Sensor.Leak != 0 && c.shifts():
		return usage.Errorf("plant: a shift actuator has no current to leak into the sensor; use a current actuator, or a leak of 0")
	}
	for i, f := range c.FreqHz {
		if !(math.Abs(f) <= maxFreqHz) {
			return usage.Errorf("plant: region %d has the frequency %g Hz; give a number up to %g", i+1, f, maxFreqHz)
		}
	}
	for i, p := range c.Phases {
		if !finite(p) {
			return usage.Errorf("plant: region %d has the initial phase %g; give a number of radians", i+1, p)
		}
	}
	return cmp.Or(c.validateRanges(), c.validateResponse(), c.validateHead())
}

func (c *Config) shifts() bool { return c.Actuator.CurrentGain == 0 }

func (c *Config) turnsResponse() bool {
	return slices.ContainsFunc(c.ResponseAngles, func(angle float64) bool { return angle != 0 })
}

func (c *Config) validateResponse() error {
	if c.shifts() && c.turnsResponse() {
		return usage.Errorf("plant: a shift actuator has no response angle to turn; use a current actuator, or angles of 0")
	}
	return cmp.Or(c.validatePerRegion("response angle", c.ResponseAngles), c.validatePerRegion("response scale", c.ResponseScales))
}

func (c *Config) validatePerRegion(name string, values []float64) error {
	if values != nil && len(values) != len(c.FreqHz) {
		return usage.Errorf("plant: %d %ss for %s; give one per region, or none", len(values), name, words.Count(len(c.FreqHz), "region"))
	}
	for i, v := range values {
		if !(math.Abs(v) <= maxSetting) {
			return usage.Errorf("plant: region %d has the %s %g; give a number within ±%g", i+1, name, v, maxSetting)
		}
	}
	return nil
}

func (c *Config) validateRanges() error {
	for _, r := range []struct {
		name          string
		value, lo, hi float64
	}{
		{"sample rate in Hz", c.RateHz, minRateHz, maxRateHz},
		{"phase noise", c.PhaseNoise, 0, maxFreqHz},
		{"frequency drift", c.FreqDrift, 0, maxFreqHz},
		{"current gain", c.Actuator.CurrentGain, 0, maxSetting},
		{"gain error", c.Actuator.GainError, 0, 1},
		{"actuator delay in seconds", c.Actuator.Delay.Seconds(), 0, maxDelay.Seconds()},
		{"sensor noise", c.Sensor.Noise, 0, maxSetting},
		{"pink noise", c.Sensor.Pink, 0, maxSetting},
		{"mains amplitude", c.Sensor.Mains, 0, maxSetting},
		{"mains frequency in Hz", c.Sensor.MainsHz, 0, maxFreqHz},
		{"amplitude spread", c.Sensor.AmplitudeSpread, 0, 1},
		{"sensor offset", c.Sensor.Offset, 0, maxSetting},
		{"leak", c.Sensor.Leak, 0, maxSetting},
		{"crosstalk", c.Sensor.Crosstalk, 0, 1},
		{"BOLD drive scale", c.BOLD.Scale, 0, maxSetting},
		{"BOLD noise", c.BOLD.Noise, 0, maxSetting},
	} {
		if !(r.value >= r.lo && r.value <= r.hi) {
			return usage.Errorf("plant: the %s is %g; give a value from %g to %g", r.name, r.value, r.lo, r.hi)
		}
	}
	return nil
}

func finite(x float64) bool { return x-x == 0 }
