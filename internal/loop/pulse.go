package loop

import (
	"errors"
	"fmt"
	"math"

	"entrain/bus"
	"entrain/controller"
	"entrain/hw"
	"entrain/internal/loop/clean"
	"entrain/internal/loop/montage"
	"entrain/internal/loop/trigger"
)

// Trigger is a run's checked [trigger] table.
type Trigger struct {
	*trigger.Rules
	Region int
	Label  string
	// Signal gives the region's value in a sample.
	Signal montage.Derivation
	// Ruled is false for a table with only a region and a phase. Its pulses are aimed as
	// in the first release: anew with each command, without a code, and with no blanking.
	Ruled bool
}

// Trigger returns nil for a run without pulses.
func (v *View) Trigger() (*Trigger, error) {
	region, err := v.triggerRegion()
	if err != nil || region < 0 {
		return nil, err
	}
	rules, err := trigger.NewRules(v.Config)
	if err != nil {
		return nil, err
	}
	return &Trigger{Rules: rules, Region: region, Label: v.Network.Labels[region], Signal: v.Montage.Derive(region), Ruled: v.Config.HasPulseRules()}, nil
}

// pulses is the state of a run's trigger.
type pulses struct {
	*Trigger
	schedule      *trigger.Schedule
	blanker       clean.Blanker
	slow          *trigger.SlowWaves // nil where the controller's estimate serves
	warnedOfDoubt bool
	// These serve a trigger that is not ruled. allowed is the first sample for the next pulse.
	refractory, allowed int64
}

func newPulses(v *View) (*pulses, error) {
	t, err := v.Trigger()
	if t == nil {
		return nil, err
	}
	signal := v.Config.Signal
	return &pulses{
		Trigger: t, schedule: trigger.NewSchedule(t.Rules, v.pulseSeed), refractory: v.samples(v.Config.Limits.RefractoryMS/1000) + 1,
		blanker: clean.NewBlanker(signal.RateHz, signal.BandHz, t.BlankS), slow: trigger.NewSlowWaves(t.Rules),
	}, nil
}

// ruled reports whether there is a trigger that follows the rules.
func (p *pulses) ruled() bool { return p != nil && p.Ruled }

func (l *Loop) pulseDelayMS() float64 {
	return l.view.Config.Control.DelayMS + 1000*l.device.sensorDelay.Seconds()
}

// blank returns nil for a sample that a pulse has spoilt, and else the sample.
func (l *Loop) blank(sample []float64) []float64 {
	p := l.pulses
	if !p.ruled() {
		return sample
	}
	if p.schedule.Begins(l.stream.next + l.stream.axis.Offset) {
		p.blanker.Pulse(l.pulseDelayMS() / 1000)
	}
	value := math.NaN()
	if sample != nil {
		value = p.Signal.Of(sample)
	}
	if blank, _ := p.blanker.Step(value); blank {
		sample, value = nil, math.NaN()
	}
	if p.slow != nil {
		p.slow.Step(value, l.pulseDelayMS()/1000)
	}
	p.schedule.Watch(value, l.triggerAmplitude())
	return sample
}

func (l *Loop) triggerAmplitude() float64 {
	if slow := l.pulses.slow; slow != nil {
		return slow.Amplitude()
	}
	return l.ctl.Estimate().Amplitude[l.pulses.Region]
}

// aimPulse puts into a command the pulse that is due, if there is one.
func (l *Loop) aimPulse(cmd *hw.Command) {
	p := l.pulses
	if p == nil || l.ctl.State() != controller.Armed {
		return
	}
	if !p.Ruled {
		l.aimPlainPulse(cmd)
		return
	}
	m := trigger.Moment{
		Sample: cmd.Sample, Row: cmd.Sample + l.stream.axis.Offset, Frame: int64(l.stream.frame.Rows()),
		Amplitude: l.triggerAmplitude(), Sham: l.sham,
	}
	m.Phase, m.Step, m.Confidence = l.ctl.Forecast(p.Region)
	if p.slow != nil {
		m.Phase, m.Step = p.slow.Forecast(l.pulseDelayMS() / 1000)
	}
	// No command of a sham run is sent, so it can show the pulse.
	if due := p.schedule.Aim(&m); due != nil && (!due.Sham || l.sham) {
		cmd.Pulse, cmd.Code = due.Sample, due.Code
	}
}

// aimPlainPulse asks for a pulse if the trigger's phase comes within the command's life.
func (l *Loop) aimPlainPulse(cmd *hw.Command) {
	p := l.pulses
	// Where no acknowledgement will tell, a pulse whose time has passed counts as fired.
	if asked := l.commands.Previous.Pulse; asked != 0 && asked < cmd.Sample && (l.sham || !l.acknowledged()) {
		p.allowed = asked + p.refractory
	}
	wait, ok := l.ctl.Crossing(p.Region, p.Conditions[0].PhaseDeg*math.Pi/180)
	at := l.Sample() + wait
	if ok && at < cmd.Expires && at >= p.allowed && p.schedule.Finished() == "" {
		cmd.Pulse = at
	}
}

// acknowledgePulse takes what an acknowledgement says of pulses.
func (l *Loop) acknowledgePulse(a *hw.Ack) {
	p := l.pulses
	if p.ruled() {
		if a.Run == l.view.Run && a.Seq != 0 {
			p.schedule.NoteLag(float64(min(max(a.Age-int64(a.Rows()-1), 0), l.timeout)))
		}
		if p.schedule.Acknowledge(a) {
			return
		}
		l.event("warning", "the rig fired a pulse that this run did not ask for")
	}
	if a.Pulse == 0 {
		return
	}
	l.announce(bus.ControllerEvent{Sample: l.Sample(), Kind: "pulse", Text: fmt.Sprint("at sample ", a.Pulse)}, a.Pulse+l.stream.axis.Offset)
	if p != nil && !p.Ruled {
		p.allowed = a.Pulse + p.refractory
		p.schedule.NoteFired()
	}
}

// settlePulses announces the pulses whose outcome is known, or with last all that have passed.
func (l *Loop) settlePulses(last bool) {
	p := l.pulses
	if p == nil {
		return
	}
	if l.ctl.State() != controller.Armed {
		p.schedule.Disarm(l.stream.axis.Rows)
	}
	for {
		pulse, outcome, ok := p.schedule.Settle(l.stream.axis.Rows, last)
		if !ok {
			break
		}
		l.announcePulse(pulse, outcome)
	}
	if !p.warnedOfDoubt && p.schedule.Doubtful() {
		p.warnedOfDoubt = true
		l.event("warning", "most trials met no lasting rhythm in %s, so their phase may mean little; trigger.min_confidence would hold them back", p.Label)
	}
	if p.schedule.Over() && (l.ctl.State() == controller.Armed || l.schedule.running) {
		l.cancelSchedule()
		l.ctl.Stop()
		l.event("block", "%s", p.schedule.Finished())
	}
}

func (l *Loop) announcePulse(p trigger.Pulse, outcome trigger.Outcome) {
	switch outcome {
	case trigger.Missed:
		l.event("warning", "the rig did not fire a pulse, so its trial will be repeated; the command was late, or the rig has other limits or no trigger output")
	case trigger.Done:
		detail := p.Pulse
		detail.DelayMS = l.pulseDelayMS()
		e := bus.ControllerEvent{Sample: p.Sample, Kind: "pulse", Text: fmt.Sprintf("%s, trial %d, at sample %d", p.Condition, p.Trial, p.Sample), Pulse: &detail}
		if p.Sham {
			e.Kind = "sham"
		}
		l.announce(e, p.Row)
	}
}

// restartPulses is for a new baseline.
func (l *Loop) restartPulses() {
	if p := l.pulses; p != nil {
		p.schedule.Restart()
		if p.slow != nil {
			p.slow.Restart()
		}
		// The first release, which ignored labels too, waited for a counter that had gone back to catch up.
		if !l.view.ignoresLabels {
			p.allowed = 0
		}
	}
}

// pulsesErr says why the trigger forbids arming, or returns nil.
func (l *Loop) pulsesErr() error {
	if l.pulses == nil || l.pulses.schedule.Finished() == "" {
		return nil
	}
	return errors.New("cannot arm, since " + l.pulses.schedule.Finished() + "; start a new run")
}

func (l *Loop) pulseStatus() *bus.PulseStatus {
	if l.pulses == nil {
		return nil
	}
	s := l.pulses.schedule.Status()
	s.Region = l.pulses.Label
	return &s
}
