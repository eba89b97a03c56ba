package rig

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"entrain/internal/rig/emulator"
)

func TestCheckKeepsTheOutputDisabled(t *testing.T) {
	for _, direction := range []string{"reverse=false", "reverse=true"} {
		r, report := mustOpen(t, pi(t, direction), true), &Report{}
		if err := r.listen(t.Context(), report, 20*time.Millisecond, false); err != nil {
			t.Fatalf("%s: %v", direction, err)
		}
		if report.Err() != nil {
			t.Errorf("%s: %s", direction, report)
		}
		if report.Timing.Samples < 3 {
			t.Errorf("%s: only %d samples", direction, report.Timing.Samples)
		}
		if e := r.Emulated(); e.EverEnabled || e.Unsafe > 0 {
			t.Errorf("%s: %+v", direction, *e)
		}
	}
}

func TestCheckReportsEveryProblem(t *testing.T) {
	for settings, wants := range map[string][]string{
		"safe_code=0;rig.adc.gain=5":           {"PROBLEM   rig.dac.safe_code", "PROBLEM   ads1299: the chip has no gain of 5", "ok        lines"},
		"fault=stop":                           {"PROBLEM   the emergency stop is pressed", "ok        ad5676r", "ok        ads1299"},
		"reverse=true":                         {"warning   real chips would be refused"},
		"fault=drdy":                           {"PROBLEM   sensor: ads1299: DRDY on GPIO25 is stuck"},
		"rig.lines.stop=;heartbeat=":           {"warning   there is no emergency stop", "wire a watchdog"},
		"signal_uv=1e12":                       {"warning   no valid signal from F3, F4"},
		"signal_uv=1e-9":                       {"warning   a flat signal from F3, F4"},
		"rig.lines.trigger=;trigger.region=O1": {"no pulse can leave"},
	} {
		t.Run(settings, func(t *testing.T) {
			t.Parallel()
			cfg := pi(t, strings.Split(settings, ";")...)
			report := Check(t.Context(), cfg, load(t, cfg).Network, 100*time.Millisecond, false)
			for _, want := range wants {
				if text := report.String(); !strings.Contains(text, want) || strings.Contains(text, "PROBLEM") != (report.Err() != nil) {
					t.Errorf("no %q, or the wrong verdict (%v), in\n%s", want, report.Err(), text)
				}
			}
		})
	}
}

func TestLoopbackMeasuresTheDelay(t *testing.T) {
	long(t)
	for _, test := range []struct{ rateHz, delayMS float64 }{{1000, 0}, {1000, 3}, {1000, 7.3}, {250, 10}, {4000, 0.4}} {
		r := mustOpen(t, pi(t, fmt.Sprint("signal.rate_hz=", test.rateHz), fmt.Sprint("plant.delay_ms=", test.delayMS), `stimulated=["", "", "O1"]`), true)
		r.devices.emulated.Connect(r.devices.emulated.echo)
		got, err := r.measureLoopback(t.Context())
		if err != nil {
			t.Fatal(err)
		}
		period := 1000 / test.rateHz
		t.Logf("%+v: off by %.3f of a sample", test, (got.UndeclaredMS-test.delayMS)/period)
		if math.Abs(got.DelayMS-test.delayMS-1.5*period) > 0.1*period {
			t.Errorf("%+v: a delay of %v ms", test, got.DelayMS)
		}
		if math.Abs(got.UndeclaredMS-test.delayMS) > 0.1*period {
			t.Errorf("%+v: an undeclared delay of %v ms", test, got.UndeclaredMS)
		}
		if math.Abs(got.VoltsPerMA-0.01) > 1e-4 {
			t.Errorf("%+v: %v V/mA, want 0.01", test, got.VoltsPerMA)
		}
		if got.Output != "O1" || got.Input != "C3" {
			t.Errorf("%+v: from %s to %s, want O1 to C3", test, got.Output, got.Input)
		}
	}
}

func TestLoopbackWithoutAWire(t *testing.T) {
	r := mustOpen(t, pi(t), true) // the inputs carry the brain's rhythm and noise
	if got, err := r.measureLoopback(t.Context()); err == nil || !strings.Contains(err.Error(), "no input follows") {
		t.Errorf("measured %+v, error %v", got, err)
	}
	r = mustOpen(t, pi(t), true)
	r.devices.emulated.Connect(func([]float64, *emulator.Outputs) error { return nil })
	if got, err := r.measureLoopback(t.Context()); err == nil {
		t.Errorf("measured %+v on dead inputs", got)
	}
}

func TestRehearsalKeepsNoDose(t *testing.T) {
	path := filepath.Join(t.TempDir(), "dose.json")
	if err := mustOpen(t, pi(t, "dose_file="+path), false).Close(); err != nil {
		t.Fatal(err)
	}
	if _, err := os.Stat(path); err == nil {
		t.Error("the emulated rig wrote the dose file")
	}
}
