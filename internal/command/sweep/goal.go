package sweep

import (
	"math"
	"slices"

	"entrain/controller/pattern"
	"entrain/sim"
)

// measureGoal adds the metrics of the goals other than synchrony, and of a measured response.
func measureGoal(m map[string]float64, s *sim.Summary) {
	m[highestR] = slices.Max(s.R)
	m[withheldShare] = float64(len(s.Withheld)) / float64(s.Regions)
	if s.PowerRatio != nil {
		m[powerRatio] = slices.Min(s.PowerRatio)
		if pattern.Goal(s.Goal) == pattern.Suppress {
			m[powerRatio] = slices.Max(s.PowerRatio)
		}
	}
	if s.Response == nil {
		return
	}
	var responding, covered float64
	for i, o := range s.Response.Outputs {
		if o.Phase.Significant || o.Amplitude.Significant {
			responding++
		}
		if s.TrueLeadDeg != nil && math.Abs(math.Remainder(o.Phase.LeadDeg-s.TrueLeadDeg[i], 360)) <= o.Phase.LeadErrorDeg {
			covered++
		}
	}
	outputs := float64(len(s.Response.Outputs))
	m[respondingShare] = responding / outputs
	if s.TrueLeadDeg != nil {
		m[coveredShare] = covered / outputs
	}
}

// hasPower reports whether any run had a goal of amplitude.
func (t *table) hasPower() bool {
	for i := range t.cells {
		if t.spread(i, powerRatio).n > 0 {
			return true
		}
	}
	return false
}
