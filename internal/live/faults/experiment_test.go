package faults

import (
	"math"
	"slices"
	"testing"
	"time"

	"entrain/bus"
	"entrain/internal/config"
	"entrain/internal/run/runlog"
)

// largestStep runs on, and returns the most that a channel's output changed in one sample.
func (w *world) largestStep(d time.Duration) (step float64) {
	for range d / w.period {
		before := slices.Clone(w.probe.out)
		w.step()
		for i, v := range w.probe.out {
			step = max(step, math.Abs(v-before[i]))
		}
	}
	return step
}

func TestTargetAndGainChangeSmoothly(t *testing.T) {
	inWorld(t, func(w *world) {
		c := w.stimulate()
		w.run(3 * time.Second)
		steady, sides := w.largestStep(2*time.Second), [][]int{{0, 2, 4, 6}, {1, 3, 5, 7}}
		if r := w.synchrony(sides, 4*time.Second); r > 0.9 {
			t.Fatalf("the new target is met before it is set: R = %.3f", r)
		}
		if err := w.do(c, bus.Request{Op: bus.OpTarget, Clusters: sides, FeedbackRadS: new(6.0)}); err != nil {
			t.Fatal(err)
		}
		changing := w.largestStep(4 * time.Second)
		r, s := w.synchrony(sides, 2*time.Second), c.Status()
		t.Logf("largest step %.3f Hz when steady, and %.3f Hz in the change; R = %.3f", steady, changing, r)
		// A switch at once would move a channel by up to K/2π, about 1 Hz.
		if changing > 0.1 || r < 0.95 || s.FeedbackRadS != 6 || !c.said("target", "6 rad/s") {
			t.Errorf("status %+v", s)
		}
	}, "control.actuator=shift")
}

func TestABadTargetChangesNothing(t *testing.T) {
	inWorld(t, func(w *world) {
		c := w.stimulate()
		for name, req := range map[string]bus.Request{
			"nothing":          {},
			"no clusters":      {Clusters: [][]int{}},
			"an empty cluster": {Clusters: [][]int{{0, 1}, {}}},
			"no such region":   {Clusters: [][]int{{0, 8}}},
			"a region twice":   {Clusters: [][]int{{0, 1}, {1, 2}}},
			"too many names":   {Clusters: [][]int{{0, 1, 2, 3, 4, 5, 6, 7}}, Names: []string{"a", "b"}},
			"a negative gain":  {FeedbackRadS: new(-1.0)},
			"an unknown label": {Partition: []byte("region,cluster\nZ9,a\n")},
		} {
			if req.Op = bus.OpTarget; w.do(c, req) == nil {
				t.Errorf("%s was accepted", name)
			}
		}
		if w.run(time.Second); c.said("target", "") || !w.probe.on() {
			t.Errorf("events %v", c.events)
		}
	})
}

func TestShamComputesEverythingAndSendsNothing(t *testing.T) {
	inWorld(t, func(w *world) {
		c := w.first()
		w.run(3200 * time.Millisecond)
		if err := w.do(c, bus.Request{Op: bus.OpArm, Sham: true}); err != nil {
			t.Fatal(err)
		}
		on, s := w.run(2*time.Second), c.Status()
		if on > 0 || len(w.audit.commands) > 0 || c.recorded[runlog.ShamCommand] != 1000 || !s.Sham || s.EffortRadS == 0 {
			t.Errorf("on for %v, recorded %v, status %+v", on, c.recorded, s)
		}
		if w.do(c, bus.Request{Op: bus.OpArm}) == nil {
			t.Error("sham became stimulation without a ramp")
		}
	})
}

func TestStopRampsDownAndLetsGo(t *testing.T) {
	inWorld(t, func(w *world) {
		c := w.stimulate()
		_ = w.do(c, bus.Request{Op: bus.OpStop})
		if on, s := w.run(2*time.Second), w.envelope.Status(); (on-500*time.Millisecond).Abs() > 2*w.period || s.Run != "" || s.Fault != "" {
			t.Errorf("on for %v of a 500 ms ramp; rig %+v", on, s)
		}
	})
}

func (w *world) startBlocks(kinds ...string) *controller {
	for _, kind := range kinds {
		w.setup.Config.Blocks = append(w.setup.Config.Blocks, config.Block{Kind: kind, DurationS: 2})
	}
	w.run(3200 * time.Millisecond)
	if err := w.do(w.first(), bus.Request{Op: bus.OpArm}); err != nil {
		w.t.Fatal(err)
	}
	return w.first()
}

func TestBlocksKeepTheirTimes(t *testing.T) {
	inWorld(t, func(w *world) {
		kinds := []string{config.Baseline, config.Stimulation, config.Stimulation, config.Sham, config.Stimulation}
		c := w.startBlocks(kinds...)
		for i, kind := range kinds {
			w.run(20 * time.Millisecond)
			if on := w.run(1960 * time.Millisecond); c.Status().Block != kind || (on > 0) != (kind == config.Stimulation) || on > 0 && on < 1960*time.Millisecond {
				t.Errorf("block %d, %s: on for %v, status %+v", i+1, kind, on, c.Status())
			}
			w.run(20 * time.Millisecond)
		}
		if w.run(20 * time.Millisecond); w.run(time.Second) > 0 || !c.said("block", "end of the last") || c.Status().State != "ready" {
			t.Errorf("events %v", c.events)
		}
	})
}

func TestBlocksDoNotArmAfterABreak(t *testing.T) {
	for name, interrupt := range map[string]func(*world){
		"silence":     func(w *world) { mend := w.up.harm(drop); w.run(1100 * time.Millisecond); mend() },
		"rig restart": (*world).restartRig,
		"stop":        func(w *world) { _ = w.do(w.first(), bus.Request{Op: bus.OpStop}) },
	} {
		t.Run(name, func(t *testing.T) {
			inWorld(t, func(w *world) {
				c := w.startBlocks(config.Baseline, config.Stimulation)
				w.run(100 * time.Millisecond)
				interrupt(w)
				if on := w.run(6 * time.Second); on > 0 || c.said("fault", "") == (name == "stop") {
					t.Errorf("on for %v; events %v", on, c.events)
				}
			})
		})
	}
}

func TestMarkersCarryTheirSample(t *testing.T) {
	inWorld(t, func(w *world) {
		c := w.first()
		w.run(time.Second)
		err := w.do(c, bus.Request{Op: bus.OpMark, Text: "eyes closed"})
		if want := []bus.ControllerEvent{{Sample: 499, Kind: "marker", Text: "eyes closed"}}; err != nil || !slices.Equal(c.events, want) || c.recorded[runlog.Event] != 1 {
			t.Errorf("error %v, events %v", err, c.events)
		}
		if w.do(c, bus.Request{Op: bus.OpMark, Text: " "}) == nil {
			t.Error("an empty marker was accepted")
		}
	})
}
