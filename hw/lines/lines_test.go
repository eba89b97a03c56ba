package lines_test

import (
	"context"
	"errors"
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
	// A killed process may leave them high.
	if err := errors.Join(w.enable.Out(gpio.High), w.trigger.Out(gpio.High)); err != nil {
		t.Fatal(err)
	}
	l, err := lines.New(lines.Pins{Enable: w.enable, Stop: w.stop, Trigger: w.trigger})
	if err != nil {
		t.Fatal(err)
	}
	w.Lines = l
	expectLevel(t, "after New", w.enable, gpio.Low)
	expectLevel(t, "after New", w.trigger, gpio.Low)
	return w
}

func expectLevel(t *testing.T, when string, pin *emulator.Pin, want gpio.Level) {
	t.Helper()
	if got := pin.Read(); got != want {
		t.Errorf("%s, %s is %v", when, pin, got)
	}
}

// device calls itself for a Write and for a Halt.
type device func() error

func (d device) Write([]float64) error { return d() }
func (d device) Halt() error           { return d() }

func TestEnableRisesLastAndFallsFirst(t *testing.T) {
	w := wire(t)
	var failure error
	s := w.Guard(device(func() error {
		expectLevel(t, "during the first Write or a Halt", w.enable, gpio.Low)
		return failure
	}))

	failure = errors.New("failure")
	if s.Write(nil) == nil {
		t.Error("a failed Write is not reported")
	}
	expectLevel(t, "after a failed Write", w.enable, gpio.Low)

	failure = nil
	if err := s.Write(nil); err != nil {
		t.Error(err)
	}
	expectLevel(t, "after a good Write", w.enable, gpio.High)

	failure = errors.New("failure")
	if s.Halt() == nil {
		t.Error("a failed Halt is not reported")
	}
	expectLevel(t, "after a failed Halt", w.enable, gpio.Low)
}

func TestStopCutsTheOutputWhileTheBusHangs(t *testing.T) {
	w := wire(t)
	if err := errors.Join(w.Guard(quiet{}).Write(nil), w.Trigger().Write([]float64{1})); err != nil {
		t.Fatal(err)
	}
	expectLevel(t, "during a pulse", w.trigger, gpio.High)
	hang, written := make(chan error), make(chan error)
	go func() { written <- w.Guard(device(func() error { return <-hang })).Write(nil) }()
	w.stop.Switch(gpio.Low)
	w.stop.Switch(gpio.High)

	ctx, cancel := context.WithCancel(t.Context())
	w.Watch(ctx, func() {
		expectLevel(t, "in a stop", w.enable, gpio.Low)
		expectLevel(t, "in a stop", w.trigger, gpio.Low)
		close(hang)
		if err := <-written; !errors.Is(err, lines.ErrStop) {
			t.Errorf("the late Write gave %v", err)
		}
		expectLevel(t, "after the late Write", w.enable, gpio.Low)
		cancel()
	})
}

func TestNoPulseDuringAStop(t *testing.T) {
	w := wire(t)
	w.stop.Switch(gpio.Low)
	if err := w.Trigger().Write([]float64{1}); !errors.Is(err, lines.ErrStop) {
		t.Errorf("the pulse gave %v", err)
	}
	expectLevel(t, "in a stop", w.trigger, gpio.Low)
}

func TestACutStopWireReadsLow(t *testing.T) {
	if pull := wire(t).stop.Pull(); pull != gpio.PullDown {
		t.Errorf("the stop line is set to %v", pull)
	}
}
