package controller

import (
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"entrain/estimator/identify"
	"entrain/internal/kernel"
)

// virtualLaw adds Σ_j V_ij·sin(θ_j − θ_i) to another law, for the plan's virtual
// coupling V. A source counts as far as its phase is trusted.
type virtualLaw struct{ inner Law }

func (l virtualLaw) Demand(dst *Demand, in *Inputs) {
	l.inner.Demand(dst, in)
	blend := &in.setting.coupling
	blend.previous.add(dst.ShiftRadS, 1-blend.share, in)
	blend.latest.add(dst.ShiftRadS, blend.share, in)
}

// gainLearningS is how long after the ramp the gains are learnt, where they are then fixed.
const gainLearningS = 5

// settleGains fixes the gains once the onset of stimulation has shown them. From then on
// only their ratio to the cancelled weights can be seen, and that is all that V needs.
// Under a raised feedback gain, the stimulation answers so much noise that they would sink.
func (s *slowLoop) settleGains(b *identify.Block) {
	cancels := s.cfg.VirtualCoupling && s.cfg.IdentifyCoupling
	if !cancels && !s.cfg.AutoFeedback || floats.Norm(b.Stimulus, 1) == 0 {
		return
	}
	s.stimulatedS += b.Seconds
	if s.stimulatedS > (s.cfg.Probe+s.cfg.Ramp).Seconds()+gainLearningS {
		s.network.FixGains()
	}
}

// couplingBlend is the virtual coupling in force: a share of the latest plan's, and the rest of the one before.
type couplingBlend struct {
	previous, latest *virtualCoupling // nil is none
	share            float64
}

// moveTo takes a new plan's coupling. One that comes during a move only replaces
// that move's end, which it resembles.
func (b *couplingBlend) moveTo(next *virtualCoupling) {
	const arrived = 0.99
	if b.share > arrived {
		b.previous = b.latest
		b.share = 0
	}
	b.latest = next
}

// virtualCoupling is one matrix V on the vector kernels, with its scratch space.
type virtualCoupling struct {
	sources kernel.Sources // trust times sine and cosine
	sums    []float64
	kernel  *kernel.Coupling
}

func newVirtualCoupling(weights *mat.Dense) *virtualCoupling {
	n, _ := weights.Dims()
	padded := kernel.Padded(n)
	v := &virtualCoupling{
		sources: kernel.Sources{X: kernel.Vector(n), Y: kernel.Vector(n), Pairs: kernel.Vector(2 * padded)},
		sums:    kernel.Vector(2 * padded),
	}
	v.kernel = kernel.NewSums(v.sums, v.sources, n, kernel.Edges(weights)).Serial()
	return v
}

// add adds a share of each region's term to dst.
func (v *virtualCoupling) add(dst []float64, share float64, in *Inputs) {
	if v == nil || share == 0 {
		return
	}
	for j, trust := range in.Trust {
		sin, cos := trust*in.Sin[j], trust*in.Cos[j]
		v.sources.X[j], v.sources.Y[j] = sin, cos
		v.sources.Pairs[2*j], v.sources.Pairs[2*j+1] = sin, cos
	}
	v.kernel.Pull()
	sines, cosines := v.sums, v.sums[len(v.sums)/2:]
	for i := range dst {
		dst[i] += share * (sines[i]*in.Cos[i] - cosines[i]*in.Sin[i])
	}
}
