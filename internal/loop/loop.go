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
	"entrain/internal/base/usage"
	"entrain/internal/loop/clean"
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
	view    *View
	hooks   Hooks
	ctl     *controller.Controller
	intake  *Intake
	timeout int64 // the watchdog's time, in samples

	stream    stream
	device    device
	commands  commands
	pulses    *pulses     // nil without a trigger
	dbs       *clean.Bank // nil without continuous stimulation to filter out
	schedule  schedule
	work      Work
	wanted    controller.Target // the latest that was asked for
	standing  controller.Target // the latest that the operator asked for, which a timed block may override
	autoArm   bool
	sham      bool
	state     controller.State // as last announced
	problem   string           // why input is being refused
	warned    int64            // the count of malformed messages at the last warning
	counts    bus.StreamCounts
	clusterHz []float64
	actuated  []bool // nil if all regions are
	goal      goalLog
	announced announced
	// warnedOfBudget says that this arming has had its warning of a target that needs more current than there is.
	warnedOfBudget bool
	headWarnings   []string // that this arming has had
}

func newLoop(v *View, hooks Hooks) (*Loop, error) {
	ctl, err := controller.New(v.controllerConfig())
	if err == nil {
		err = checkBlockTargets(v, ctl)
	}
	if errors.Is(err, plan.ErrInfeasible) {
		return nil, err
	}
	if err != nil {
		return nil, usage.Wrap(err)
	}
	if ctl.Outputs() != len(v.Outputs) {
		return nil, fmt.Errorf("the controller has %d outputs, but %d are named", ctl.Outputs(), len(v.Outputs))
	}
	pulses, err := newPulses(v)
	if err != nil {
		return nil, err
	}
	signal := &v.Config.Signal
	dbs, err := clean.NewBank(len(v.Montage.Sensors), signal.DBSHz, signal.RateHz, signal.BandHz)
	if err != nil {
		return nil, usage.Errorf("signal.dbs_hz: %w", err)
	}
	if least := 4.0 * clean.LockS; dbs != nil && v.Config.Control.BaselineS < least {
		return nil, usage.Errorf("signal.dbs_hz needs some of the baseline to find the stimulator's rate; set control.baseline_s to at least %g", least)
	}
	actuated, _ := v.actuated() // Load has checked it
	return &Loop{
		actuated: actuated, goal: newGoalLog(len(v.Network.Labels)),
		view: v, hooks: hooks, ctl: ctl, intake: NewIntake(v), timeout: v.Timeout(),
		stream: stream{next: -1, axis: NewAxis(v)}, device: device{ackedAt: -1}, commands: newCommands(v), pulses: pulses, dbs: dbs,
		wanted: ctl.Target(), standing: ctl.Target(), autoArm: v.Config.Control.Arm, state: controller.Baseline,
	}, nil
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
	l.announce(bus.ControllerEvent{Sample: l.Sample(), Kind: kind, Text: fmt.Sprintf(format, args...)}, l.stream.axis.Now())
}

// announce gives an event the time of a row.
func (l *Loop) announce(e bus.ControllerEvent, row int64) {
	e.TimeS = float64(row) / l.view.Config.Signal.RateHz
	l.recordJSON(runlog.Event, e)
	if l.hooks.Event != nil {
		l.hooks.Event(e)
	}
}

// faultOrWarn is for anything that makes the estimates or the link suspect. It is a
// fault while there is output, and a warning otherwise.
func (l *Loop) faultOrWarn(cause string) {
	if l.ctl.Active() {
		l.ctl.Abort(errors.New(cause))
	} else {
		l.event("warning", "%s", cause)
	}
}

// refuse is faultOrWarn for a message that cannot be used. A flood of them gives few warnings.
func (l *Loop) refuse(cause string) {
	const quietFor = 1000 // messages
	l.counts.Malformed++
	first := l.counts.Malformed == 1
	due := cause != l.problem && l.counts.Malformed-l.warned > quietFor
	if l.ctl.Active() || first || due {
		l.warned = l.counts.Malformed
		l.faultOrWarn(cause)
	}
	l.problem = cause
	l.stream.refusedAt = l.stream.next
}

// finishInput follows every input. It releases the device once there is no output, and announces changes of state.
func (l *Loop) finishInput() {
	l.settlePulses(false)
	if l.device.claimed && !l.ctl.Active() {
		l.release()
	}
	l.announceState()
	l.announceResponse()
}

func (l *Loop) announceState() {
	state := l.ctl.State()
	if state == l.state {
		return
	}
	l.state = state
	if state != controller.Fault {
		l.event("state", "%s", state)
		return
	}
	l.cancelSchedule()
	l.event("fault", "%v", l.ctl.Err())
}

// Warn records a warning from outside the loop, where it has no effect.
func (l *Loop) Warn(text string) { l.event("warning", "%s", text) }

// Close records the last status, and zeroes the output at once.
func (l *Loop) Close() {
	l.settlePulses(true)
	l.recordJSON(runlog.End, l.Status())
	l.ctl.Abort(errors.New("the run has ended"))
	if l.device.claimed {
		l.release()
	}
}
