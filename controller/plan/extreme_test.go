package plan

import (
	"encoding/json"
	"math"
	"math/rand/v2"
	"testing"
)

// Whatever the mix of scales, the outcome is a plan that marshals and meets its
// margin, or an explanation.
func TestExtremeScales(t *testing.T) {
	eachSeed(t, 400, func(t *testing.T, r *rand.Rand) {
		p := randomProblem(r, 1+r.IntN(4), 1)
		o := randomOptions(r, 1)
		scale := math.Pow(10, []float64{-300, -20, -3, 0, 4, 7, 20}[r.IntN(7)])
		decades := []float64{0, 4, 10, 30}[r.IntN(4)]
		p.a.Apply(func(_, _ int, w float64) float64 { return w * scale * math.Pow(10, -decades*r.Float64()) }, p.a)
		if r.IntN(4) == 0 {
			clear(p.freqHz)
		}
		o.Tuning = []Tuning{Optimal, Ladder}[r.IntN(2)]
		o.Symmetric = r.IntN(4) == 0
		plan := attempt(t, p.Network, o, p.freqHz)
		if plan == nil {
			if o.Tuning == Optimal && o.MaxShiftHz == 0 && o.BandHz[1] == 0 && (o.Feedback > 0 || scale/math.Pow(10, decades) > 1e-25) {
				_, err := must(NewPlanner(p.Network, o)).Plan(nil, p.freqHz)
				t.Errorf("scale %g over %g decades is infeasible without limits: %v", scale, decades, err)
			}
			return
		}
		if _, err := json.Marshal(plan); err != nil {
			t.Errorf("scale %g over %g decades: %v: %+v", scale, decades, err, plan.Checks)
		}
		if !(plan.SpectralRadius < 1-o.Margin) {
			t.Errorf("scale %g over %g decades: the radius is %g with margin %g", scale, decades, plan.SpectralRadius, o.Margin)
		}
	})
}
