package plan

import (
	"math"
	"slices"
)

// Effort is the stimulation that holds a pattern once it is reached, as shifts of
// frequency. What feedback spends on noise and on errors comes on top.
type Effort struct {
	// RMSRadS is the root mean square over time and over all regions.
	RMSRadS float64 `json:"rms_rad_s"`
	// LargestRadS is the most that one region needs at any time, and TotalRadS the sum of that over the regions.
	LargestRadS float64 `json:"largest_rad_s"`
	TotalRadS   float64 `json:"total_rad_s"`
	// MeanTotalRadS is the sum over the regions of each one's mean magnitude.
	MeanTotalRadS float64 `json:"mean_total_rad_s"`
}

// Current is an effort as the currents that deliver it.
type Current struct {
	// MeanMA is the mean over time of the sum of all currents' magnitudes, and PeakMA that sum when all peaks coincide.
	MeanMA float64 `json:"total_mean_ma"`
	PeakMA float64 `json:"total_peak_ma"`
	// LargestMA is the largest amplitude in one region.
	LargestMA float64 `json:"largest_ma"`
}

// Current converts the effort, if a current I adds gain·I·cos θ to dθ/dt, so that a sine
// of amplitude I shifts a frequency by gain·I/2. The gain is in rad/s per mA.
func (e Effort) Current(gain float64) Current {
	const meanOfSine = 2 / math.Pi
	return Current{MeanMA: meanOfSine * 2 * e.MeanTotalRadS / gain, PeakMA: 2 * e.TotalRadS / gain, LargestMA: 2 * e.LargestRadS / gain}
}

// meanMagnitude returns the mean of |mu + amplitude·sin x| over x, for mu ≥ 0.
func meanMagnitude(mu, amplitude float64) float64 {
	if amplitude <= mu {
		return mu
	}
	return 2 / math.Pi * (math.Sqrt(amplitude*amplitude-mu*mu) + mu*math.Asin(mu/amplitude))
}

func (p *Planner) effort(muHz []float64) Effort {
	var e Effort
	var squares float64
	for r, i := range slices.Concat(p.driven...) {
		mu := radPerCycle * math.Abs(muHz[i])
		squares += mu*mu + p.meanSquare[r]
		e.LargestRadS = max(e.LargestRadS, mu+p.swing[r])
		e.TotalRadS += mu + p.swing[r]
		// The virtual coupling is taken as one sine of the same power.
		e.MeanTotalRadS += meanMagnitude(mu, math.Sqrt(2*p.meanSquare[r]))
	}
	e.RMSRadS = math.Sqrt(squares / float64(len(muHz)))
	return e
}
