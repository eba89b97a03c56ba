// Package loop is the controller's side of the wire: messages in, commands out.
// It has no clock and no goroutine, and its output depends on nothing but the
// order of its inputs, each of which it records. The daemon, the lockstep
// simulation and replay all run it.
package loop

import (
	"encoding/json"
	"errors"
	"fmt"

	"entrain/bus"
	"entrain/controller"
	"entrain/controller/plan"
	"entrain/hw"
	"entrain/internal/base/usage"
	"entrain/internal/base/version"
	"entrain/internal/config"
	"entrain/internal/kernel"
	"entrain/internal/run/runlog"
)

// Hooks are a loop's outputs. None may block or keep the bytes it is given, and any may be nil.
type Hooks struct {
	// Send publishes a command.
	Send func(message []byte)
	// Record stores an input or a result.
	Record func(runlog.Kind, []byte)
	Event  func(bus.ControllerEvent)
}

// Loop is one run of the controller. It is not safe for concurrent use.
type Loop struct {
	setup    *Setup
	hooks    Hooks
	ctl      *controller.Controller
	actuator hw.Actuator
	regions  int
	rateHz   float64
	patience int64 // samples of silence or disorder that are a fault

	stream    stream
	device    device
	commands  commands
	schedule  schedule
	work      Work
	wanted    controller.Target // the latest that was asked for
	autoArm   bool
	sham      bool
	state     controller.State // as last announced
	problem   string           // why input is being refused
	warned    int64            // the count of malformed messages at the last warning
	counts    bus.StreamCounts
	clusterHz []float64
	// unanswered says that this arming has had its warning about a weak response.
	unanswered bool
}

// New returns a loop at the start of its baseline, and records its setup.
func New(s *Setup, hooks Hooks) (*Loop, error) {
	ctl, err := controller.New(s.ControllerConfig())
	if errors.Is(err, plan.ErrInfeasible) {
		return nil, err
	}
	if err != nil {
		return nil, usage.Wrap(err)
	}
	cfg := s.Config
	l := &Loop{
		setup: s, hooks: hooks, ctl: ctl, actuator: hw.Actuator(cfg.Control.Actuator), regions: len(s.Network.Labels),
		rateHz: cfg.Signal.RateHz, wanted: ctl.Target(), autoArm: cfg.Control.Arm, state: controller.Baseline,
		stream: stream{channels: s.Channels(), next: -1}, device: device{heardAt: -1},
	}
	l.patience = max(1, l.samples(cfg.Limits.WatchdogMS/1000))
	if l.commands, err = newCommands(l, bus.Encoding(cfg.Bus.Encoding)); err != nil {
		return nil, err
	}
	if hooks.Record != nil {
		built := *s
		built.Version, built.Platform = Build()
		stored, err := json.Marshal(&built)
		if err != nil {
			return nil, fmt.Errorf("recording the setup: %w", err)
		}
		hooks.Record(runlog.Setup, stored)
	}
	return l, nil
}

// Build names all that decides the last bit of a command: entrain's version, and
// the compiler, processor family and vector kernels.
func Build() (entrain, platform string) {
	return version.Build(), version.Platform() + " " + kernel.Name()
}

func (l *Loop) samples(seconds float64) int64 {
	return int64(config.Seconds(seconds).Seconds()*l.rateHz + 0.5)
}

// Sample returns the index of the latest sample, or -1.
func (l *Loop) Sample() int64 { return max(-1, l.stream.next-1) }

// Active reports whether the controller has output: while armed, and while ramping down.
func (l *Loop) Active() bool { return l.ctl.Active() }

// Err returns the cause of the fault, or nil.
func (l *Loop) Err() error { return l.ctl.Err() }

func (l *Loop) record(kind runlog.Kind, payload []byte) {
	if l.hooks.Record != nil {
		l.hooks.Record(kind, payload)
	}
}

// recordJSON is for values that always encode.
func (l *Loop) recordJSON(kind runlog.Kind, v any) {
	if l.hooks.Record != nil {
		payload, _ := json.Marshal(v)
		l.hooks.Record(kind, payload)
	}
}

func (l *Loop) event(kind, format string, args ...any) {
	e := bus.ControllerEvent{Sample: l.Sample(), Kind: kind, Text: fmt.Sprintf(format, args...)}
	l.recordJSON(runlog.Event, e)
	if l.hooks.Event != nil {
		l.hooks.Event(e)
	}
}

// doubt is for anything that makes the estimates or the link suspect. It is a
// fault while there is output, and a warning otherwise.
func (l *Loop) doubt(cause string) {
	if l.ctl.Active() {
		l.ctl.Abort(errors.New(cause))
	} else {
		l.event("warning", "%s", cause)
	}
}

// refuse is doubt about a message that cannot be used. A flood of them gives few warnings.
func (l *Loop) refuse(cause string) {
	const oneIn = 1000
	if l.counts.Malformed++; l.ctl.Active() || l.counts.Malformed == 1 || cause != l.problem && l.counts.Malformed-l.warned > oneIn {
		l.warned = l.counts.Malformed
		l.doubt(cause)
	}
	l.problem, l.stream.refusedAt = cause, l.stream.next
}

// settle follows every input. It lets go of the device once there is no output, and announces changes of state.
func (l *Loop) settle() {
	if l.device.claimed && !l.ctl.Active() {
		l.release()
	}
	state := l.ctl.State()
	if state == l.state {
		return
	}
	if l.state = state; state != controller.Fault {
		l.event("state", "%s", state)
		return
	}
	l.autoArm, l.schedule = false, schedule{}
	l.event("fault", "%v", l.ctl.Err())
}

// Warn records a warning from outside the loop, where it has no effect.
func (l *Loop) Warn(text string) { l.event("warning", "%s", text) }

// Close records the last status, and zeroes the output at once.
func (l *Loop) Close() {
	l.recordJSON(runlog.End, l.Status())
	l.ctl.Abort(errors.New("the run has ended"))
	if l.device.claimed {
		l.release()
	}
}
