package loop_test

import (
	"testing"

	"entrain/bus"
	"entrain/hw"
	"entrain/internal/base/allocs"
	"entrain/internal/loop"
)

// ack encodes an acknowledgement of zero output at the next sample.
func (r *fakeRig) ack(dst []byte, a hw.Ack) []byte {
	a.Block = hw.Block{Sample: r.sample, Channels: 2, Values: []float64{0, 0}}
	a.Actuator = hw.Shift
	return bus.Binary.AppendAck(dst, &a)
}

func TestNothingIsSentUntilArmed(t *testing.T) {
	r := start(t, load(t))
	r.run(3)
	r.wantState("ready")
	if r.commands != 0 {
		t.Errorf("%d commands were sent", r.commands)
	}
}

func TestACommandStartsAfterItsFrame(t *testing.T) {
	r := armed(t)
	if r.command.Sample != r.sample {
		t.Errorf("the command starts at %d, want %d", r.command.Sample, r.sample)
	}
}

func TestALateFrameGetsNoCommand(t *testing.T) {
	r := armed(t)
	before := r.commands
	r.Signal(r.nextFrame(), true)
	if r.commands != before {
		t.Error("a command was sent")
	}
	if r.Sample() != r.sample-1 {
		t.Error("its sample was not used")
	}
}

func TestShamSendsNothing(t *testing.T) {
	if r := armed(t, "control.sham=true"); r.commands != 0 {
		t.Errorf("%d commands were sent", r.commands)
	}
}

func TestStopEndsWithARelease(t *testing.T) {
	r := armed(t)
	check(t, r.Do(bus.Request{Op: bus.OpStop}))
	r.run(0.5)
	r.wantState("ready")
	if !r.command.Release {
		t.Errorf("the last command is %+v", r.command)
	}
}

func TestShortTroubleIsCountedAndNoFault(t *testing.T) {
	r := armed(t)
	r.sample += 3
	frame := r.nextFrame()
	r.Signal(frame, false)
	r.Signal(frame, false)
	r.wantState("armed")
	counts := r.Status().Counts
	if counts.LostSamples != 3 {
		t.Errorf("%d lost samples, want 3", counts.LostSamples)
	}
	if counts.Duplicates != 1 {
		t.Errorf("%d duplicates, want 1", counts.Duplicates)
	}
}

func TestTroubleWhileArmedIsAFault(t *testing.T) {
	for cause, trouble := range map[string]func(*fakeRig){
		"were lost in a row":     func(r *fakeRig) { r.sample += rateHz },
		"counter went back":      func(r *fakeRig) { r.sample = 0 },
		"frames have 3 channels": func(r *fakeRig) { r.columns = []string{"O1", "Fz", "Cz"} },
		"frames come at 500 Hz":  func(r *fakeRig) { r.frame.RateHz = 500 },
		"a frame was refused":    func(r *fakeRig) { r.Signal([]byte("{"), false) },
		"list of texts":          func(r *fakeRig) { r.Signal([]byte(`{"sample": 0, "data": [0, 0], "labels": 7}`), false) },
		"1 label for 2":          func(r *fakeRig) { r.Signal([]byte(`{"sample": 0, "data": [0, 0], "labels": ["O1"]}`), false) },
		"on 1 channel ":          func(r *fakeRig) { r.Ack([]byte(`{"sample": 0, "shift_hz": [0]}`)) },
		"rig: too hot":           func(r *fakeRig) { r.Ack(r.ack(nil, hw.Ack{Fault: "too hot"})) },
		"run other owns the rig": func(r *fakeRig) { r.Ack(r.ack(nil, hw.Ack{Run: "other"})) },
	} {
		t.Run(cause, func(t *testing.T) {
			r := armed(t)
			trouble(r)
			r.run(0.01)
			r.wantFault(cause)
		})
	}
}

func TestAFrameAndItsAckDoNotAllocate(t *testing.T) {
	for name, columns := range map[string][]string{"in order": {"O1", "Fz"}, "joined by label": {"Cz", "Fz", "O1"}} {
		t.Run(name, func(t *testing.T) {
			r := start(t, load(t, "control.arm=true"))
			r.columns = columns
			r.Labels(bus.Labels{Sensors: columns})
			r.run(3)
			ack := hw.Ack{Block: hw.Block{Channels: 2, Values: []float64{0, 0}}, Actuator: hw.Shift, Run: "test"}
			var message []byte
			allocations := allocs.Warm(func() {
				for range rateHz {
					ack.Sample, ack.Seq = r.sample, r.command.Seq
					message = bus.Binary.AppendAck(message[:0], &ack)
					r.Ack(message)
					r.Signal(r.nextFrame(), false)
				}
			})
			r.wantState("armed")
			if allocations != 0 {
				t.Errorf("%v allocations in %d frames", allocations, rateHz)
			}
		})
	}
}

func TestAReleaseIsInForceAtOnce(t *testing.T) {
	var sent loop.Sent
	*sent.Next() = hw.Command{Seq: 1, Block: hw.Block{Sample: 10}}
	*sent.Next() = hw.Command{Seq: 2, Block: hw.Block{Sample: 20}}
	if got := sent.InForce(19).Seq; got != 1 {
		t.Errorf("command %d is in force before the second starts", got)
	}
	sent.Latest.Release = true
	if got := sent.InForce(19).Seq; got != 2 {
		t.Errorf("command %d is in force after a release", got)
	}
}
