package loop_test

import (
	"encoding/json"
	"math"
	"slices"
	"testing"
	"time"

	"entrain/bus"
	"entrain/internal/loop"
	"entrain/internal/run/recorded"
	"entrain/internal/run/runlog"
)

func pulseRig(t *testing.T, settings ...string) *fakeRig {
	t.Helper()
	return armed(t, append([]string{"mode=off", "trigger.region=O1", "phases_deg=[0,180]", "refractory_ms=500"}, settings...)...)
}

// serve is an outside plant that acknowledges in JSON, after each frame. It fires late by some samples, or with -1 never.
func (r *fakeRig) serve(seconds float64, late int64) (fired []int64) {
	due := int64(0)
	for range int(seconds * rateHz) {
		ack := map[string]any{"sample": r.sample, "shift_hz": []float64{0, 0}, "run": "test", "seq": r.command.Seq}
		if r.command.Pulse == r.sample && late >= 0 {
			due = r.sample + late
		}
		if due == r.sample {
			ack["pulse"] = due
			fired = append(fired, due)
		}
		r.run(1.0 / rateHz)
		message, err := json.Marshal(ack)
		check(r.t, err)
		r.Ack(message)
	}
	return fired
}

func (r *fakeRig) pulses() []bus.ControllerEvent {
	return slices.DeleteFunc(slices.Clone(r.events), func(e bus.ControllerEvent) bool { return e.Pulse == nil })
}

func TestPulsesWithoutAcknowledgementsAreAssumed(t *testing.T) {
	r := pulseRig(t)
	r.run(5)
	if len(r.pulses()) < 8 {
		t.Fatalf("the events are %v", r.events)
	}
	for _, e := range r.pulses() {
		if !e.Pulse.Assumed {
			t.Errorf("%s is not marked as assumed", e.Text)
		}
		deg := 360*rhythmHz["O1"]*float64(e.Sample)/rateHz - 90
		if miss := math.Remainder(deg-e.Pulse.TargetDeg, 360); math.Abs(miss) > 12 {
			t.Errorf("%s is off by %.0f°", e.Text, miss)
		}
	}
}

func TestAPulseIsRecordedWhereTheRigSaysItFired(t *testing.T) {
	for _, late := range []int64{0, 3} {
		r := pulseRig(t)
		fired := r.serve(4, late)
		var confirmed []int64
		for _, e := range r.pulses() {
			if !e.Pulse.Assumed {
				confirmed = append(confirmed, e.Sample)
			}
		}
		if len(fired) < 6 || !slices.Equal(confirmed, fired) {
			t.Errorf("%d late: the rig fired at %v, and the events say %v", late, fired, confirmed)
		}
	}
}

func TestAMissedPulseKeepsItsIntervalAndIsRepeated(t *testing.T) {
	r := pulseRig(t, "trials=8")
	r.serve(2, -1)
	if missed := r.Status().Pulses.Missed; missed < 2 || missed > 4 {
		t.Errorf("%d pulses were missed in 2 s, with an interval of 0.5 s", missed)
	}
	r.wantEvent("warning", "did not fire")
	r.serve(8, 0)
	counts := map[string]int{}
	for _, e := range r.pulses() {
		counts[e.Pulse.Condition]++
	}
	if counts["peak"] != 4 || counts["trough"] != 4 {
		t.Errorf("the conditions have %v", counts)
	}
	r.wantState("ready")
	r.wantArmRefused("all trials are done")
}

func TestStoppingTakesBackAPulseThatIsOnItsWay(t *testing.T) {
	r := pulseRig(t)
	for r.command.Pulse <= r.sample {
		r.serve(1.0/rateHz, 0)
	}
	pending := r.command.Pulse
	check(t, r.Do(bus.Request{Op: bus.OpStop}))
	if fired := r.serve(1, 0); fired != nil {
		t.Errorf("the rig fired at %v", fired)
	}
	if slices.ContainsFunc(r.pulses(), func(e bus.ControllerEvent) bool { return e.Sample == pending }) {
		t.Error("the pulse was recorded")
	}
	if missed := r.Status().Pulses.Missed; missed != 0 {
		t.Errorf("%d pulses count as missed", missed)
	}
}

func TestAPlainTriggerSendsNoCode(t *testing.T) {
	r := armed(t, "mode=off", "trigger.region=O1", "refractory_ms=100")
	for r.command.Pulse == 0 {
		r.run(1.0 / rateHz)
	}
	if r.command.Code != 0 {
		t.Errorf("the code is %d, which a rig of the first release refuses", r.command.Code)
	}
}

func TestAPlainTriggerFiresAgainAfterARestart(t *testing.T) {
	r := armed(t, "mode=off", "trigger.region=O1", "refractory_ms=100")
	r.run(10)
	r.sample = 0
	r.run(3)
	check(t, r.Do(bus.Request{Op: bus.OpReset}))
	check(t, r.Do(bus.Request{Op: bus.OpArm}))
	if fired := r.serve(1, 0); len(fired) < 3 {
		t.Errorf("it fired at %v", fired)
	}
}

func TestBetweenPulsesNothingIsAllocated(t *testing.T) {
	for _, band := range []string{"band_hz=[8,13]", "band_hz=[3,4.5]"} {
		r := start(t, load(t, band, "mode=off", "control.arm=true", "baseline_s=4", "trigger.region=O1", "dbs_hz=100", "min_amplitude_percentile=99"))
		r.run(5)
		r.wantState("armed")
		if n := testing.AllocsPerRun(250, func() { r.Signal(r.nextFrame(), false) }); n != 0 {
			t.Errorf("%s: %v allocations", band, n)
		}
	}
}

func TestAnEventHasOneTimeThroughLossAndARestart(t *testing.T) {
	setup := load(t, "mode=off", "trigger.region=O1", "phases_deg=[0]", "refractory_ms=500", "control.arm=true")
	r := start(t, setup)
	var read []float64
	take := recorded.Follow(setup.View(), recorded.Visitor{Event: func(e recorded.Event) {
		if e.Kind != recorded.Gap && e.Kind != recorded.Request {
			read = append(read, float64(e.Row)/rateHz)
		}
	}})
	var told []float64
	var err error
	r.Loop, err = loop.New(setup, loop.Hooks{
		Record: func(kind runlog.Kind, payload []byte) { take(kind, payload) },
		Event:  func(e bus.ControllerEvent) { told = append(told, e.TimeS) },
	})
	check(t, err)
	r.sample = 1000
	r.run(4)
	r.sample += 3 * rateHz
	r.run(1)
	r.sample = 0
	r.Waited(7 * time.Second)
	r.run(3)
	check(t, r.Do(bus.Request{Op: bus.OpMark, Text: "earlier", Sample: new(int64(100))}))
	check(t, r.Do(bus.Request{Op: bus.OpReset}))
	check(t, r.Do(bus.Request{Op: bus.OpArm}))
	r.run(2)

	if len(told) < 12 || !slices.Equal(told, read) {
		t.Errorf("the loop says %v,\nand its records %v", told, read)
	}
	if got := r.Status().TimeS; got != 4+3+1+7+3+2 {
		t.Errorf("the run has lasted %v s", got)
	}
}
