package replay

import (
	"entrain/bus"
	"entrain/hw"
	"entrain/internal/loop"
	"entrain/internal/run/runlog"
)

// standIn plays the rig to a controller whose commands differ from the recorded
// ones. It accepts them all, so that the controller goes on, but it reports the
// stimulation that the recorded samples really had.
type standIn struct {
	view   *loop.View
	intake *loop.Intake

	recorded, replayed loop.Sent
	acks               loop.Acks // the recorded ones
	age                int64     // of the command in force, when that was last known
	frame              hw.Frame
	made               hw.Ack
	message            []byte
}

func newStandIn(recorded *loop.View) standIn {
	return standIn{view: recorded, intake: loop.NewIntake(recorded)}
}

// noteCommand keeps a record if it is a command that went to the rig.
func noteCommand(sent *loop.Sent, kind runlog.Kind, payload []byte) {
	if kind != runlog.Command {
		return
	}
	cmd := sent.Next()
	err := bus.DecodeCommand(cmd, payload)
	if err != nil || !cmd.WellFormed() {
		*cmd = hw.Command{}
	}
}

// acknowledge takes a recorded acknowledgement. It returns it as it is, or readdressed to the replayed commands.
func (s *standIn) acknowledge(message []byte, readdress bool) []byte {
	if err := s.acks.Add(s.intake, message); err != nil {
		return message
	}
	ack := *s.acks.Newest()
	if ack.Run == s.view.Run && ack.Seq != 0 {
		s.age = ack.Age
	}
	foreign := ack.Run != "" && ack.Run != s.view.Run
	if !readdress || foreign {
		return message
	}
	return s.address(bus.EncodingOf(message), &ack)
}

// address encodes an acknowledgement as the answer to the latest replayed command.
func (s *standIn) address(e bus.Encoding, a *hw.Ack) []byte {
	out := hw.Ack{Block: a.Block, Actuator: a.Actuator, SensorDelayS: a.SensorDelayS, Fault: a.Fault}
	if c := &s.replayed.Latest; c.Seq != 0 && !c.Release {
		out.Run = s.view.Run
		out.Seq = c.Seq
		out.Age = s.age
		if c.Pulse >= a.Sample && c.Pulse < a.Sample+int64(a.Rows()) {
			out.Pulse, out.Code = c.Pulse, c.Code
		}
	}
	s.message = e.AppendAck(s.message[:0], &out)
	return s.message
}

// fillIn comes before a frame. Where acknowledgements are missing, the loop would assume
// its own commands, so it is told that the recorded ones were delivered.
func (s *standIn) fillIn(l *loop.Loop, frame []byte) {
	f, a := &s.frame, &s.made
	err := bus.DecodeFrame(f, frame)
	if err != nil || l.Sample() < 0 {
		return
	}
	// Each sample needs the output of the period before it. Across a long gap the loop faults anyway.
	first := l.Sample()
	end := min(f.Sample, first+s.view.Timeout()+1) + int64(f.Rows()) - 1
	outputs := len(s.view.Outputs)
	*a = hw.Ack{
		Block:    hw.Block{Sample: first, Channels: outputs, Values: a.Values[:0]},
		Actuator: s.view.Actuator(), SensorDelayS: s.acks.Newest().SensorDelayS,
	}
	missing := false
	for sample := first; sample < end; sample++ {
		a.Values = append(a.Values, make([]float64, outputs)...)
		row := a.Row(int(sample - first))
		if known := s.acks.At(sample); known != nil {
			copy(row, known)
			continue
		}
		if c := s.recorded.InForce(sample); c.Channels == outputs {
			c.At(row, sample)
		}
		missing = true
	}
	if missing {
		l.Ack(s.address(bus.Binary, a))
	}
}
