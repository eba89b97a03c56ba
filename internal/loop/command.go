package loop

import (
	"math"

	"entrain/bus"
	"entrain/controller"
	"entrain/hw"
	"entrain/internal/run/runlog"
)

// commands is the state of the outgoing commands.
type commands struct {
	encoding         bus.Encoding
	latest, previous *hw.Command
	output           controller.Output
	seq              uint64
	life             int64 // samples
	row              []float64
	binary, text     []byte

	trigger      int // region, or -1
	phase        float64
	refractory   int64
	pulseAllowed int64 // first sample at which the next pulse may be
}

func newCommands(l *Loop, encoding bus.Encoding) (c commands, err error) {
	cfg := l.setup.Config
	form, rows := hw.Tone, 3
	if l.actuator == hw.Shift {
		form, rows = hw.Level, 1
	}
	blank := func() *hw.Command {
		return &hw.Command{Block: hw.Block{Channels: l.regions, Values: make([]float64, rows*l.regions)}, Form: form, Run: l.setup.Run}
	}
	c = commands{
		encoding: encoding, latest: blank(), previous: blank(), row: make([]float64, l.regions),
		life:  max(1, l.samples(cfg.Limits.HoldMS/2000)),
		phase: cfg.Trigger.PhaseDeg * math.Pi / 180, refractory: l.samples(cfg.Limits.RefractoryMS/1000) + 1,
	}
	c.trigger, err = l.setup.triggerRegion()
	return c, err
}

// next returns a command that starts after the latest sample, with stale values.
func (l *Loop) next() *hw.Command {
	c := &l.commands
	c.latest, c.previous = c.previous, c.latest
	c.seq++
	cmd := c.latest
	// A rig that sends long frames needs each command to last until the next.
	life := max(c.life, 2*int64(l.stream.frame.Rows()))
	cmd.Seq, cmd.Sample, cmd.Expires = c.seq, l.stream.next, l.stream.next+life
	cmd.Arm, cmd.Release, cmd.Pulse = false, false, 0
	return cmd
}

// command answers the latest frame.
func (l *Loop) command() {
	c, d, cmd := &l.commands, &l.device, l.next()
	if cmd.Form == hw.Level {
		c.output.ShiftHz = cmd.Values
	} else {
		c.output.AmplitudeMA, c.output.Phase, c.output.Step = cmd.Row(0), cmd.Row(1), cmd.Row(2)
	}
	l.ctl.Output(&c.output, d.lag)
	l.aimPulse(cmd)
	if l.sham {
		c.binary = bus.Binary.AppendCommand(c.binary[:0], cmd)
		l.record(runlog.ShamCommand, c.binary)
		return
	}
	if !d.claimed {
		d.claimed, d.confirmed, d.claimSeq, d.claimEnd = true, false, cmd.Seq, l.stream.elapsed+l.patience/2
	}
	// Asking only briefly keeps a rig that restarts later from arming by itself.
	cmd.Arm = !d.confirmed && l.stream.elapsed <= d.claimEnd
	l.send(cmd)
}

// aimPulse asks for a pulse if the trigger's phase comes within the command's life.
func (l *Loop) aimPulse(cmd *hw.Command) {
	c := &l.commands
	if c.trigger < 0 || l.ctl.State() != controller.Armed {
		return
	}
	if p := c.previous.Pulse; p != 0 && p < cmd.Sample && (l.sham || !l.acknowledged()) {
		c.pulsed(p)
	}
	if in, ok := l.ctl.Crossing(c.trigger, c.phase); ok && l.Sample()+in < cmd.Expires && l.Sample()+in >= c.pulseAllowed {
		cmd.Pulse = l.Sample() + in
	}
}

func (c *commands) pulsed(sample int64) { c.pulseAllowed = sample + c.refractory }

// release zeroes the output and gives the stimulator up. It carries zeros for rigs that do not know the flag.
func (l *Loop) release() {
	cmd := l.next()
	cmd.Release = true
	clear(cmd.Values)
	l.device.claimed = false
	l.send(cmd)
}

func (l *Loop) send(cmd *hw.Command) {
	c := &l.commands
	c.binary = bus.Binary.AppendCommand(c.binary[:0], cmd)
	message := c.binary
	if c.encoding != bus.Binary && l.hooks.Send != nil {
		c.text = c.encoding.AppendCommand(c.text[:0], cmd)
		message = c.text
	}
	if l.hooks.Send != nil {
		l.hooks.Send(message)
	}
	l.counts.Commands++
	l.record(runlog.Command, c.binary)
}

// assumed returns what the commands asked for at a sample.
func (c *commands) assumed(sample int64) []float64 {
	cmd := c.latest
	if sample < cmd.Sample {
		cmd = c.previous
	}
	cmd.At(c.row, sample)
	return c.row
}
