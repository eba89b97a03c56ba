package plant

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"entrain/internal/base/usage"
	"entrain/internal/kernel"
)

// The integration step is the longest whole fraction of a sample period within
// these bounds.
const (
	maxStep = 0.01 // s
	maxTurn = 0.4  // rad that the fastest rhythm turns in a step
	maxPull = 0.25 // the step times the largest total weight into a region
)

// Brain is a running simulation. It is not safe for concurrent use.
type Brain struct {
	n        int
	substeps int
	h        float64 // integration step, s
	samples  uint64
	steps    uint64
	kicks    uint64
	err      error

	model     Model
	builtIn   builtIn // the same, or nil if it is the user's
	truth     *truth
	kickNoise *kernel.Noise

	actuator *actuator
	sensor   *sensor
	bold     *haemodynamics
	scalp    *scalp // nil without a head
}

// New builds a brain at time zero, with its haemodynamics at rest. It keeps no
// reference to c's slices or matrices.
func New(c Config) (*Brain, error) {
	if err := c.validate(); err != nil {
		return nil, err
	}
	n := len(c.FreqHz)
	edges, strength, err := readWeights(c.Weights, n, maxStrength)
	if err != nil {
		return nil, err
	}
	b := &Brain{n: n, substeps: substeps(&c, strength), kickNoise: kicks.noise(n, c.Seed)}
	b.h = 1 / (c.RateHz * float64(b.substeps))
	if err := b.buildModel(newSetup(&c, edges, b.h)); err != nil {
		return nil, err
	}
	b.actuator, err = newActuator(&c, b.substeps)
	if err != nil {
		return nil, err
	}
	if c.Head != nil {
		b.scalp = newScalp(&c, b.actuator)
	}
	b.sensor = newSensor(&c)
	b.bold = newHaemodynamics(&c, b.h)
	return b, nil
}

func (b *Brain) buildModel(s Setup) error {
	build := s.config.Model
	if build == nil {
		build = Kuramoto
	}
	model, err := build(s)
	if err != nil {
		return err
	}
	if model == nil {
		return usage.Errorf("plant: Config.Model returned neither a model nor an error")
	}
	b.model = model
	b.builtIn, _ = model.(builtIn)
	if b.builtIn == nil {
		if err := checkOwnModel(s.config); err != nil {
			return err
		}
	}
	b.truth = newTruth(s, model)
	return nil
}

func substeps(c *Config, strength float64) int {
	fastest := 2 * math.Pi * max(slices.Max(c.FreqHz), -slices.Min(c.FreqHz))
	perSecond := max(1/maxStep, fastest/maxTurn, strength/maxPull)
	return int(math.Ceil(perSecond / c.RateHz * (1 - 1e-12)))
}

// Step advances one sample period. stim has one value per region, in mA for a
// current actuator and in Hz for a shift actuator, and nil means none. With a head it
// has one per stimulating electrode. It acts for one sample period, after the actuator's delay.
//
// A stim of the wrong length, or one that is not finite, is refused and changes
// nothing. Once the model has diverged or the haemodynamics have broken down, every
// call returns that error.
func (b *Brain) Step(stim []float64) error {
	if b.err != nil {
		return b.err
	}
	if err := b.push(stim); err != nil {
		return err
	}
	for k := range b.substeps {
		b.err = b.substep(k)
		if b.err != nil {
			return b.err
		}
	}
	b.samples++
	b.sensor.step(b.samples)
	if b.scalp != nil {
		b.scalp.step(stim, b.samples)
	}
	return nil
}

func (b *Brain) push(stim []float64) error {
	if b.scalp == nil {
		return b.actuator.push(stim)
	}
	fields, err := b.scalp.toFields(stim)
	if err != nil {
		return err
	}
	return b.actuator.push(fields)
}

func (b *Brain) substep(k int) error {
	b.actuator.act(k)
	b.model.Step(b.actuator.effect)
	b.truth.follow(b.model)
	b.steps++
	if _, bounded := b.model.(*kuramoto); !bounded && !finite(floats.Sum(b.truth.signal)) {
		region := slices.IndexFunc(b.truth.signal, func(x float64) bool { return !(math.Abs(x) < maxSetting) })
		return usage.Errorf("plant: at %.3f s the model diverged in region %d; lower the current, its gain or the weights", b.h*float64(b.steps), region+1)
	}
	return b.bold.step(b.truth.signal, b.steps)
}

// Sense stores the sensor's present reading in dst: each region's signal plus the
// disturbances. Calling it, or not, changes nothing. It panics unless dst has one
// element for each of [Brain.Sensors].
func (b *Brain) Sense(dst []float64) {
	if b.scalp == nil {
		b.checkLen(dst)
		b.sensor.read(dst, b.truth.signal, b.actuator, b.samples)
		return
	}
	if len(dst) != b.Sensors() {
		panic(fmt.Sprintf("plant: dst has %d elements for %d electrodes", len(dst), b.Sensors()))
	}
	b.sensor.read(dst, b.scalp.mix(b.truth.signal), b.actuator, b.samples)
	b.scalp.addArtefact(dst)
}

// BOLD stores the BOLD signal under the drive d, as a fraction of its resting
// level, in dst and returns it. dst is as for [Brain.Phases]. It panics unless d
// is one drive that the configuration selected.
func (b *Brain) BOLD(dst []float64, d Drive) []float64 {
	dst = b.sized(dst)
	b.bold.read(dst, d)
	return dst
}

// DrawNoiseAhead prepares the noise of a few more steps, for a caller with time to spare. Repeated
// calls reach up to about a thousand steps ahead. It changes no result, and allocates the first time.
func (b *Brain) DrawNoiseAhead() {
	b.sensor.whiteNoise.DrawAhead()
	if b.sensor.pinkNoise != nil {
		b.sensor.pinkNoise.DrawAhead()
	}
	if b.builtIn != nil {
		b.builtIn.stepNoise().DrawAhead()
	}
}

// SetAmplitude scales the rhythm in every channel of the sensor. It starts at 1,
// and 0 leaves only noise and artefact.
func (b *Brain) SetAmplitude(scale float64) { b.sensor.scale = scale }

func (b *Brain) sized(dst []float64) []float64 {
	if dst == nil {
		return make([]float64, b.n)
	}
	b.checkLen(dst)
	return dst
}

func (b *Brain) checkLen(dst []float64) {
	if len(dst) != b.n {
		panic(fmt.Sprintf("plant: dst has %d elements for %d regions", len(dst), b.n))
	}
}
