package plan

import (
	"cmp"
	"math"

	"entrain/internal/base/usage"
)

// Structure names an algorithm for Δ.
type Structure string

// Both algorithms solve the same convex problem.
const (
	Exact   Structure = "exact"   // block by block, in a finite number of steps
	Dykstra Structure = "dykstra" // alternating projections, as published
)

// Tuning names an algorithm for μ.
type Tuning string

// The tunings obey the same limits.
const (
	Optimal Tuning = "optimal" // the smallest ‖μ‖ found over orderings of the clusters
	Ladder  Tuning = "ladder"  // equal steps down a spanning tree, as published
)

// Options are a planner's methods and limits. Start from [DefaultOptions].
type Options struct {
	Structure Structure
	Tuning    Tuning
	// Symmetric requires Δ = Δᵀ.
	Symmetric bool
	// Margin keeps the small-gain test's spectral radius below 1 − Margin.
	Margin float64
	// MinGapHz is the least difference between two clusters' frequencies. If it
	// is negative, each pair is kept apart by 1.5 times the gap at which it would
	// lock, and by 2 % of the mean frequency.
	MinGapHz float64
	// BandHz holds the lowest and highest cluster frequency. The zero value
	// only keeps frequencies from being negative.
	BandHz [2]float64
	// MaxShiftHz is the actuator's range, the largest |μ|. Zero is no limit.
	MaxShiftHz float64
	// SoftRangeHz is how far down and how far up an actuator shifts before it saturates. That
	// rules no plan out, but the planner spends effort to lessen the phase errors that saturation
	// would cause, a little further with each plan. The zero value is none.
	SoftRangeHz [2]float64
	// Feedback is the gain K of mean-phase feedback, in rad/s.
	Feedback float64
	// AsIs makes Δ mere advice: μ and the checks are for the network without it.
	AsIs bool
	// VirtualCoupling has stimulation deliver a structural plan, which is chosen together with μ
	// for the least effort. MaxShiftHz and the checks then cover both. The automatic gap is wider:
	// 5 times that at which two clusters would lock if a tenth of what is cancelled remained.
	VirtualCoupling bool
	// Actuated marks the regions that can be sensed and stimulated; nil is all.
	// The others get μ = 0 and no feedback, and the checks count them as a
	// disturbance. Their frequencies may be NaN.
	Actuated []bool
	// SpreadRad is the phase spread inside a cluster, at most 1, for which the
	// checks state the tolerated frequency error. Zero is 0.5.
	SpreadRad float64
	// LyapunovWork bounds the effort spent on the Lyapunov exponent, in
	// multiplications: roughly nanoseconds. Zero skips the exponent.
	LyapunovWork int
}

// DefaultOptions returns the exact solver and the optimiser, with a margin of
// 0.1, the automatic gap, and a Lyapunov effort that suits a real-time loop.
func DefaultOptions() Options {
	return Options{Structure: Exact, Tuning: Optimal, Margin: 0.1, MinGapHz: -1, SpreadRad: 0.5, LyapunovWork: 1e6}
}

// Validate reports the first option that is out of range.
func (o Options) Validate() error {
	lo, hi := o.BandHz[0], o.BandHz[1]
	switch {
	case cmp.Or(o.Structure, Exact) != Exact && o.Structure != Dykstra:
		return usage.Errorf("unknown structure %q; use exact or dykstra", o.Structure)
	case cmp.Or(o.Tuning, Optimal) != Optimal && o.Tuning != Ladder:
		return usage.Errorf("unknown tuning %q; use optimal or ladder", o.Tuning)
	case !(o.Margin >= 0 && o.Margin < 1):
		return usage.Errorf("the margin is %g; it must be at least 0 and below 1", o.Margin)
	case !inRange(math.Abs(o.MinGapHz)):
		return usage.Errorf("the minimum gap is %g Hz; it must be a finite frequency", o.MinGapHz)
	case o.BandHz != [2]float64{} && (!inRange(lo) || !inRange(hi) || lo >= hi):
		return usage.Errorf("the band is %g to %g Hz; it must rise, from 0 or above", lo, hi)
	case !inRange(o.MaxShiftHz):
		return usage.Errorf("the largest shift is %g Hz; it must be positive, or 0 for no limit", o.MaxShiftHz)
	case !inRange(o.SoftRangeHz[0]) || !inRange(o.SoftRangeHz[1]):
		return usage.Errorf("the soft range is %g Hz; both ways must be finite and not negative", o.SoftRangeHz)
	case !inRange(o.Feedback) || o.Feedback > 0 && o.Feedback < 1e-30:
		return usage.Errorf("the feedback gain is %g rad/s; it must be 0, or between 1e-30 and 1e30", o.Feedback)
	case !(o.SpreadRad >= 0 && o.SpreadRad <= 1):
		return usage.Errorf("the phase spread is %g rad; the bound holds between 0 and 1", o.SpreadRad)
	case o.AsIs && o.VirtualCoupling:
		return usage.Errorf("virtual coupling delivers a structural plan, so the network does not stay as it is; ask for one of the two")
	case o.LyapunovWork < 0:
		return usage.Errorf("the Lyapunov effort is negative; use 0 to skip the exponent")
	}
	return nil
}

// inRange reports whether x is not negative, and small enough to be squared and
// cubed safely.
func inRange(x float64) bool { return x >= 0 && x <= 1e30 }
