package plant

import (
	"math"
	"math/cmplx"

	"gonum.org/v1/gonum/floats"

	"entrain/internal/base/usage"
	"entrain/internal/kernel"
	"entrain/internal/kernel/formula"
)

// JansenRit is a network of the cortical columns of Jansen and Rit (1995), with the
// signal y₁ − y₂. A current polarises the pyramidal cells, whose firing reaches
// other columns through their input p. Noise enters there too.
//
// Each region runs at the speed that gives it its frequency. Its signal, current,
// weights and noise are scaled so that, while weak, they act on the phase as
// strongly as in [Kuramoto]. They act at the model's own angles.
func JansenRit(s Setup) (Model, error) {
	return newMasses(s, &mass{formula.JansenRitCycle(), "Jansen-Rit", kernel.NewJansenRit})
}

// WilsonCowan is a network of the excitatory and inhibitory populations of Wilson
// and Cowan (1972), with the signal E. A current and the other regions' E enter E's
// sigmoid, and noise is added to E. It is scaled as [JansenRit] is.
func WilsonCowan(s Setup) (Model, error) {
	return newMasses(s, &mass{formula.WilsonCowanCycle(), "Wilson-Cowan", kernel.NewWilsonCowan})
}

// mass is a kind of neural mass.
type mass struct {
	formula.Cycle
	name  string
	build func(n int) *kernel.Masses
}

// mixture gives the inputs to the two populations that together have a response of
// 1, turned by an angle from that of the main population.
func (k *mass) mixture(angle float64) (main, inhibitory float64) {
	cross := func(a, b complex128) float64 { return imag(cmplx.Conj(a) * b) }
	want := cmplx.Rect(1, cmplx.Phase(k.Main)+angle)
	area := cross(k.Main, k.Inhibitory)
	return cross(want, k.Inhibitory) / area, cross(k.Main, want) / area
}

// driftRange is the factor by which a mass's frequency may drift either way, within
// which its step stays accurate.
const driftRange = 2

type masses struct {
	clock
	kind  *mass
	state *kernel.Masses
	net   *coupling

	noise   *kernel.Noise
	noiseSD float64 // per step

	startOmega       []float64
	main, inhibitory []float64 // each region's mixture
	lastSum          []float64 // the one before state.Sum
	angles           []float64 // scratch
}

func newMasses(s Setup, kind *mass) (Model, error) {
	if err := kind.check(s); err != nil {
		return nil, err
	}
	n := len(s.FreqHz)
	m := &masses{clock: newClock(s, 2*math.Pi*floats.Max(s.FreqHz)/formula.MassTurn), kind: kind, state: kind.build(n)}
	m.noise = dynamics.noise(kernel.Padded(n), s.Seed)
	m.noiseSD = s.PhaseNoise * math.Sqrt(m.h) / kind.NoiseResponse
	m.startOmega = append(m.startOmega, m.omega...)
	for _, v := range []*[]float64{&m.main, &m.inhibitory, &m.lastSum, &m.angles} {
		*v = make([]float64, n)
	}
	for i := range n {
		m.main[i], m.inhibitory[i] = kind.mixture(s.responseAngle(i))
	}
	for k, x := range kind.Start {
		floats.AddConst(x, m.state.State[k])
	}

	net, err := newCoupling(s, m.h, m.state.Sum, m.state.Pairs)
	if err != nil {
		return nil, err
	}
	// The masses start early, and run freely up to time zero.
	floats.AddScaledTo(m.angles, s.Phases, -m.h*float64(net.memory()), m.omega)
	m.advancePhases()
	net.start(m.compile, func(pairs []float64, _ float64) {
		m.runFreely(kind.Steps)
		copy(pairs, m.state.Pairs)
	})
	m.net = net
	copy(m.lastSum, m.state.Sum)
	return m, nil
}

func (k *mass) check(s Setup) error {
	if err := s.check(); err != nil {
		return err
	}
	if s.config.shifts() {
		return usage.Errorf("plant: the %s model has no frequency for a shift actuator to add to; use a current actuator", k.name)
	}
	for i, hz := range s.FreqHz {
		if hz <= 0 {
			return usage.Errorf("plant: region %d has the frequency %g Hz, and the %s model needs one above 0", i+1, hz, k.name)
		}
	}
	return nil
}

func (m *masses) compile(dst []float64, edges []kernel.Edge, delays *conduction) *kernel.Coupling {
	from := kernel.Sources{X: m.state.Out, Y: m.state.Out, Pairs: m.state.Pairs}
	return linearSums(dst, from, len(m.omega), edges, delays)
}

// tune sets each region's speed from its frequency. A slower mass responds less to
// the same input, so its inputs are raised to match.
func (m *masses) tune() {
	s := m.state
	for i, start := range m.startOmega {
		m.omega[i] = min(max(m.omega[i], start/driftRange), start*driftRange)
		speed := m.omega[i] / (2 * math.Pi * m.kind.FreqHz)
		slowness := 1 / speed
		s.Span[i] = speed * m.h / float64(m.kind.Steps)
		s.ToMain[i] = slowness * m.main[i]
		s.ToInhibitory[i] = slowness * m.inhibitory[i]
		s.ToDrive[i] = slowness / m.kind.Pull
	}
}

// runFreely takes steps with no input, coupling or noise.
func (m *masses) runFreely(steps int) {
	clear(m.state.Input)
	clear(m.state.Sum)
	for range steps {
		m.state.Predict(0, m.state.Input)
		m.state.Correct()
	}
}

// advancePhases moves each region along its cycle by its element of m.angles, in no time.
func (m *masses) advancePhases() {
	const steps = 256
	for i, angle := range m.angles {
		cycles := angle / (2 * math.Pi)
		m.state.Span[i] = (cycles - math.Floor(cycles)) / m.kind.FreqHz / steps
	}
	m.runFreely(steps)
	m.tune()
}

func (m *masses) Step(input []float64) {
	copy(m.state.Input, input)
	for range m.parts {
		m.state.Predict(m.noiseSD, m.noise.Draw(m.steps))
		if m.kind.Steps == 2 {
			m.passHalfway()
		}
		m.net.advance()
		m.net.pull()
		m.state.Correct()
		if m.tick() {
			m.tune()
		}
	}
}

// passHalfway completes the first of two steps and starts the second. It extrapolates
// the network's sum, which is of second order too and far cheaper than taking it.
func (m *masses) passHalfway() {
	sum := m.state.Sum[:len(m.lastSum)]
	for i, last := range m.lastSum {
		m.lastSum[i] = sum[i]
		sum[i] += (sum[i] - last) / 2
	}
	m.state.Correct()
	m.state.Predict(0, m.state.Input)
}

func (m *masses) Signal(dst []float64) { copy(dst, m.state.Signal) }

func (m *masses) kick(sd float64, draws []float64) {
	floats.ScaleTo(m.angles, sd, draws)
	m.advancePhases()
	m.net.record()
	m.net.pull()
}

func (m *masses) stepNoise() *kernel.Noise { return m.noise }
func (m *masses) network() *coupling       { return m.net }
func (m *masses) naturalAngle() float64    { return cmplx.Phase(m.kind.Main) }
