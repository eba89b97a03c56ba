package replay

import (
	"entrain/bus"
	"entrain/hw"
	"entrain/internal/loop"
	"entrain/internal/run/recorded"
	"entrain/internal/run/runlog"
)

// standIn plays the rig to a controller whose commands differ from the recorded
// ones. It accepts them all, so that the controller goes on, but it reports the
// stimulation that the recorded samples really had.
type standIn struct {
	run      string
	actuator hw.Actuator
	regions  int
	patience int64

	recorded, replayed sent
	acks               [3]hw.Ack // the latest recorded ones, newest first
	age                int64     // of the command in force, when that was last known
	frame              hw.Frame
	made               hw.Ack
	message            []byte
}

// sent is the last two commands that went to the rig.
type sent struct{ latest, previous hw.Command }

func (s *sent) note(kind runlog.Kind, payload []byte) {
	if kind != runlog.Command {
		return
	}
	s.latest, s.previous = s.previous, s.latest
	if bus.DecodeCommand(&s.latest, payload) != nil || !s.latest.WellFormed() {
		s.latest = hw.Command{}
	}
}

// inForce returns the command that a sample fell under, as the loop reckons it.
func (s *sent) inForce(sample int64) *hw.Command {
	if sample < s.latest.Sample && !s.latest.Release {
		return &s.previous
	}
	return &s.latest
}

func newStandIn(run *recorded.Run) standIn {
	s := run.Setup
	return standIn{run: s.Run, actuator: hw.Actuator(s.Config.Control.Actuator), regions: len(s.Network.Labels), patience: run.Patience()}
}

// acknowledge takes a recorded acknowledgement. It returns it as it is, or readdressed to the replayed commands.
func (s *standIn) acknowledge(message []byte, readdress bool) []byte {
	a := &s.acks[len(s.acks)-1]
	if bus.DecodeAck(a, message) != nil || a.Channels != s.regions {
		a.Values = a.Values[:0]
		return message
	}
	s.acks[0], s.acks[1], s.acks[2] = s.acks[2], s.acks[0], s.acks[1]
	ack := s.acks[0]
	if ack.Run == s.run && ack.Seq != 0 {
		s.age = ack.Age
	}
	if !readdress || ack.Run != "" && ack.Run != s.run {
		return message
	}
	return s.address(bus.EncodingOf(message), &ack)
}

func (s *standIn) address(e bus.Encoding, a *hw.Ack) []byte {
	a.Run, a.Seq, a.Age, a.Pulse = "", 0, 0, 0
	if c := &s.replayed.latest; c.Seq != 0 && !c.Release {
		a.Run, a.Seq, a.Age = s.run, c.Seq, s.age
		if c.Pulse >= a.Sample && c.Pulse < a.Sample+int64(a.Rows()) {
			a.Pulse = c.Pulse
		}
	}
	s.message = e.AppendAck(s.message[:0], a)
	return s.message
}

// fillIn comes before a frame. Where acknowledgements are missing, the loop would assume
// its own commands, so it is told that the recorded ones were delivered.
func (s *standIn) fillIn(l *loop.Loop, frame []byte) {
	f, a := &s.frame, &s.made
	if l.Sample() < 0 || bus.DecodeFrame(f, frame) != nil {
		return
	}
	// Each sample needs the output of the period before it. Across a long gap the loop faults anyway.
	first := l.Sample()
	end := min(f.Sample, first+s.patience+1) + int64(f.Rows()) - 1
	*a = hw.Ack{Block: hw.Block{Sample: first, Channels: s.regions, Values: a.Values[:0]}, Actuator: s.actuator, SensorDelayS: s.acks[0].SensorDelayS}
	missing := false
	for sample := first; sample < end; sample++ {
		a.Values = append(a.Values, make([]float64, s.regions)...)
		row := a.Row(int(sample - first))
		if known := s.acknowledged(sample); known != nil {
			copy(row, known)
			continue
		}
		if c := s.recorded.inForce(sample); c.Channels == s.regions {
			c.At(row, sample)
		}
		missing = true
	}
	if missing {
		l.Ack(s.address(bus.Binary, a))
	}
}

func (s *standIn) acknowledged(sample int64) []float64 {
	for i := range s.acks {
		if a := &s.acks[i]; sample >= a.Sample && sample < a.Sample+int64(a.Rows()) {
			return a.Row(int(sample - a.Sample))
		}
	}
	return nil
}
