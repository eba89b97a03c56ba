package plant

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"entrain/internal/base/usage"
	"entrain/internal/base/words"
)

// maxStimulus bounds an input, far above any real one, so that phases stay finite.
const maxStimulus = 1e6

// actuator delays stimulation and turns it into rad/s.
type actuator struct {
	nominal  float64   // rad/s per unit of input
	gain     []float64 // the same, truly
	shifts   bool      // the input is in Hz, not mA
	substeps int

	// The delay is len(line) − 2 sample periods and the fraction late of another.
	line [][]float64 // a ring of inputs, the newest at head
	head int
	late float64
	idle int // sample periods since the last input

	effect []float64 // rad/s, the model's input
}

func newActuator(c *Config, substeps int) (*actuator, error) {
	n := len(c.FreqHz)
	a := &actuator{nominal: 2 * math.Pi, substeps: substeps, gain: make([]float64, n), effect: make([]float64, n), shifts: c.shifts()}
	if !a.shifts {
		a.nominal = c.Actuator.CurrentGain
	}
	r := gainErrors.source(c.Seed)
	for i := range a.gain {
		a.gain[i] = a.nominal * (1 + within(r, c.Actuator.GainError))
	}
	if c.ResponseScales != nil {
		floats.Mul(a.gain, c.ResponseScales)
	}
	whole, late := math.Modf(float64(c.Actuator.Delay) * c.RateHz / 1e9)
	if whole*float64(n) > maxHistory {
		return nil, usage.Errorf("plant: an actuator delay of %v is %.0f samples of %s, too many to hold; shorten it", c.Actuator.Delay, whole, words.Count(n, "region"))
	}
	a.line = make([][]float64, int(whole)+2)
	a.late = late
	for k := range a.line {
		a.line[k] = make([]float64, n)
	}
	a.idle = len(a.line)
	return a, nil
}

// push takes the input of the next sample period.
func (a *actuator) push(stim []float64) error {
	if stim != nil && len(stim) != len(a.gain) {
		return usage.Errorf("plant: stimulation for %s, but the brain has %d; give one value per region", words.Count(len(stim), "region"), len(a.gain))
	}
	for i, v := range stim {
		if !(math.Abs(v) <= maxStimulus) {
			return usage.Errorf("plant: the stimulation of region %d is %g; give a number within ±%g", i+1, v, maxStimulus)
		}
	}
	if stim == nil && a.silent() {
		return nil
	}
	a.head = (a.head + 1) % len(a.line)
	if stim != nil {
		copy(a.line[a.head], stim)
		a.idle = 0
		return nil
	}
	clear(a.line[a.head])
	a.idle++
	if a.silent() {
		clear(a.effect)
	}
	return nil
}

// silent reports whether the line is known to hold only zeros.
func (a *actuator) silent() bool { return a.idle >= len(a.line) }

// due gives the inputs that act in this sample period: first for the fraction
// a.late of it, and then second.
func (a *actuator) due() (first, second []float64) {
	return a.line[(a.head+1)%len(a.line)], a.line[(a.head+2)%len(a.line)]
}

// act sets the effect to the mean stimulation during substep k.
func (a *actuator) act(k int) {
	if a.silent() {
		return
	}
	first, second := a.due()
	share := min(max(a.late*float64(a.substeps)-float64(k), 0), 1)
	if share == 0 {
		floats.MulTo(a.effect, a.gain, second)
		return
	}
	effect := a.effect[:len(a.gain)]
	first, second = first[:len(a.gain)], second[:len(a.gain)]
	for i, g := range a.gain {
		effect[i] = g * (second[i] + share*(first[i]-second[i]))
	}
}
