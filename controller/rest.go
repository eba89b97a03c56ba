package controller

import (
	"math"
	"math/cmplx"

	"entrain/controller/internal/experiment"
	"entrain/estimator/identify"
)

const (
	// restBlocks is the memory of what is known of the rhythms at rest.
	restBlocks = 300
	// lagBlocks is the lag of the autocorrelation that gives a rate.
	lagBlocks = 3
)

// rest describes each region's rhythm while it is not controlled.
type rest struct {
	power     []float64 // the mean square of the amplitude
	rate      []float64 // rad/s, with coupling's part
	diffusion []float64 // of the phase, rad²/s
	sums      []rateSums
	blocks    float64
}

// rateSums give a region's rate in two steps. The mean rate of a broad rhythm's phase is drawn
// towards the middle of the estimator's band. The angle of its autocorrelation is not, but wraps.
type rateSums struct {
	meanRate, weight float64
	past             [lagBlocks]complex128 // the complex amplitude, newest first
	correlation      complex128
}

func newRest(regions int) rest {
	row := func() []float64 { return make([]float64, regions) }
	return rest{power: row(), rate: row(), diffusion: row(), sums: make([]rateSums, regions)}
}

// add weighs each block by its power, since a phase slips when its amplitude is low.
// trials is nil unless the block has their bursts. Those come at random phases, so the block may still tell of the rate.
func (r *rest) add(b *identify.Block, amplitudes []float64, trials *experiment.Trials) {
	bursts := trials != nil
	if !bursts {
		r.blocks = min(r.blocks+1, restBlocks)
	}
	for i, amplitude := range amplitudes {
		power := amplitude * amplitude
		if !(power > 0) || bursts && !trials.NeedsRate(i) {
			continue
		}
		s := &r.sums[i]
		s.weight += power - s.weight/restBlocks
		share := power / s.weight
		surprise := b.Advance[i]/b.Seconds - s.meanRate
		s.meanRate += share * surprise
		r.rate[i] = s.correlate(cmplx.Rect(amplitude, b.Start[i]+b.Advance[i]), lagBlocks*b.Seconds)
		if !bursts {
			r.power[i] += (power - r.power[i]) / r.blocks
			r.diffusion[i] += share * ((1-share)*surprise*surprise*b.Seconds - r.diffusion[i])
		}
	}
}

// correlate takes in the next complex amplitude, and returns the rate.
func (s *rateSums) correlate(z complex128, lagS float64) float64 {
	s.correlation += z*cmplx.Conj(s.past[lagBlocks-1]) - s.correlation/restBlocks
	copy(s.past[1:], s.past[:])
	s.past[0] = z
	if s.correlation == 0 {
		return s.meanRate
	}
	return s.meanRate + math.Remainder(cmplx.Phase(s.correlation)-s.meanRate*lagS, 2*math.Pi)/lagS
}
