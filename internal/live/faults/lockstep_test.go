package faults

import (
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"entrain/bus"
	"entrain/hw"
)

func (c *controller) said(kind, text string) bool {
	return slices.ContainsFunc(c.events, func(e bus.ControllerEvent) bool { return e.Kind == kind && strings.Contains(e.Text, text) })
}

// changeFrames rewrites each frame on its way to the controller.
func (w *world) changeFrames(change func(*hw.Frame)) func() {
	return w.up.harm(func(m message) []message {
		if f := new(hw.Frame); m.topic == bus.Signal && bus.DecodeFrame(f, m.data) == nil {
			change(f)
			m.data = bus.Binary.AppendFrame(nil, f)
		}
		return []message{m}
	})
}

func TestOutputIsZeroWithin50msAndStaysThere(t *testing.T) {
	set := func(flag *bool) func() { *flag = true; return func() { *flag = false } }
	for name, tc := range map[string]struct {
		start func(*world) (end func())
		fault string
	}{
		"controller suspended": {func(w *world) func() { return set(&w.first().suspended) }, "watchdog"},
		"commands lost":        {func(w *world) func() { return w.down.harm(drop) }, "watchdog"},
		"commands held back":   {func(w *world) func() { return w.down.harm(stallUntil(time.Now().Add(1500 * time.Millisecond))) }, "watchdog"},
		"frames lost":          {func(w *world) func() { return w.up.harm(drop) }, "watchdog"},
		"sensor stalled":       {func(w *world) func() { return set(&w.stalled) }, "no samples"},
		"stimulator failed":    {func(w *world) func() { return set(&w.probe.failing) }, "wire came off"},
		"rig restarted":        {func(w *world) func() { w.restartRig(); return func() {} }, "restart"},
		"width changed": {func(w *world) func() {
			return w.changeFrames(func(f *hw.Frame) {
				f.Channels = 7
				f.Values = f.Values[:7]
			})
		}, "7 channels"},
		"rate changed": {func(w *world) func() { return w.changeFrames(func(f *hw.Frame) { f.RateHz = 250 }) }, "--rate 250"},
	} {
		t.Run(name, func(t *testing.T) {
			inWorld(t, func(w *world) {
				c := w.stimulate()
				end := tc.start(w)
				on := w.run(zeroWithin)
				t.Logf("zero after %v", on+w.period)
				if w.probe.on() {
					t.Fatal("the output is still on")
				}
				on = w.run(1500 * time.Millisecond)
				end()
				on += w.run(time.Second)
				if !strings.Contains(c.Status().Fault, tc.fault) {
					t.Errorf("the fault is %q", c.Status().Fault)
				}
				if w.do(c, bus.Request{Op: bus.OpArm}) == nil {
					t.Error("arming worked without a reset")
				}
				_ = w.do(c, bus.Request{Op: bus.OpReset})
				on += w.run(3500 * time.Millisecond)
				if on > 0 {
					t.Errorf("the output came back by itself for %v", on)
				}
				if err := w.do(c, bus.Request{Op: bus.OpArm}); err != nil || w.run(time.Second) == 0 {
					t.Errorf("no recovery: %v, %+v", err, c.Status())
				}
			}, "signal.rate_hz=1000")
		})
	}
}

func TestAPoorStreamIsCountedAndRiddenOut(t *testing.T) {
	every := func(n int, change func(message) []message) func(message) []message {
		i := 0
		return func(m message) []message {
			if m.topic == bus.Signal {
				i++
				if i%n == 0 {
					return change(m)
				}
			}
			return []message{m}
		}
	}
	for name, tc := range map[string]struct {
		harm func(message) []message
		want func(bus.StreamCounts) bool
	}{
		"gaps":       {every(7, drop), func(c bus.StreamCounts) bool { return c.Gaps == 428 && c.LostSamples == 428 }},
		"duplicates": {every(10, func(m message) []message { return []message{m, m} }), func(c bus.StreamCounts) bool { return c.Duplicates == 300 && c.Gaps == 0 }},
		"bursts": {func(m message) []message {
			m.due = m.due.Truncate(10 * time.Millisecond).Add(10 * time.Millisecond)
			return []message{m}
		}, func(c bus.StreamCounts) bool { return c.Late > 2300 && c.Gaps == 0 }},
	} {
		t.Run(name, func(t *testing.T) {
			inWorld(t, func(w *world) {
				c := w.stimulate()
				w.up.harm(tc.harm)
				w.run(4 * time.Second)
				r := w.synchrony(w.setup.Network.Target.Clusters, 2*time.Second)
				s := c.Status()
				if r < 0.95 {
					t.Errorf("R = %.3f", r)
				}
				if s.State != "armed" {
					t.Errorf("the state is %s (%s)", s.State, s.Fault)
				}
				if !tc.want(s.Counts) {
					t.Errorf("counts %+v", s.Counts)
				}
			}, "limits.total_ma=16")
		})
	}
}

func TestABacklogGetsNoCommandThatIsDelivered(t *testing.T) {
	inWorld(t, func(w *world) {
		c := w.stimulate()
		before := c.Status().Counts.Commands
		c.suspended = true
		w.run(600 * time.Millisecond)
		c.suspended = false
		for len(c.inbox) > 0 {
			w.step() // the audit fails on anything old
		}
		if sent := c.Status().Counts.Commands - before; sent > 12 || w.envelope.Status().Rejected.Stale == 0 {
			t.Errorf("%d commands for 300 late frames; the rig refused %+v", sent, w.envelope.Status().Rejected)
		}
		w.run(20 * time.Millisecond)
		if !w.probe.on() {
			t.Error("a stall shorter than the watchdog ended the stimulation")
		}
	})
}

func TestTheLoopDelayIsMeasuredAndPredictedAcross(t *testing.T) {
	inWorld(t, func(w *world) {
		c := w.stimulate()
		before := c.Status().LoopDelayMS
		w.down.harm(delay(18 * time.Millisecond)) // 16 ms beyond the next sample, or a sixth of a cycle
		w.run(4 * time.Second)
		r := w.synchrony(w.setup.Network.Target.Clusters, 2*time.Second)
		if added := c.Status().LoopDelayMS - before; math.Abs(added-16) > 0.5 || r < 0.95 {
			t.Errorf("the delay rose by %.1f ms, and R = %.3f", added, r)
		}
	}, "limits.total_ma=16")
}

func TestACounterResetBeginsANewBaseline(t *testing.T) {
	inWorld(t, func(w *world) {
		w.run(4 * time.Second)
		w.restartRig()
		w.run(time.Second)
		s := w.first().Status()
		if s.State != "baseline" {
			t.Errorf("the state is %s, want a new baseline", s.State)
		}
		if s.Counts.Resets != 1 {
			t.Errorf("%d resets of the counter, want 1", s.Counts.Resets)
		}
		if !w.first().said("warning", "went back") {
			t.Errorf("no warning among %v", w.first().events)
		}
		w.stimulate()
	})
}

func TestOnlyOneControllerOwnsTheRig(t *testing.T) {
	inWorld(t, func(w *world) {
		first, second := w.first(), w.startController()
		w.run(3200 * time.Millisecond)
		for _, c := range w.controllers {
			if err := w.do(c, bus.Request{Op: bus.OpArm}); err != nil {
				t.Fatal(err)
			}
		}
		w.run(time.Second)
		s := w.envelope.Status()
		if s.Run != first.run {
			t.Errorf("run %q owns the rig, want the first", s.Run)
		}
		if s.Rejected.Foreign == 0 {
			t.Error("no foreign command was refused")
		}
		if !w.probe.on() {
			t.Error("the first run no longer stimulates")
		}
		if !second.said("fault", "owns the rig") {
			t.Errorf("the second controller said %v", second.events)
		}
		_ = second.Do(bus.Request{Op: bus.OpReset})
		if err := w.do(second, bus.Request{Op: bus.OpArm}); err == nil || !strings.Contains(err.Error(), first.run) {
			t.Errorf("arming a rig that is taken: %v", err)
		}
	})
}

func TestAResetNeverCompletesAnEarlierArming(t *testing.T) {
	for name, fail := range map[string]func(*world){
		"the fault follows a reset": func(w *world) {
			w.probe.failing = true
			w.run(100 * time.Millisecond)
			w.probe.failing = false
			if !w.first().said("fault", "wire came off") {
				w.t.Error("the earlier reset hid a new fault")
			}
		},
		"the fault is not heard of": func(w *world) {
			w.step()
			w.stalled = true
			w.run(2 * time.Second)
			w.stalled = false
		},
	} {
		t.Run(name, func(t *testing.T) {
			inWorld(t, func(w *world) {
				w.run(3200 * time.Millisecond)
				for _, op := range []string{bus.OpReset, bus.OpArm} {
					if err := w.do(w.first(), bus.Request{Op: op}); err != nil {
						t.Fatal(err)
					}
				}
				fail(w)
				_ = w.do(w.first(), bus.Request{Op: bus.OpReset})
				if on := w.run(2 * time.Second); on > 0 {
					t.Errorf("on for %v", on)
				}
			})
		})
	}
}
