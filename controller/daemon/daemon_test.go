package daemon_test

import (
	"context"
	"log/slog"
	"math"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"entrain/bus"
	"entrain/controller"
	"entrain/controller/daemon"
	"entrain/hw"
	"entrain/hw/rig"
)

// rhythms gives a 10 Hz sine on two channels at 250 Hz.
type rhythms struct{ sample int64 }

func (*rhythms) Info() hw.Info { return hw.Info{Channels: 2, RateHz: 250} }
func (*rhythms) Halt() error   { return nil }

func (r *rhythms) Read(_ context.Context, dst []float64) (int64, error) {
	time.Sleep(4 * time.Millisecond)
	r.sample++
	for i := range dst {
		dst[i] = math.Sin(2 * math.Pi * 10 * float64(r.sample) / 250)
	}
	return r.sample, nil
}

// onWrite is a stimulator that calls a function.
type onWrite func(values []float64)

func (onWrite) Halt() error { return nil }

func (f onWrite) Write(values []float64) error {
	f(values)
	return nil
}

// opposed speeds one region up and slows the other down, which the built-in law never does to two that are in step.
type opposed struct{}

func (opposed) Demand(dst *controller.Demand, _ *controller.Inputs) {
	dst.ShiftRadS[0] = 2 * math.Pi
	dst.ShiftRadS[1] = -2 * math.Pi
}

func TestAnOwnLawReachesAnOwnStimulator(t *testing.T) {
	t.Setenv("XDG_STATE_HOME", t.TempDir())
	server, err := bus.Serve("127.0.0.1:0", bus.Access{})
	if err != nil {
		t.Fatal(err)
	}
	defer server.Close()
	set := []string{
		"bus.url=" + server.URL(), `sensed=["a", "b"]`, "signal.rate_hz=250", "actuator=shift",
		"arm=true", "baseline_s=2", "ramp_s=0.1", "watchdog_ms=60000",
	}
	log := slog.New(slog.DiscardHandler)
	ctx, stop := context.WithTimeout(t.Context(), time.Minute)
	defer stop()
	reached := false
	stimulator := onWrite(func(hz []float64) {
		if hz[0] > 0.5 && hz[1] < -0.5 {
			reached = true
			stop()
		}
	})
	served := make(chan error)
	go func() {
		_, err := rig.Serve(ctx, func() (hw.Sensor, hw.Stimulator, error) { return &rhythms{}, stimulator, nil }, rig.Options{Set: set, Log: log})
		served <- err
	}()
	status, err := daemon.Run(ctx, daemon.Options{Set: set, Law: opposed{}, Dir: filepath.Join(t.TempDir(), "run"), Log: log})
	if err != nil {
		t.Error(err)
	}
	stop()
	if err := <-served; err != nil {
		t.Error(err)
	}
	if !reached {
		t.Errorf("the law's shifts never reached the stimulator:\n%s", status)
	}
}

func TestBadOptionsAreExplained(t *testing.T) {
	for want, o := range map[string]daemon.Options{
		"Options.Dir": {},
		"negative":    {Dir: t.TempDir(), Duration: -time.Second},
		"ramp_ss":     {Dir: t.TempDir(), Set: []string{"ramp_ss=1"}},
	} {
		o.Set = append(o.Set, "bus.listen=127.0.0.1:0")
		if _, err := daemon.Run(t.Context(), o); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("error %v, want %q", err, want)
		}
	}
}
