package controller_test

import (
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"entrain/controller"
	"entrain/controller/pattern"
	"entrain/controller/plan"
	"entrain/plant"
)

// stronglyCoupled joins two regions of each half strongly to the other half. The controller is told weights that are 20 % off.
func stronglyCoupled(c *controller.Config, p *plant.Config) {
	truth := mat.DenseCopyOf(p.Weights)
	told := mat.DenseCopyOf(p.Weights)
	for _, e := range []struct {
		i, j        int
		weight, off float64
	}{{0, 4, 5, 1.2}, {4, 0, 5, 0.8}, {1, 6, 3, 0.8}, {6, 1, 3, 1.2}} {
		truth.Set(e.i, e.j, e.weight)
		told.Set(e.i, e.j, e.weight*e.off)
	}
	p.Weights = truth
	c.Network.Weights = told
	c.IdentifyCoupling = true
}

func withVirtualCoupling(c *controller.Config, p *plant.Config) {
	stronglyCoupled(c, p)
	c.VirtualCoupling = true
}

// outcome is what a rig shows over some time.
type outcome struct {
	order, locking    float64 // the lower cluster's R, and the locking between the two
	effort            float64
	totalMA, returnMA float64 // the largest
}

// measure arms the rig, lets it settle, and watches it.
func (r *rig) measure(settleS, watchS float64) (o outcome) {
	r.arm()
	r.run(settleS)
	meter := pattern.NewMeter(r.c.Target().Pattern())
	steps := int(watchS * rateHz)
	for range steps {
		r.run(1.0 / rateHz)
		meter.Order(r.brain.Phases(nil))
		meter.Add()
		o.effort += r.out.EffortRadS / float64(steps)
		o.totalMA = max(o.totalMA, floats.Norm(r.delivered, 1))
		o.returnMA = max(o.returnMA, math.Abs(floats.Sum(r.delivered)))
	}
	o.order = slices.Min(meter.MeanOrder())
	o.locking = meter.Locking()
	return o
}

func TestVirtualCouplingHoldsWhatFeedbackCannot(t *testing.T) {
	alone := newRig(t, stronglyCoupled).measure(20, 20)
	r := newRig(t, withVirtualCoupling)
	virtual := r.measure(20, 20)
	t.Logf("feedback alone: %+v; with virtual coupling: %+v", alone, virtual)
	if alone.order > 0.98 {
		t.Fatalf("feedback alone reaches R = %.3f, so the case shows nothing", alone.order)
	}
	if virtual.order < 0.99 {
		t.Errorf("R is %.3f", virtual.order)
	}
	if virtual.locking > 0.15 {
		t.Errorf("the locking between the clusters is %.2f", virtual.locking)
	}
	if !r.lastJob.Plan.Checks.Invariance.Passes {
		t.Error("the network as delivered is not certified as invariant")
	}
}

func TestGainsStaySettledUnderVirtualCoupling(t *testing.T) {
	r := newRig(t, withVirtualCoupling)
	r.measure(8, 1)
	before := r.lastJob.Learnt
	r.run(10)
	if after := r.lastJob.Learnt; !slices.Equal(after.Gain, before.Gain) {
		t.Errorf("the gains moved from %.3f to %.3f", before.Gain, after.Gain)
	}
	if least := slices.Min(r.lastJob.Learnt.GainSD); least < 0.01 {
		t.Errorf("a fixed gain claims an SD of %g", least)
	}
}

func TestPlanMakesUpForThePullOfOffsets(t *testing.T) {
	r := newRig(t, func(c *controller.Config, p *plant.Config) {
		weights := mat.DenseCopyOf(p.Weights)
		weights.Set(0, 1, 3)
		weights.Set(1, 0, 3)
		p.Weights = weights
		c.Network.Weights = weights
		c.Network.Offsets = []float64{0, 1.2, 0, 0, 0, 0, 0, 0}
	})
	// Without the pull of 2.8 rad/s in μ, R would be 0.95.
	if o := r.measure(6, 3); o.order < 0.99 {
		t.Errorf("R about the offsets is %.3f", o.order)
	}
}

func TestBudgetIsKept(t *testing.T) {
	free := newRig(t, nil).measure(4, 6)
	for name, budget := range map[string]controller.Budget{
		"total":  {TotalMA: 0.6 * free.totalMA, ReturnMA: 100},
		"return": {TotalMA: 100, ReturnMA: 0.6 * free.returnMA},
	} {
		kept := newRig(t, func(c *controller.Config, _ *plant.Config) { c.Budget = budget }).measure(4, 6)
		if kept.totalMA > budget.TotalMA {
			t.Errorf("%s: the total reaches %g mA of %g", name, kept.totalMA, budget.TotalMA)
		}
		if kept.returnMA > budget.ReturnMA {
			t.Errorf("%s: the signed sum reaches %g mA of %g", name, kept.returnMA, budget.ReturnMA)
		}
		if kept.order < 0.9 {
			t.Errorf("%s: R is %.3f", name, kept.order)
		}
	}
}

// The envelope opens its limit on the return with the ramp, from the start of the probe.
func TestTheReturnIsKeptWhileTheRampRises(t *testing.T) {
	const returnMA, rampS = 0.3, 4
	r := newRig(t, func(c *controller.Config, _ *plant.Config) {
		c.Budget.ReturnMA = returnMA
		c.Probe = 2 * time.Second
		c.Ramp = rampS * time.Second
	})
	r.arm()
	for n := range rampS * rateHz {
		r.run(1.0 / rateHz)
		open := returnMA * float64(n+1) / (rampS * rateHz)
		if sum := math.Abs(floats.Sum(r.delivered)); sum > open {
			t.Fatalf("sample %d: the return carries %g mA of %g", n, sum, open)
		}
	}
}

func TestBudgetThatDoesNotBindChangesNothing(t *testing.T) {
	free := newRig(t, nil).measure(2, 2)
	ample := newRig(t, func(c *controller.Config, _ *plant.Config) { c.Budget.TotalMA = 16.1 }).measure(2, 2)
	if ample != free {
		t.Errorf("with an ample budget: %+v; without: %+v", ample, free)
	}
}

func TestStepWithCouplingAndBudgetDoesNotAllocate(t *testing.T) {
	r := newRig(t, func(c *controller.Config, p *plant.Config) {
		withVirtualCoupling(c, p)
		c.Budget.TotalMA = 1
	})
	r.measure(2, 0.1)
	if count := testing.AllocsPerRun(200, r.step); count != 0 {
		t.Errorf("a step allocates %v times", count)
	}
}

func TestToneIsAFixedSinusoid(t *testing.T) {
	offsets := []float64{0, 0, math.Pi, math.Pi, 0, 1, 2, 3}
	r := newRig(t, func(c *controller.Config, _ *plant.Config) {
		c.Mode = controller.Tone
		c.Network.Offsets = offsets
		c.Budget.TotalMA = 10
	})
	o := r.measure(3, 10)
	if o.order < 0.9 {
		t.Errorf("R about the offsets is %.3f", o.order)
	}
	if o.totalMA > 10 {
		t.Errorf("the total reaches %g mA", o.totalMA)
	}
	if o.totalMA < 9.8 {
		t.Errorf("the total reaches only %g mA of the 10 allowed", o.totalMA)
	}
	amplitude := slices.Clone(r.out.AmplitudeMA)
	step := slices.Clone(r.out.Step)
	phase := slices.Clone(r.out.Phase)
	const samples = 3 * rateHz
	for range samples { // with the sensor gone
		r.c.Step(nil, nil)
		r.c.Output(&r.out, 0)
	}
	if !slices.Equal(r.out.AmplitudeMA, amplitude) {
		t.Errorf("the amplitudes moved from %v to %v", amplitude, r.out.AmplitudeMA)
	}
	for i := range phase {
		if slip := math.Remainder(r.out.Phase[i]-phase[i]-samples*step[i], 2*math.Pi); math.Abs(slip) > 1e-6 {
			t.Errorf("the tone of region %d slipped by %g rad", i, slip)
		}
	}
}

func TestToneClaimsNoCheck(t *testing.T) {
	r := newRig(t, func(c *controller.Config, _ *plant.Config) { c.Mode = controller.Tone })
	if got := r.lastJob.Plan.Checks.MMatrix.Verdict; got != (plan.Verdict{Standing: plan.NotApplicable}) {
		t.Errorf("the M-matrix test says %+v", got)
	}
}

func TestEveryModeStimulatesWithHeldWeights(t *testing.T) {
	for _, mode := range []controller.Mode{controller.Tone, controller.Once, controller.Replan, controller.Feedback} {
		r := newRig(t, func(c *controller.Config, _ *plant.Config) {
			c.Mode = mode
			c.HoldWeights = true
		})
		r.arm()
		if _, peak := r.run(3); peak == 0 || r.c.State() != controller.Armed {
			t.Errorf("%s: the state is %s (%v), with an output of up to %g mA", mode, r.c.State(), r.c.Err(), peak)
		}
	}
}

func TestToneNeedsACurrentWithinThePeak(t *testing.T) {
	for want, change := range map[string]func(*controller.Config){
		"shift actuator":  func(c *controller.Config) { c.CurrentGain = 0 },
		"peak limit of 2": func(c *controller.Config) { c.ToneMA = 3 },
	} {
		cfg, _ := setUp(nil)
		cfg.Mode = controller.Tone
		change(&cfg)
		if _, err := controller.New(cfg); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("want an error about the %s, got %v", want, err)
		}
	}
}
