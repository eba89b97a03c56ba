package sites

import (
	"errors"
	"math"
	"math/cmplx"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"entrain/controller/pattern"
	"entrain/controller/plan"
	"entrain/internal/kernel"
)

// What a trial assumes of the brain.
const (
	// Unknown frequencies are drawn as in the simulator. Known ones are drawn around their values, as they drift.
	unknownMeanHz, unknownSDHz = 10, 0.5
	driftSDHz                  = 0.1
	phaseNoise                 = 0.2 // rad/√s
	// The brain runs free, is stimulated, and is then scored for the rest of the time.
	freeS, settlingS = 2, 6
)

// stimulation is what the controller would do at some sites.
type stimulation struct {
	sites   []int
	cluster []int // of each site
	muRadS  []float64
	virtual *mat.Dense // among the sites, or nil
}

// planFor plans for the network of the sites alone, which gives the frequencies that the controller would choose.
func (s *search) planFor(sites []int, freqHz []float64) (stimulation, error) {
	st := stimulation{sites: sites}
	if len(sites) == 0 {
		return st, nil
	}
	weights := mat.NewDense(len(sites), len(sites), nil)
	weights.Apply(func(a, b int, _ float64) float64 { return s.Weights.At(sites[a], sites[b]) }, weights)
	net := plan.Network{Weights: weights}
	var hz []float64
	place := map[int]int{} // of each cluster among those that have a site
	for a, i := range sites {
		k := s.clusterOf[i]
		if _, ok := place[k]; !ok {
			place[k] = len(net.Clusters)
			net.Clusters = append(net.Clusters, nil)
		}
		net.Clusters[place[k]] = append(net.Clusters[place[k]], a)
		net.Offsets = append(net.Offsets, s.Target.Offset(i))
		st.cluster = append(st.cluster, k)
		hz = append(hz, freqHz[i])
	}
	planner, err := plan.NewPlanner(net, s.options)
	if err != nil {
		return st, err
	}
	p, err := planner.Plan(nil, hz)
	if errors.Is(err, plan.ErrInfeasible) {
		return stimulation{}, nil // as the controller would not arm
	}
	if err != nil {
		return st, err
	}
	st.muRadS = floats.ScaleTo(p.MuHz, 2*math.Pi, p.MuHz)
	if p.Virtual != nil {
		st.virtual = p.Virtual.Weights
	}
	return st, nil
}

// simulator integrates the network under stimulation at some sites. Each goroutine needs its own.
type simulator struct {
	*search
	phases   *kernel.Phases
	coupling *kernel.Coupling
	noise    []float64
	means    []complex128 // per cluster
}

func (s *search) newSimulator() *simulator {
	n := len(s.clusterOf)
	phases := kernel.NewPhases(n, false)
	return &simulator{
		search: s, phases: phases, coupling: kernel.NewCoupling(phases.Pull, phases, n, s.edges).Serial(),
		noise: kernel.Vector(n), means: make([]complex128, len(s.Target.Clusters)),
	}
}

// run simulates the brain that a seed selects, and scores it for some seconds.
func (m *simulator) run(sites []int, seed uint64, scoredS float64) (Outcome, error) {
	const noiseEvery = 5 // steps; drawing the noise would otherwise cost more than the coupling
	random := rand.New(rand.NewPCG(seed, 1))
	freqHz := m.drawFrequencies(random)
	st, err := m.planFor(sites, freqHz)
	if err != nil {
		return Outcome{}, err
	}
	p := m.phases
	n := len(freqHz)
	// The mean frequency drops out of every difference, so the frame turns with it.
	meanHz := floats.Sum(freqHz) / float64(n)
	for i, hz := range freqHz {
		p.Omega[i] = 2 * math.Pi * (hz - meanHz)
		p.Theta[i] = 2 * math.Pi * (random.Float64() - 0.5)
	}
	clear(p.Input)
	p.Refresh()
	meter := pattern.NewMeter(m.Target)
	for step := range int((freeS + settlingS + scoredS) / m.stepS) {
		seconds := float64(step) * m.stepS
		if seconds >= freeS {
			m.stimulate(&st)
		}
		var sd float64
		if step%noiseEvery == 0 {
			sd = phaseNoise * math.Sqrt(noiseEvery*m.stepS)
			for i := range n {
				m.noise[i] = random.NormFloat64()
			}
		}
		m.coupling.Pull()
		p.Predict(m.stepS, sd, m.noise)
		m.coupling.Pull()
		p.Correct(m.stepS)
		if seconds >= freeS+settlingS && step%noiseEvery == 0 {
			meter.OrderOf(p.Cos, p.Sin, nil)
			meter.Add()
		}
	}
	order := meter.MeanOrder()
	return Outcome{MeanR: floats.Sum(order) / float64(len(order)), R: order, Locking: meter.Locking()}, nil
}

func (s *search) drawFrequencies(random *rand.Rand) []float64 {
	hz := make([]float64, len(s.clusterOf))
	for i := range hz {
		if s.FreqHz == nil {
			hz[i] = unknownMeanHz + unknownSDHz*random.NormFloat64()
		} else {
			hz[i] = s.FreqHz[i] + driftSDHz*random.NormFloat64()
		}
	}
	return hz
}

// stimulate sets each site's shift as the feedback law would from the true phases, within the range.
func (m *simulator) stimulate(st *stimulation) {
	p := m.phases
	aligned := func(i int) complex128 { return complex(p.Cos[i], p.Sin[i]) * m.undoOffset[i] }
	for k, members := range m.Target.Clusters {
		m.means[k] = 0
		for _, i := range members {
			m.means[k] += aligned(i)
		}
	}
	for a, i := range st.sites {
		u := st.muRadS[a]
		lag := m.means[st.cluster[a]] * cmplx.Conj(aligned(i))
		if size := math.Sqrt(real(lag)*real(lag) + imag(lag)*imag(lag)); size > 0 {
			u += m.options.Feedback * imag(lag) / size
		}
		if st.virtual != nil {
			for b, j := range st.sites {
				u += st.virtual.At(a, b) * (p.Sin[j]*p.Cos[i] - p.Cos[j]*p.Sin[i])
			}
		}
		p.Input[i] = min(max(u, -m.RangeRadS), m.RangeRadS)
	}
}
