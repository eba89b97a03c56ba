package controller

import (
	"math"
	"math/cmplx"

	"gonum.org/v1/gonum/mat"
)

// headAllocation sends each site's tone through its pattern of currents, which sum to zero. A tone of
// the peak's amplitude stands for as much current as the limits allow.
type headAllocation struct {
	scalp *scalp
	// fieldPower gives the mean square of the regions' fields, as a quadratic form in the currents.
	fieldPower        mat.SymDense
	phases            []float64
	currents, scratch []complex128
}

func newHeadAllocation(s *scalp) *headAllocation {
	regions, electrodes := s.cfg.Fields.Dims()
	a := &headAllocation{scalp: s, phases: make([]float64, regions), currents: make([]complex128, electrodes), scratch: make([]complex128, electrodes)}
	a.fieldPower.SymOuterK(1/float64(regions), s.cfg.Fields.T())
	return a
}

func (a *headAllocation) outputs() int { return len(a.currents) }

// received is nil, since the estimator gets no samples while current flows.
func (*headAllocation) received([]float64) []float64 { return nil }

func (a *headAllocation) allocate(dst, stimulus *Output) {
	steering := a.scalp.drive.Steering()
	if steering == nil {
		clear(dst.AmplitudeMA)
		return
	}
	phases := a.phases[:len(steering.Sites)]
	for k, site := range steering.Sites {
		phases[k] = stimulus.Phase[site.Regions[0]]
	}
	steering.Mix(a.currents, a.scratch, phases)
	// All sites' tones have one amplitude and one frequency.
	first := steering.Sites[0].Regions[0]
	share := stimulus.AmplitudeMA[first] / a.scalp.peakMA
	var power float64
	for e, current := range a.currents {
		dst.AmplitudeMA[e] = share * cmplx.Abs(current)
		dst.Phase[e] = cmplx.Phase(current)
		dst.Step[e] = stimulus.Step[first]
		for o, other := range a.currents {
			power += a.fieldPower.At(e, o) * real(current*cmplx.Conj(other))
		}
	}
	dst.EffortRadS = a.scalp.cfg.Gain / 2 * share * math.Sqrt(max(0, power))
}
