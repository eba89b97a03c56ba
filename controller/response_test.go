package controller_test

import (
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"entrain/controller"
	"entrain/controller/pattern"
	"entrain/internal/base/allocs"
	"entrain/plant"
)

func turnedAtRandom(_ *controller.Config, p *plant.Config) {
	p.ResponseAngles = []float64{0.3, 2.9, -1.7, 1.2, -2.6, -0.8, 2.1, 3.1}
}

func measuring(c *controller.Config, p *plant.Config) {
	turnedAtRandom(c, p)
	c.Measure = 15 * time.Second
}

func (r *rig) withheld() (reasons []controller.Withheld) {
	for i := range regions {
		reasons = append(reasons, r.c.Withheld(i))
	}
	return reasons
}

func TestAMeasuredResponseHoldsWhatTheAssumedCannot(t *testing.T) {
	orderAfter := func(change func(*controller.Config, *plant.Config)) float64 {
		r := newRig(t, change)
		r.arm()
		r.run(20)
		order, _ := r.run(3)
		return order
	}
	if order := orderAfter(turnedAtRandom); order > 0.9 {
		t.Errorf("R is %.3f without measuring", order)
	}
	if order := orderAfter(measuring); order < 0.98 {
		t.Errorf("R is %.3f after measuring", order)
	}
}

func TestAnOutputWithoutResponseIsLeftOff(t *testing.T) {
	r := newRig(t, func(c *controller.Config, p *plant.Config) {
		measuring(c, p)
		p.ResponseScales = []float64{1, 1, 0, 1, 1, 1, 1, 1}
	})
	r.arm()
	r.run(18)
	if got := r.withheld(); !slices.Equal(got, []controller.Withheld{2: controller.NoResponse, 7: ""}) {
		t.Errorf("withheld: %q", got)
	}
	if ma := r.out.AmplitudeMA[2]; ma != 0 {
		t.Errorf("it gets %g mA", ma)
	}
}

func TestAMeasurementGoesOnAfterAStopAndIsMadeOnce(t *testing.T) {
	r := newRig(t, measuring)
	r.arm()
	r.run(8)
	r.c.Stop()
	r.run(3)
	if done, _ := r.c.Measuring(); done < 0.4 || done > 0.7 {
		t.Fatalf("a share of %.2f is done", done)
	}
	r.arm()
	r.run(9)
	r.c.Stop()
	r.run(2)
	r.arm()
	if _, pending := r.c.Measuring(); pending {
		t.Error("the response is still to be measured")
	}
}

func TestAGivenResponseIsRefined(t *testing.T) {
	stale := controller.Response{Phase: controller.ResponseCurve{Gain: 15, LeadDeg: 130, LeadErrorDeg: 50, Significant: true}}
	r := newRig(t, func(c *controller.Config, _ *plant.Config) {
		c.Responses = slices.Repeat([]controller.Response{stale}, regions)
	})
	r.arm()
	r.run(40)
	var mean float64
	for _, response := range r.c.Responses() {
		mean += response.RefinedDeg / regions
	}
	if mean > -20 || mean < -50 {
		t.Errorf("leads that were 40° too far have moved by %.0f° on average", mean)
	}
}

func TestOnlySwappedLeadsAreFaded(t *testing.T) {
	r := newRig(t, func(_ *controller.Config, p *plant.Config) {
		p.ResponseScales = []float64{-1, 1, 1, 1, 1, -1, 1, 1}
	})
	r.arm()
	r.run(20)
	if got := r.withheld(); !slices.Equal(got, []controller.Withheld{0: controller.WrongWay, 5: controller.WrongWay, 7: ""}) {
		t.Errorf("withheld: %q", got)
	}
}

func allSwapped(_ *controller.Config, p *plant.Config) {
	p.ResponseScales = slices.Repeat([]float64{-1}, regions)
}

func TestWithAllLeadsSwappedTheOutputEndsInEveryMode(t *testing.T) {
	for _, mode := range []controller.Mode{controller.Tone, controller.Once, controller.Replan, controller.Feedback} {
		r := newRig(t, func(c *controller.Config, p *plant.Config) {
			allSwapped(c, p)
			c.Mode = mode
		})
		r.arm()
		r.run(20)
		if _, peak := r.run(1); peak != 0 {
			t.Errorf("%s: the output is up to %g mA, with %q withheld", mode, peak, r.withheld())
		}
	}
}

func TestWithoutTheGuardSwappedLeadsGoOn(t *testing.T) {
	r := newRig(t, func(c *controller.Config, p *plant.Config) {
		allSwapped(c, p)
		c.Unguarded = true
	})
	r.arm()
	r.run(20)
	if _, peak := r.run(1); peak == 0 {
		t.Error("the output has ended")
	}
}

func TestLeadsThatAreSwappedLaterAreFadedUntilAReset(t *testing.T) {
	r := newRig(t, nil)
	r.arm()
	r.run(20)
	_, swapped := setUp(allSwapped)
	brain, err := plant.New(swapped)
	if err != nil {
		t.Fatal(err)
	}
	r.brain = brain
	r.run(20)
	r.c.Reset()
	if _, peak := r.run(1); peak != 0 {
		t.Fatalf("the output is up to %g mA, with %q withheld", peak, r.withheld())
	}
	r.c.Stop()
	r.run(2)
	r.c.Reset()
	r.arm()
	if _, peak := r.run(1); peak == 0 {
		t.Error("there is no output after a stop and a reset")
	}
}

func TestTheGainRisesOnlyAsFarAsNeeded(t *testing.T) {
	gainUnder := func(phaseNoise float64) float64 {
		r := newRig(t, func(c *controller.Config, p *plant.Config) {
			c.AutoFeedback = true
			p.PhaseNoise = phaseNoise
		})
		r.arm()
		r.run(15)
		return r.c.FeedbackRadS()
	}
	if gain := gainUnder(0.1); gain != 4 {
		t.Errorf("a quiet brain gets a gain of %g", gain)
	}
	// 4 ms of delay are declared, and 30 more allowed for.
	if gain := gainUnder(1); math.Abs(gain-0.5/0.034) > 1e-6 {
		t.Errorf("a noisy brain gets a gain of %g", gain)
	}
}

func TestMeasuringAndEveryGoalAllocateNothing(t *testing.T) {
	for _, goal := range []pattern.Goal{pattern.Synchronise, pattern.Desynchronise, pattern.Suppress, pattern.Enhance} {
		r := newRig(t, func(c *controller.Config, p *plant.Config) {
			measuring(c, p)
			c.Goal = goal
			c.AutoFeedback = true
			p.Model = plant.StuartLandau(-3)
		})
		r.arm()
		twoSeconds := func() {
			for range 2 * rateHz {
				r.step()
			}
		}
		if n := allocs.Warm(twoSeconds); n != 0 {
			t.Errorf("%s: %d allocations while measuring", goal, n)
		}
		r.run(14)
		if n := allocs.Warm(twoSeconds); n != 0 {
			t.Errorf("%s: %d allocations while controlling", goal, n)
		}
	}
}

func TestSettingsThatCannotBeHonouredAreRefused(t *testing.T) {
	given := make([]controller.Response, regions)
	type config = controller.Config
	for want, change := range map[string]func(*config){
		"unknown goal":         func(c *config) { c.Goal = "calm" },
		"needs feedback":       func(c *config) { c.Goal, c.Mode = pattern.Suppress, controller.Once },
		"virtual coupling":     func(c *config) { c.Goal, c.VirtualCoupling = pattern.Desynchronise, true },
		"cannot enhance":       func(c *config) { c.Goal, c.CurrentGain = pattern.Enhance, 0 },
		"current of their own": func(c *config) { c.GoalMA = 1 },
		"goal's current is 3":  func(c *config) { c.Goal, c.GoalMA = pattern.Suppress, 3 },
		"measuring current":    func(c *config) { c.Measure, c.MeasureMA = time.Minute, 3 },
		"measure_s at least 9": func(c *config) { c.Measure = 3 * time.Second },
		"no response curve":    func(c *config) { c.Measure, c.CurrentGain = time.Minute, 0 },
		"both given and":       func(c *config) { c.Measure, c.Responses = time.Minute, given },
		"2 responses for 8":    func(c *config) { c.Responses = given[:2] },
		"give a positive gain ": func(c *config) {
			c.Responses = append(given[:7:7], controller.Response{Phase: controller.ResponseCurve{Significant: true}})
		},
	} {
		cfg, _ := setUp(nil)
		change(&cfg)
		if _, err := controller.New(cfg); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("the error %v lacks %q", err, want)
		}
	}
}

func TestSuppressionEndsWhenSamplesAreLost(t *testing.T) {
	r := newRig(t, func(c *controller.Config, p *plant.Config) {
		c.Goal = pattern.Suppress
		p.Model = plant.StuartLandau(-3)
	})
	r.arm()
	if _, peak := r.run(3); peak == 0 {
		t.Fatal("there is no output")
	}
	for range rateHz / 5 {
		r.c.Step(nil, nil)
	}
	r.c.Output(&r.out, 0)
	if ma := slices.Max(r.out.AmplitudeMA); ma != 0 {
		t.Errorf("0.2 s into a gap, the output is %g mA", ma)
	}
}
