package controller

import (
	"math"

	"entrain/estimator/identify"
)

// restBlocks is the memory of what is known of the rhythms at rest.
const restBlocks = 300

// rest describes each region's rhythm while there is no output.
type rest struct {
	power     []float64 // the mean square of the amplitude
	rate      []float64 // rad/s, with coupling's part
	diffusion []float64 // of the phase, rad²/s
	blocks    float64
}

func newRest(regions int) rest {
	return rest{power: make([]float64, regions), rate: make([]float64, regions), diffusion: make([]float64, regions)}
}

// add weighs each block by its power, since a phase slips when its amplitude is low.
func (r *rest) add(b *identify.Block, amplitudes []float64) {
	r.blocks = min(r.blocks+1, restBlocks)
	for i, amplitude := range amplitudes {
		power := amplitude * amplitude
		if !(power > 0) || math.IsNaN(b.Advance[i]) {
			continue
		}
		first := r.power[i] == 0
		r.power[i] += (power - r.power[i]) / r.blocks
		weight := power / r.power[i] / r.blocks
		surprise := b.Advance[i]/b.Seconds - r.rate[i]
		r.rate[i] += weight * surprise
		if !first {
			r.diffusion[i] += weight * (surprise*surprise*b.Seconds - r.diffusion[i])
		}
	}
}
