package controller_test

import (
	"errors"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"entrain/controller"
	"entrain/controller/plan"
	"entrain/internal/base/allocs"
	"entrain/plant"
)

func shiftActuator(c *controller.Config, p *plant.Config) {
	c.CurrentGain = 0
	p.Actuator.CurrentGain = 0
}

func TestFeedbackSynchronises(t *testing.T) {
	for name, change := range map[string]func(*controller.Config, *plant.Config){
		"current": nil,
		"shift":   shiftActuator,
		"long delay": func(c *controller.Config, p *plant.Config) {
			c.Delay = 40 * time.Millisecond
			p.Actuator.Delay = 40 * time.Millisecond
		},
	} {
		r := newRig(t, change)
		if order, _ := r.run(5); order > 0.7 {
			t.Fatalf("%s: R is %.2f without control, so the test shows nothing", name, order)
		}
		r.arm()
		r.run(5)
		order, peak := r.run(5)
		if order < 0.98 {
			t.Errorf("%s: R is %.3f, want at least 0.98", name, order)
		}
		if peak > 2 {
			t.Errorf("%s: the peak is %.2f, want at most 2", name, peak)
		}
	}
}

func TestGainsAreLearnt(t *testing.T) {
	r := newRig(t, nil)
	before := r.lastJob.Learnt
	r.arm()
	r.run(10)
	after := r.lastJob.Learnt
	for i, truth := range r.brain.Gains(nil) {
		if math.Abs(after.Gain[i]-truth) > 3*after.GainSD[i] {
			t.Errorf("region %d has the gain %.2f; learnt %.2f ± %.2f", i, truth, after.Gain[i], after.GainSD[i])
		}
		if !(after.GainSD[i] < before.GainSD[i]) {
			t.Errorf("region %d: stimulation did not make its gain surer", i)
		}
		if !(after.WeightSDRadS[i] > 0) {
			t.Errorf("region %d: its weights have no uncertainty", i)
		}
		if !(after.FreqSDHz[i] < 0.2) {
			t.Errorf("region %d: its frequency is unsure by %.2f Hz", i, after.FreqSDHz[i])
		}
	}
}

func TestModes(t *testing.T) {
	type behaviour struct{ output, feedback, replans bool }
	for mode, want := range map[controller.Mode]behaviour{
		controller.Off: {}, controller.Once: {output: true}, controller.Replan: {true, false, true}, controller.Feedback: {true, true, true},
	} {
		r := newRig(t, func(c *controller.Config, _ *plant.Config) { c.Mode = mode })
		r.arm()
		_, peak := r.run(3)
		got := behaviour{output: peak > 0, feedback: r.out.FeedbackRadS > 0, replans: r.lastJob.Plan != nil}
		if got != want {
			t.Errorf("%s: got %+v, want %+v", mode, got, want)
		}
	}
}

func TestRampsAndFaults(t *testing.T) {
	r := newRig(t, nil)
	r.arm()
	if _, peak := r.run(0.1); peak == 0 || peak > 0.2+1e-9 {
		t.Errorf("a tenth into the ramp the output is %g; want some, and at most a tenth of the peak", peak)
	}
	r.run(2)
	r.c.Stop()
	if _, peak := r.run(1.01); peak == 0 {
		t.Error("a stop cut the output, where it should ramp down")
	}
	if r.c.Active() {
		t.Error("there is still output after the ramp")
	}
	if r.c.State() != controller.Ready {
		t.Errorf("after a stop the state is %s", r.c.State())
	}
	r.arm()
	r.run(1)
	cause := errors.New("the cause")
	r.c.Abort(cause)
	r.c.Abort(errors.New("a later one"))
	if _, peak := r.run(1); peak != 0 {
		t.Errorf("after a fault the output is %g", peak)
	}
	if err := r.c.Arm(); !errors.Is(err, cause) {
		t.Errorf("after a fault, arming gives %v", err)
	}
	r.c.Reset()
	if _, peak := r.run(1); peak != 0 {
		t.Errorf("after a reset the output is %g", peak)
	}
	if r.c.State() != controller.Ready {
		t.Errorf("after a reset the state is %s", r.c.State())
	}
}

func TestStalledSlowLoopIsAFault(t *testing.T) {
	r := newRig(t, nil)
	r.arm()
	r.stalled = true
	r.run(14)
	if r.c.State() != controller.Fault || !strings.Contains(r.c.Err().Error(), "stalled") {
		t.Errorf("state %s, %v", r.c.State(), r.c.Err())
	}
}

func TestNewTargetIsReachedSmoothly(t *testing.T) {
	r := newRig(t, shiftActuator)
	r.arm()
	r.run(5)
	target := controller.Target{Clusters: [][]int{{0, 2, 4, 6}, {1, 3, 5, 7}}, FeedbackRadS: 4}
	if err := r.c.Check(target); err != nil {
		t.Fatal(err)
	}
	r.c.Retarget(target)
	var jump float64
	for range 6 * rateHz {
		before := slices.Clone(r.out.ShiftHz)
		r.run(1.0 / rateHz)
		for i, hz := range r.out.ShiftHz {
			jump = max(jump, math.Abs(hz-before[i]))
		}
	}
	if order, _ := r.run(3); order < 0.98 {
		t.Errorf("R is %.3f for the new target", order)
	}
	if jump > 0.15 {
		t.Errorf("the output jumped by %.3f Hz", jump)
	}
	if !r.c.Target().Equal(target) {
		t.Errorf("the target is %v", r.c.Target())
	}
}

// The artefact is as large as the rhythm.
func TestProbeKeepsTheLoopOffItsOwnArtefact(t *testing.T) {
	outcome := func(probe time.Duration) (r *rig, order, left float64) {
		r = newRig(t, func(c *controller.Config, p *plant.Config) {
			c.Probe = probe
			p.Sensor.Leak = 2
			p.Sensor.Crosstalk = 0.2
		})
		r.arm()
		r.run(8)
		order, _ = r.run(5)
		r.brain.SetAmplitude(0)
		r.run(5)
		_, left = r.run(30)
		return r, order, left
	}
	if _, order, _ := outcome(0); order > 0.9 {
		t.Errorf("with no probe R is %.2f, so the test shows nothing", order)
	}
	r, order, left := outcome(2 * time.Second)
	if order < 0.98 {
		t.Errorf("R is %.3f, want at least 0.98", order)
	}
	if left > 0.02 {
		t.Errorf("%.3f mA flow without a rhythm, want under 0.02", left)
	}
	if !strings.Contains(r.artefact, "subtracted") {
		t.Errorf("the probe said %q", r.artefact)
	}
}

func TestStopEndsTheProbe(t *testing.T) {
	r := newRig(t, func(c *controller.Config, _ *plant.Config) { c.Probe = 2 * time.Second })
	r.arm()
	if _, peak := r.run(1); peak == 0 || peak > 0.4 {
		t.Errorf("the test current is %g mA; want some, and at most a fifth of the peak", peak)
	}
	r.c.Stop()
	if _, peak := r.run(3); peak != 0 {
		t.Errorf("%g mA flow after a stop", peak)
	}
	if r.artefact != "" {
		t.Errorf("a probe that was stopped said %q", r.artefact)
	}
}

func TestStepAllocatesNothing(t *testing.T) {
	r := newRig(t, func(c *controller.Config, p *plant.Config) {
		c.Probe = 2 * time.Second
		p.Sensor.Leak = 2
	})
	r.arm()
	for _, stage := range []string{"probing", "stimulating"} {
		steps := func() {
			for range rateHz / 2 {
				r.step()
			}
		}
		if n := allocs.Warm(steps); n != 0 {
			t.Errorf("%s: %v allocations", stage, n)
		}
		r.run(3)
	}
}

func TestBadConfigurations(t *testing.T) {
	for want, change := range map[string]func(*controller.Config){
		"unknown mode":             func(c *controller.Config) { c.Mode = "auto" },
		"no weights":               func(c *controller.Config) { c.Network.Weights = nil },
		"must be positive":         func(c *controller.Config) { c.Peak = math.NaN() },
		"is unsafe":                func(c *controller.Config) { c.Delay = time.Second },
		"gives 7 regions":          func(c *controller.Config) { c.Signal.Channels = 7 },
		"cannot tell 8 outputs":    func(c *controller.Config) { c.Probe = time.Millisecond },
		plan.ErrInfeasible.Error(): func(c *controller.Config) { c.Plan.Actuated = make([]bool, regions) },
	} {
		cfg, _ := setUp(nil)
		change(&cfg)
		if _, err := controller.New(cfg); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
