package controller

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// rationing serves the outputs that need least, as far as the total allows. To hold a region
// takes all that it needs, so a part for everyone would hold no one.
type rationing struct {
	allowanceMA float64   // for the sum of the amplitudes served; 0 serves all
	need        []float64 // each output's recent amplitude
	// An output that needs the threshold gets nothing, and one that needs rationingSlope less gets all.
	threshold, highest float64
}

const (
	// allowanceFactor times the total is the sum of amplitudes that it can stand for. That is π/2
	// for sines whose phases are spread, and more once the make-up gain has flattened them.
	allowanceFactor = 1.9
	needMemoryS     = 1.0
	rationingSlope  = 0.2
	thresholdPerS   = 5
)

func newRationing(cfg *Config, outputs int) rationing {
	highest := cfg.Peak / (1 - rationingSlope)
	return rationing{allowanceMA: allowanceFactor * cfg.Budget.TotalMA, need: make([]float64, outputs), threshold: highest, highest: highest}
}

// apply reduces the amplitudes, and returns the factor by which that changed their root mean square.
func (r *rationing) apply(ma []float64, seconds float64) float64 {
	asked := floats.Norm(ma, 2)
	if r.allowanceMA == 0 || asked == 0 {
		return 1
	}
	var served float64
	for i, v := range ma {
		r.need[i] += seconds / needMemoryS * (math.Abs(v) - r.need[i])
		share := between(r.threshold-r.need[i], 0, rationingSlope*r.threshold)
		ma[i] *= share
		served += share * r.need[i]
	}
	spare := max(-1, 1-served/r.allowanceMA)
	r.threshold = min(r.threshold*math.Exp(thresholdPerS*seconds*spare), r.highest)
	return floats.Norm(ma, 2) / asked
}
