package daemon

import (
	"bytes"
	"testing"

	"github.com/nats-io/nats.go"

	"entrain/bus"
	"entrain/hw"
)

// nextFrame returns the messages of the rig's next frame, without publishing them.
func (s *stepped) nextFrame() []*nats.Msg {
	batch := make([]*nats.Msg, 0, longestBatch)
	keep := func(topic bus.Topic, message []byte) {
		batch = append(batch, &nats.Msg{Subject: s.subject(topic), Data: bytes.Clone(message)})
	}
	for range s.setup.Config.FrameSamples() {
		check(s.tb, s.rig.Step(s.tb.Context(), keep))
	}
	return batch
}

// The rig would refuse a release that came first, and then arm.
func TestAnAbortDoesNotOvertakeACommandThatIsNotWrittenYet(t *testing.T) {
	s := startStepped(t, smallSystem)
	s.until("the end of the baseline", true, func(status bus.ControllerStatus) bool { return status.State == "ready" })
	check(t, s.Do(bus.Request{Op: bus.OpArm}))
	s.feed(s.nextFrame())
	check(t, s.Do(bus.Request{Op: bus.OpAbort}))

	messages := s.answers()
	if len(messages) != 2 {
		t.Fatalf("%d commands came, want 2", len(messages))
	}
	var first, second hw.Command
	check(t, bus.DecodeCommand(&first, messages[0]))
	check(t, bus.DecodeCommand(&second, messages[1]))
	if !first.Arm {
		t.Error("the first command does not arm")
	}
	if !second.Release {
		t.Error("the second command does not release")
	}
}
