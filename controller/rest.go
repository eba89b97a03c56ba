package controller

import "entrain/estimator/identify"

// restBlocks is the memory of what is known of the rhythms at rest.
const restBlocks = 300

// rest describes each region's rhythm while it is not controlled.
type rest struct {
	power     []float64 // the mean square of the amplitude
	rate      []float64 // rad/s, with coupling's part
	diffusion []float64 // of the phase, rad²/s
	weight    []float64 // of all that is in the rate
	blocks    float64
}

func newRest(regions int) rest {
	row := func() []float64 { return make([]float64, regions) }
	return rest{power: row(), rate: row(), diffusion: row(), weight: row()}
}

// add weighs each block by its power, since a phase slips when its amplitude is low.
// Bursts at random phases leave the mean rate as it is, so a block that has some still tells of that.
func (r *rest) add(b *identify.Block, amplitudes []float64, bursts bool) {
	if !bursts {
		r.blocks = min(r.blocks+1, restBlocks)
	}
	for i, amplitude := range amplitudes {
		power := amplitude * amplitude
		if !(power > 0) {
			continue
		}
		r.weight[i] += power - r.weight[i]/restBlocks
		share := power / r.weight[i]
		surprise := b.Advance[i]/b.Seconds - r.rate[i]
		r.rate[i] += share * surprise
		if !bursts {
			r.power[i] += (power - r.power[i]) / r.blocks
			r.diffusion[i] += share * ((1-share)*surprise*surprise*b.Seconds - r.diffusion[i])
		}
	}
}
