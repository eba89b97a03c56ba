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
}

// CurrentMA returns the amplitude of the current that gives a mean shift, if a current I
// adds gain·I·cos θ to dθ/dt. The gain is in rad/s per mA.
func CurrentMA(shiftRadS, gain float64) float64 { return 2 * shiftRadS / gain }

func (p *Planner) effort(muHz []float64) Effort {
	var e Effort
	var squares float64
	for r, i := range slices.Concat(p.driven...) {
		mu := radPerCycle * math.Abs(muHz[i])
		squares += mu*mu + p.meanSquare[r]
		e.LargestRadS = max(e.LargestRadS, mu+p.swing[r])
		e.TotalRadS += mu + p.swing[r]
	}
	e.RMSRadS = math.Sqrt(squares / float64(len(muHz)))
	return e
}
