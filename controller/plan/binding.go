package plan

import (
	"fmt"
	"math"
	"strings"

	"gonum.org/v1/gonum/floats"
)

// binding explains an infeasible tuning, by lifting each limit in turn and
// reporting those whose removal admits a plan.
func (p *Planner) binding(t *tuning) error {
	o := p.opts
	var limits, remedies []string
	try := func(limit string, lifted *tuning, outcome func(w []float64) string) {
		limits = append(limits, limit)
		if w := lifted.optimise(nil); w != nil {
			remedies = append(remedies, fmt.Sprintf("%s binds (without it, %s)", limit, outcome(w)))
		}
	}
	if o.BandHz != [2]float64{} {
		lifted := o
		lifted.BandHz = [2]float64{}
		try(fmt.Sprintf("the band of %g to %g Hz", o.BandHz[0], o.BandHz[1]), t.limited(lifted), func(w []float64) string {
			return fmt.Sprintf("the clusters span %.4g to %.4g Hz", floats.Min(w)/radPerCycle, floats.Max(w)/radPerCycle)
		})
	}
	if o.MaxShiftHz > 0 {
		lifted := o
		lifted.MaxShiftHz = 0
		try(fmt.Sprintf("the largest shift of %g Hz", o.MaxShiftHz), t.limited(lifted), func(w []float64) string {
			var shift float64
			for k := range w {
				shift = max(shift, w[k]-t.low[k], t.high[k]-w[k])
			}
			return fmt.Sprintf("the plan shifts by up to %.4g Hz", shift/radPerCycle)
		})
	}
	if o.MinGapHz != 0 {
		lifted := o
		lifted.MinGapHz = 0
		try("the minimum gap", t.limited(lifted), func(w []float64) string {
			return fmt.Sprintf("two clusters are %.3g Hz apart", smallestGap(w)/radPerCycle)
		})
	}
	waived := *t
	waived.radius = math.Inf(1)
	try(fmt.Sprintf("the small-gain limit of %g", t.radius), &waived, func(w []float64) string {
		return fmt.Sprintf("the spectral radius is %.3g; feedback lowers it", t.model.SpectralRadius(w))
	})
	if len(remedies) == 0 {
		return fmt.Errorf("%w: %s bind together, and lifting one is not enough; if the weights are not in rad/s, scale them",
			ErrInfeasible, strings.Join(limits, " and "))
	}
	if t.strongestLock() > floats.Max(t.high) {
		remedies = append(remedies, "the coupling exceeds every natural frequency, so if the weights are not in rad/s, scale them with a gain")
	}
	return fmt.Errorf("%w: %s", ErrInfeasible, strings.Join(remedies, "; "))
}

// strongestLock returns the largest gap at which two clusters would lock.
func (t *tuning) strongestLock() (gap float64) {
	for k := range t.mean {
		for l := range k {
			gap = max(gap, lockingGap(t.model, k, l))
		}
	}
	return gap
}

// smallestGap returns the least difference between two of the frequencies.
func smallestGap(w []float64) float64 {
	gap := math.Inf(1)
	for k := range w {
		for l := range k {
			gap = min(gap, math.Abs(w[k]-w[l]))
		}
	}
	return gap
}
