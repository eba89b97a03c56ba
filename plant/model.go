package plant

import (
	"math"
	"slices"
	"time"

	"gonum.org/v1/gonum/mat"

	"entrain/internal/base/usage"
	"entrain/internal/kernel"
)

// Model is the dynamics of the regions. A [Brain] adds the actuators with their
// delay, the sensors with their artefact, and the haemodynamics.
type Model interface {
	// Step advances by [Setup.StepS]. input has the mean current in each region
	// during the step, times that region's true gain, so it is in rad/s. It must not be changed.
	Step(input []float64)
	// Signal stores each region's signal in dst. The sensor's noise and the BOLD
	// drive are scaled for a rhythm with no mean and an amplitude of about 1.
	Signal(dst []float64)
}

// PolarModel is a [Model] whose signal is r·sin θ, with a known phase θ and amplitude r.
type PolarModel interface {
	Model
	// Polar stores each region's θ, in radians, and its r.
	Polar(phases, amplitudes []float64)
}

// NewModel builds a model at time zero. It returns an error for a setup that it cannot honour.
type NewModel func(Setup) (Model, error)

// Setup is what a model is built from. The model may keep its slices and its matrix.
//
// Conduction delays, response angles, a shift actuator, kicks and changes of
// weights act inside a model. Only this package's models have them, and a [Brain]
// refuses them for any other.
type Setup struct {
	// StepS is the time that one call to [Model.Step] covers, in seconds. It is at
	// most 10 ms, and no rhythm turns by more than 0.4 rad in it.
	StepS float64
	// Weights is as in [Config], with a diagonal of zeros.
	Weights *mat.Dense
	// FreqHz and Phases have each region's natural frequency and initial phase.
	FreqHz, Phases []float64
	// Seed, PhaseNoise and FreqDrift are as in [Config].
	Seed                  uint64
	PhaseNoise, FreqDrift float64

	config *Config
	edges  []kernel.Edge
}

// builtIn is what this package's models can do beyond [Model].
type builtIn interface {
	Model
	// kick advances each region's phase by sd·draws.
	kick(sd float64, draws []float64)
	// frequencies gives the natural frequencies in rad/s, drift included.
	frequencies() []float64
	network() *coupling
	// stepNoise is what each step draws from.
	stepNoise() *kernel.Noise
	// naturalAngle is the response angle of a region that has not been turned.
	naturalAngle() float64
}

func newSetup(c *Config, edges []kernel.Edge, h float64) Setup {
	s := Setup{
		StepS: h, FreqHz: slices.Clone(c.FreqHz), Phases: startPhases(c),
		Seed: c.Seed, PhaseNoise: c.PhaseNoise, FreqDrift: c.FreqDrift, config: c, edges: edges,
	}
	if c.Model != nil {
		s.Weights = mat.NewDense(len(c.FreqHz), len(c.FreqHz), nil)
		for _, e := range edges {
			s.Weights.Set(e.To, e.From, e.Weight)
		}
	}
	return s
}

func startPhases(c *Config) []float64 {
	phases := make([]float64, len(c.FreqHz))
	r := initialPhases.source(c.Seed)
	for i := range phases {
		phases[i] = within(r, math.Pi)
	}
	for i, theta := range c.Phases {
		phases[i] = math.Remainder(theta, 2*math.Pi)
	}
	return phases
}

// check refuses a setup that did not come from [New].
func (s Setup) check() error {
	if s.config == nil {
		return usage.Errorf("plant: this model needs the setup that New makes; give it as Config.Model")
	}
	return nil
}

// responseAngle gives the angle by which region i's response is turned.
func (s Setup) responseAngle(i int) float64 {
	if s.config.ResponseAngles == nil {
		return 0
	}
	return s.config.ResponseAngles[i]
}

// checkOwnModel refuses the settings that only a built-in model honours.
func checkOwnModel(c *Config) error {
	switch {
	case c.Conduction != nil:
		return onlyBuiltIn("conduction delays")
	case c.turnsResponse():
		return onlyBuiltIn("response angles")
	case c.shifts():
		return onlyBuiltIn("a shift actuator")
	}
	return nil
}

func onlyBuiltIn(what string) error {
	return usage.Errorf("plant: only the built-in models have %s; leave that out, or write it into your model", what)
}

// BuiltIn reports whether the model is one of this package's. Only those can be
// kicked, or have their weights changed.
func (b *Brain) BuiltIn() bool { return b.builtIn != nil }

// SetWeights moves the weights from their present values to w: at once if over is
// zero, as a lesion does, or else linearly over that time, as plasticity does.
// It replaces any change that is under way. After an error nothing has changed.
func (b *Brain) SetWeights(w mat.Matrix, over time.Duration) error {
	if b.builtIn == nil {
		return onlyBuiltIn("weights that change")
	}
	return b.builtIn.network().setWeights(w, over)
}

// WeightsProgress says how far the last [Brain.SetWeights] has got, from 0 to 1.
// It is exactly 1 when no change is under way.
func (b *Brain) WeightsProgress() float64 {
	if b.builtIn == nil {
		return 1
	}
	return b.builtIn.network().progress()
}

// Kick adds independent normal values, of SD sd radians, to the phases. It does
// nothing unless sd is positive. It panics unless the model is built in.
func (b *Brain) Kick(sd float64) {
	if !(sd > 0) {
		return
	}
	if b.builtIn == nil {
		panic(onlyBuiltIn("kicks"))
	}
	const uniform = 100 // a wider kick scatters the phases no further
	b.builtIn.kick(min(sd, uniform), b.kickNoise.Draw(b.kicks)[:b.n])
	b.kicks++
	b.model.Signal(b.truth.signal[:b.n])
}
