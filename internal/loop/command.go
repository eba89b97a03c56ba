package loop

import (
	"entrain/bus"
	"entrain/controller"
	"entrain/hw"
	"entrain/internal/run/runlog"
)

// commands is the state of the outgoing commands.
type commands struct {
	Sent
	encoding     bus.Encoding
	output       controller.Output
	seq          uint64
	life         int64     // samples
	assumed      []float64 // the output at one sample, where it is not acknowledged
	binary, text []byte
}

func newCommands(v *View) commands {
	cfg, outputs := v.Config, len(v.Outputs)
	form, rows := hw.Tone, 3
	if v.Actuator() == hw.Shift {
		form, rows = hw.Level, 1
	}
	blank := func() hw.Command {
		return hw.Command{Block: hw.Block{Channels: outputs, Values: make([]float64, rows*outputs)}, Form: form, Run: v.Run}
	}
	return commands{
		Sent:     Sent{Latest: blank(), Previous: blank()},
		encoding: bus.Encoding(cfg.Bus.Encoding),
		life:     max(1, v.samples(cfg.Limits.HoldMS/2000)),
		assumed:  make([]float64, outputs),
	}
}

// nextCommand returns a command that starts after the latest sample, with stale values.
func (l *Loop) nextCommand() *hw.Command {
	c := &l.commands
	c.seq++
	// A rig that sends long frames needs each command to last until the next.
	life := max(c.life, 2*int64(l.stream.frame.Rows()))
	cmd := c.Next()
	cmd.Seq = c.seq
	cmd.Sample = l.stream.next
	cmd.Expires = cmd.Sample + life
	cmd.Arm, cmd.Release = false, false
	cmd.Pulse, cmd.Code = 0, 0
	return cmd
}

// command answers the latest frame.
func (l *Loop) command() {
	c, d := &l.commands, &l.device
	cmd := l.nextCommand()
	if cmd.Form == hw.Level {
		c.output.ShiftHz = cmd.Values
	} else {
		c.output.AmplitudeMA = cmd.Row(0)
		c.output.Phase = cmd.Row(1)
		c.output.Step = cmd.Row(2)
	}
	l.ctl.Output(&c.output, d.lag)
	l.aimPulse(cmd)
	if l.view.AtOnce {
		startAtOnce(cmd)
	}
	if l.sham {
		c.binary = bus.Binary.AppendCommand(c.binary[:0], cmd)
		l.record(runlog.ShamCommand, c.binary)
		return
	}
	if !d.claimed {
		d.claimed = true
		d.confirmed = false
		d.claimSeq = cmd.Seq
		d.claimEnd = l.stream.elapsed + l.timeout/2
	}
	// Asking only briefly keeps a rig that restarts later from arming by itself.
	cmd.Arm = !d.confirmed && l.stream.elapsed <= d.claimEnd
	l.send(cmd)
}

// release zeroes the output and gives the stimulator up. It carries zeros for rigs that do not know the flag.
func (l *Loop) release() {
	cmd := l.nextCommand()
	cmd.Release = true
	clear(cmd.Values)
	l.device.claimed = false
	l.send(cmd)
}

func (l *Loop) send(cmd *hw.Command) {
	c := &l.commands
	c.binary = bus.Binary.AppendCommand(c.binary[:0], cmd)
	switch {
	case l.hooks.Send == nil:
	case c.encoding == bus.Binary:
		l.hooks.Send(c.binary)
	default:
		c.text = c.encoding.AppendCommand(c.text[:0], cmd)
		l.hooks.Send(c.text)
	}
	l.counts.Commands++
	l.record(runlog.Command, c.binary)
}
