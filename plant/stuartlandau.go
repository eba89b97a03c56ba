package plant

import (
	"math"
	"slices"

	"entrain/internal/base/usage"
	"entrain/internal/kernel"
)

// StuartLandau returns the model of Deco and others (2017), with the signal Re z_i:
//
//	dz_i = ((a + iω_i − b|z_i|²) z_i + Σ_j a_ij (z_j(t − τ_ij) − z_i) + g·I·exp(−iα_i)) dt + s dW_i
//
// a is in 1/s, and W is complex. For a > 0 a region has a limit cycle, and b = a
// and s = σ give it an amplitude of 1 and the phase noise σ. For a < 0 it has a
// damped rhythm that noise drives, and b = 0 and s² = σ² − a give it a mean square
// amplitude of 1 − σ²/a.
func StuartLandau(a float64) NewModel {
	return func(s Setup) (Model, error) {
		if err := s.check(); err != nil {
			return nil, err
		}
		if a == 0 || !(math.Abs(a) <= maxStrength) {
			return nil, usage.Errorf("plant: the Stuart-Landau model's a is %g /s; give a number within ±%g, other than 0", a, maxStrength)
		}
		return newStuartLandau(s, a)
	}
}

type stuartLandau struct {
	clock
	n       int
	z       *kernel.Hopf
	net     *coupling
	noise   *kernel.Noise
	noiseSD float64 // per step
	shifts  bool
}

func newStuartLandau(s Setup, a float64) (Model, error) {
	n := len(s.FreqHz)
	// The amplitude of a limit cycle relaxes at 2a.
	m := &stuartLandau{clock: newClock(s, 2*math.Abs(a)/maxPull), n: n, shifts: s.config.shifts()}
	m.noise = dynamics.noise(2*kernel.Padded(n), s.Seed)
	m.noiseSD = math.Sqrt((s.PhaseNoise*s.PhaseNoise + max(-a, 0)) * m.h)
	m.z = kernel.NewHopf(n, a, max(a, 0), m.h)
	for i, theta := range s.Phases {
		m.place(i, theta, 1)
		m.z.Turn(i, m.omega[i])
		if !m.shifts {
			m.z.AlongY[i], m.z.AlongX[i] = math.Sincos(-s.responseAngle(i))
		}
	}
	net, err := newCoupling(s, m.h, m.z.Sum, m.z.Pairs)
	if err != nil {
		return nil, err
	}
	net.start(m.compile, func(pairs []float64, age float64) {
		for i, theta := range s.Phases {
			sin, cos := math.Sincos(theta - m.omega[i]*age)
			pairs[2*i], pairs[2*i+1] = sin, -cos
		}
	})
	m.net = net
	return m, nil
}

// place sets z = −i·r·exp(iθ), whose real part is r·sin θ.
func (m *stuartLandau) place(i int, theta, r float64) {
	sin, cos := math.Sincos(theta)
	m.z.X[i], m.z.Y[i] = r*sin, -r*cos
	m.z.Pairs[2*i], m.z.Pairs[2*i+1] = m.z.X[i], m.z.Y[i]
}

func (m *stuartLandau) polar(i int) (theta, r float64) {
	return math.Atan2(m.z.X[i], -m.z.Y[i]), math.Hypot(m.z.X[i], m.z.Y[i])
}

// compile writes the term −z_i·Σ_j a_ij as an edge from each region to itself.
func (m *stuartLandau) compile(dst []float64, edges []kernel.Edge, delays *conduction) *kernel.Coupling {
	self := make([]kernel.Edge, m.n)
	for i := range self {
		self[i] = kernel.Edge{To: i, From: i}
	}
	for _, e := range edges {
		self[e.To].Weight -= e.Weight
	}
	edges = slices.Concat(edges, self)
	slices.SortFunc(edges, rowOrder)
	return linearSums(dst, kernel.Sources{X: m.z.X, Y: m.z.Y, Pairs: m.z.Pairs}, m.n, edges, delays)
}

func (m *stuartLandau) Step(input []float64) {
	copy(m.z.Input, input)
	if m.shifts {
		m.tune()
	}
	for range m.parts {
		m.z.Predict(m.noiseSD, m.noise.Draw(m.steps))
		m.net.advance()
		m.net.pull()
		m.z.Correct()
		if m.tick() {
			m.tune()
		}
	}
}

func (m *stuartLandau) tune() {
	for i, omega := range m.omega {
		if m.shifts {
			omega += m.z.Input[i]
		}
		m.z.Turn(i, omega)
	}
}

func (m *stuartLandau) Signal(dst []float64) { copy(dst, m.z.X) }

func (m *stuartLandau) Polar(phases, amplitudes []float64) {
	for i := range m.n {
		phases[i], amplitudes[i] = m.polar(i)
	}
}

func (m *stuartLandau) kick(sd float64, draws []float64) {
	for i, draw := range draws {
		theta, r := m.polar(i)
		m.place(i, theta+sd*draw, r)
	}
	m.net.record()
	m.net.pull()
}

func (m *stuartLandau) stepNoise() *kernel.Noise { return m.noise }
func (m *stuartLandau) network() *coupling       { return m.net }
func (m *stuartLandau) naturalAngle() float64    { return 0 }
