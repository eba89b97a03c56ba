package stability

import "math"

// Exponent is a measured transverse Lyapunov exponent: the rate at which small
// phase differences inside the clusters grow. It is negative for a stable pattern.
type Exponent struct {
	PerS float64 `json:"per_s"`
	// ErrorPerS is the change since the estimate at half the horizon.
	ErrorPerS float64 `json:"error_per_s"`
	HorizonS  float64 `json:"horizon_s"`
	// Settled reports that the error is below a tenth of the value, and that the
	// horizon is at least the time in which the differences change by a factor e.
	// Otherwise, not even the sign is certain.
	Settled bool `json:"settled"`
}

const (
	firstWindow = 32  // steps
	stepAngle   = 0.4 // the most that any rate turns in one step, in radians
)

// Lyapunov integrates the cluster phases, from zero, together with the
// linearised deviations from them. For two clusters the result is the Floquet
// exponent. It stops when it has three digits, or has used about work
// multiplications. It returns false if work is too small to begin, or if no
// cluster has two regions.
func (m *Model) Lyapunov(clusterRadS []float64, work int) (Exponent, bool) {
	if len(m.multiRegion()) == 0 || work <= 0 {
		return Exponent{}, false
	}
	f := newFlow(m, clusterRadS)
	if f.edges() == 0 {
		return Exponent{PerS: 0 - m.feedback, Settled: true}, true
	}
	steps := work / (4 * (f.edges() + 8*len(f.state) + 12*len(f.inPhase.factor)))
	if steps < 3*firstWindow {
		return Exponent{}, false
	}
	// Windows double in length, and are sized so that the last ends the budget.
	window := steps / 3
	for parts := 7; steps/parts >= firstWindow; parts = 2*parts + 1 {
		window = steps / parts
	}
	var e Exponent
	for used := 0; used+window <= steps; window *= 2 {
		// Feedback subtracts K from every exponent, so the flow leaves it out.
		rate := f.growth(window) - m.feedback
		e = Exponent{PerS: rate, ErrorPerS: math.Abs(rate - e.PerS), HorizonS: float64(used+window) * f.dt}
		size := math.Abs(rate)
		e.Settled = e.ErrorPerS < 0.1*size && size*e.HorizonS >= 1
		if used > 0 && e.ErrorPerS < 1e-3*size && size*e.HorizonS >= 5 {
			break
		}
		used += window
	}
	return e, true
}
