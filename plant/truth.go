package plant

import (
	"math"
	"math/cmplx"

	"entrain/internal/kernel"
)

// truth is the state of the regions as seen without a sensor.
type truth struct {
	signal, before []float64 // now and a step ago; padded
	scratch        []float64
	freqHz         []float64 // as configured
	turned         []float64 // response angles; may be nil
}

func newTruth(s Setup, model Model) *truth {
	c := s.config
	n := len(c.FreqHz)
	t := &truth{signal: kernel.Vector(n), before: kernel.Vector(n), scratch: make([]float64, n)}
	t.freqHz = append(t.freqHz, c.FreqHz...)
	t.turned = append(t.turned, c.ResponseAngles...)
	model.Signal(t.signal[:n])
	for i, theta := range startPhases(c) {
		sin, cos := math.Sincos(2 * math.Pi * c.FreqHz[i] * s.StepS)
		t.before[i] = t.signal[i]*cos - math.Cos(theta)*sin
	}
	return t
}

// follow reads the model's signal after a step.
func (t *truth) follow(model Model) {
	t.signal, t.before = t.before, t.signal
	model.Signal(t.signal[:len(t.freqHz)])
}

// Signal stores each region's signal, free of all that a sensor adds, in dst and
// returns it. dst is as for [Brain.Phases].
func (b *Brain) Signal(dst []float64) []float64 {
	dst = b.sized(dst)
	copy(dst, b.truth.signal)
	return dst
}

// HasPhases reports whether the model has true phases and amplitudes, as a
// [PolarModel] does. If not, [Brain.Phases] and [Brain.Amplitudes] are only rough,
// and a score should come from the offline phase of [Brain.Signal].
func (b *Brain) HasPhases() bool {
	_, ok := b.model.(PolarModel)
	return ok
}

// Phases stores the true phases, from −π to π, in dst and returns it. If dst is
// nil it is allocated; any other wrong length panics. See [Brain.HasPhases].
func (b *Brain) Phases(dst []float64) []float64 {
	dst = b.sized(dst)
	b.polar(dst, b.truth.scratch)
	for i, theta := range dst {
		if math.Abs(theta) > math.Pi {
			dst[i] = math.Remainder(theta, 2*math.Pi)
		}
	}
	return dst
}

// Amplitudes stores the true amplitudes in dst and returns it. dst is as for [Brain.Phases].
func (b *Brain) Amplitudes(dst []float64) []float64 {
	dst = b.sized(dst)
	b.polar(b.truth.scratch, dst)
	return dst
}

func (b *Brain) polar(phases, amplitudes []float64) {
	if model, ok := b.model.(PolarModel); ok {
		model.Polar(phases, amplitudes)
		return
	}
	// Fit a sinusoid of the natural frequency to the last two values of the signal.
	for i, hz := range b.FreqHz(phases) {
		sin, cos := math.Sincos(2 * math.Pi * hz * b.h)
		signal, quadrature := b.truth.signal[i], 0.0
		if sin != 0 {
			quadrature = (signal*cos - b.truth.before[i]) / sin
		}
		phases[i] = math.Atan2(signal, quadrature)
		amplitudes[i] = math.Hypot(signal, quadrature)
	}
}

// FreqHz stores the true natural frequencies in dst and returns it. A built-in
// model's include their drift. dst is as for [Brain.Phases].
func (b *Brain) FreqHz(dst []float64) []float64 {
	dst = b.sized(dst)
	if b.builtIn == nil {
		copy(dst, b.truth.freqHz)
		return dst
	}
	for i, omega := range b.builtIn.frequencies() {
		dst[i] = omega / (2 * math.Pi)
	}
	return dst
}

// Gains stores each actuator's true gain over its nominal one in dst and returns
// it. A swapped lead's is negative. dst is as for [Brain.Phases].
func (b *Brain) Gains(dst []float64) []float64 {
	dst = b.sized(dst)
	for i := range dst {
		dst[i] = b.actuator.gain[i] / b.actuator.nominal
	}
	return dst
}

// Responses returns each region's true phase response g, in rad/s per mA. A weak
// current I·cos(θ + α), as it arrives after the actuator's delay, shifts an
// undisturbed rhythm's frequency by I·|g|·cos(α − arg g)/2 on average.
// It returns nil for a shift actuator, and for a model that is not built in.
func (b *Brain) Responses() []complex128 {
	if b.builtIn == nil || b.actuator.shifts {
		return nil
	}
	responses := make([]complex128, b.n)
	for i, gain := range b.actuator.gain {
		angle := b.builtIn.naturalAngle()
		if b.truth.turned != nil {
			angle += b.truth.turned[i]
		}
		responses[i] = cmplx.Rect(gain, angle)
	}
	return responses
}
