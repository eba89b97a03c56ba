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
		if changing > 0.1 {
			t.Errorf("a channel jumped by %.3f Hz", changing)
		}
		if r < 0.95 {
			t.Errorf("R = %.3f", r)
		}
		if s.FeedbackRadS != 6 {
			t.Errorf("the gain is %v, want 6", s.FeedbackRadS)
		}
		if !c.said("target", "6 rad/s") {
			t.Errorf("no event names the new gain: %v", c.events)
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
			req.Op = bus.OpTarget
			if w.do(c, req) == nil {
				t.Errorf("%s was accepted", name)
			}
		}
		w.run(time.Second)
		if c.said("target", "") || !w.probe.on() {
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
		if on > 0 {
			t.Errorf("the output was on for %v", on)
		}
		if len(w.audit.commands) > 0 {
			t.Errorf("%d commands were sent", len(w.audit.commands))
		}
		if c.recorded[runlog.ShamCommand] != 1000 {
			t.Errorf("%d sham commands were recorded, want 1000", c.recorded[runlog.ShamCommand])
		}
		if !s.Sham {
			t.Error("the status shows no sham")
		}
		if s.EffortRadS == 0 {
			t.Error("the law asked for nothing")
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
		on := w.run(2 * time.Second)
		s := w.envelope.Status()
		if (on - 500*time.Millisecond).Abs() > 2*w.period {
			t.Errorf("on for %v of a 500 ms ramp", on)
		}
		if s.Run != "" {
			t.Error("the rig is still armed")
		}
		if s.Fault != "" {
			t.Errorf("the rig has a fault: %s", s.Fault)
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
			on := w.run(1960 * time.Millisecond)
			if c.Status().Block != kind {
				t.Errorf("block %d is %s, want %s", i+1, c.Status().Block, kind)
			}
			if kind == config.Stimulation && on < 1960*time.Millisecond {
				t.Errorf("block %d stimulated for only %v", i+1, on)
			}
			if kind != config.Stimulation && on > 0 {
				t.Errorf("block %d, %s, stimulated for %v", i+1, kind, on)
			}
			w.run(20 * time.Millisecond)
		}
		w.run(20 * time.Millisecond)
		on := w.run(time.Second)
		if on > 0 {
			t.Errorf("on for %v after the last block", on)
		}
		if !c.said("block", "end of the last") {
			t.Errorf("no event marks the end: %v", c.events)
		}
		if state := c.Status().State; state != "ready" {
			t.Errorf("the state is %s, want ready", state)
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
		if err != nil {
			t.Fatal(err)
		}
		if want := []bus.ControllerEvent{{Sample: 499, TimeS: 0.998, Kind: "marker", Text: "eyes closed"}}; !slices.Equal(c.events, want) {
			t.Errorf("events %v, want %v", c.events, want)
		}
		if c.recorded[runlog.Event] != 1 {
			t.Errorf("%d events were recorded, want 1", c.recorded[runlog.Event])
		}
		if w.do(c, bus.Request{Op: bus.OpMark, Text: " "}) == nil {
			t.Error("an empty marker was accepted")
		}
	})
}
