package lines_test

import (
	"context"
	"errors"
	"sync"
	"testing"

	"periph.io/x/conn/v3/gpio"

	"entrain/hw/lines"
	"entrain/internal/rig/emulator"
)

type wired struct {
	*lines.Lines
	enable, stop, trigger *emulator.Pin
}

func wire(t *testing.T) wired {
	t.Helper()
	board := emulator.New(true)
	w := wired{enable: board.Pin("enable"), stop: board.Pin("stop"), trigger: board.Pin("trigger")}
	w.stop.Switch(gpio.High)
	err := errors.Join(w.enable.Out(gpio.High), w.trigger.Out(gpio.High)) // as a killed process may leave them
	if err == nil {
		w.Lines, err = lines.New(lines.Pins{Enable: w.enable, Stop: w.stop, Trigger: w.trigger})
	}
	if err != nil || bool(w.enable.Read() || w.trigger.Read()) {
		t.Fatalf("%v; enable %v, trigger %v", err, w.enable.Read(), w.trigger.Read())
	}
	return w
}

// device calls itself for a Write and for a Halt.
type device func() error

func (d device) Write([]float64) error { return d() }
func (d device) Halt() error           { return d() }

func TestEnableRisesLastAndFallsFirst(t *testing.T) {
	w := wire(t)
	failure := errors.New("failure")
	s := w.Guard(device(func() error {
		if w.enable.Read() {
			t.Error("enable is high during the first Write, or during a Halt")
		}
		return failure
	}))
	if err := s.Write(nil); err == nil || bool(w.enable.Read()) {
		t.Errorf("a failed Write: %v, enable %v", err, w.enable.Read())
	}
	if failure = nil; s.Write(nil) != nil || !bool(w.enable.Read()) {
		t.Error("a good Write leaves enable low")
	}
	if failure = errors.New("failure"); s.Halt() == nil || bool(w.enable.Read()) {
		t.Error("a failed Halt leaves enable high, or is not reported")
	}
}

func TestStopCutsTheOutputWhileTheBusHangs(t *testing.T) {
	w := wire(t)
	if err := errors.Join(w.Guard(quiet{}).Write(nil), w.Trigger().Write([]float64{1})); err != nil || !bool(w.trigger.Read()) {
		t.Fatal(err)
	}
	hang, written := make(chan error), make(chan error)
	go func() { written <- w.Guard(device(func() error { return <-hang })).Write(nil) }()
	w.stop.Switch(gpio.Low)
	w.stop.Switch(gpio.High)

	ctx, cancel := context.WithCancel(t.Context())
	var done sync.WaitGroup
	done.Go(func() {
		w.Watch(ctx, func() {
			if bool(w.enable.Read() || w.trigger.Read()) {
				t.Error("a line is still high")
			}
			close(hang)
			if err := <-written; !errors.Is(err, lines.ErrStop) || bool(w.enable.Read()) {
				t.Errorf("the late Write gave %v, and enable is %v", err, w.enable.Read())
			}
			cancel()
		})
	})
	done.Wait()
}

func TestNoPulseDuringAStop(t *testing.T) {
	w := wire(t)
	w.stop.Switch(gpio.Low)
	if err := w.Trigger().Write([]float64{1}); !errors.Is(err, lines.ErrStop) || bool(w.trigger.Read()) || w.stop.Pull() != gpio.PullDown {
		t.Errorf("%v; trigger %v, stop pulled %v", err, w.trigger.Read(), w.stop.Pull())
	}
}
