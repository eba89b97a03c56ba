package controller_test

import (
	"math"
	"testing"

	"entrain/controller"
	"entrain/plant"
)

// constantLaw asks every region for the same shift.
type constantLaw float64

func (l constantLaw) Demand(dst *controller.Demand, _ *controller.Inputs) {
	for i := range dst.FeedbackRadS {
		dst.FeedbackRadS[i] = float64(l)
	}
}

func TestOwnLawIsRampedAndKeptInRange(t *testing.T) {
	for shift, wantHz := range map[float64]float64{1e300: 2, math.Inf(-1): -2, math.NaN(): 0} {
		r := newRig(t, func(c *controller.Config, p *plant.Config) {
			shiftActuator(c, p)
			c.Law = constantLaw(shift)
		})
		r.arm()
		r.run(0.5)
		if got := r.out.ShiftHz[0]; math.Abs(got-wantHz/2) > 1e-9 {
			t.Errorf("asked for %v rad/s: %v Hz half way up the ramp, want %v", shift, got, wantHz/2)
		}
		if effort := r.out.FeedbackRadS; math.IsNaN(effort) || math.IsInf(effort, 0) {
			t.Errorf("asked for %v rad/s: the effort is %v, which no status could carry", shift, effort)
		}
	}
}

func TestFeedbackHoldsOffsets(t *testing.T) {
	r := newRig(t, nil)
	r.c.Retarget(controller.Target{Clusters: halves, FeedbackRadS: 4, Offsets: []float64{0, 1, 2, 3, 0, 0, math.Pi, math.Pi}})
	r.arm()
	r.run(6)
	if order, _ := r.run(3); order < 0.98 {
		t.Errorf("the true R about the offsets is %.3f", order)
	}
	if estimated := r.c.Synchrony(nil); min(estimated[0], estimated[1]) < 0.95 {
		t.Errorf("the estimated R about the offsets is %.3f", estimated)
	}
}
