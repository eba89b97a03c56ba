package rig

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"entrain/bus"
	"entrain/hw"
	"entrain/internal/base/usage"
	"entrain/internal/live/service"
)

func TestDoseFiles(t *testing.T) {
	sample, err := os.ReadFile("testdata/dose-v1.json")
	if err != nil {
		t.Fatal(err)
	}
	r := mustOpen(t, configure(t, "alpha", "dose_file="+writeFile(t, "dose.json", string(sample))), false)
	if dose := r.Status().Dose; dose != (hw.Dose{ChargeC: 0.75, ArmedS: 600}) {
		t.Errorf("version 1 gives %+v", dose)
	}
	for _, text := range []string{"", string(sample[:30]), `{"version":1}`, `{"version":2,"charge_c":0,"armed_s":0}`, `{"version":1,"charge_c":-1,"armed_s":0}`} {
		path := writeFile(t, "dose.json", text)
		_, err := openDoseFile(configure(t, "alpha", "dose_file="+path))
		if kept, _ := os.ReadFile(path); !usage.Is(err) || string(kept) != text {
			t.Errorf("%q: error %v, and the file holds %q", text, err, kept)
		}
	}
}

// unpaced is a rig that keeps its dose and watches the wall clock, on a sensor that never waits.
func unpaced(t *testing.T, doseFile string) (r *Rig, stimulate func(samples int, period time.Duration)) {
	cfg := configure(t, "alpha", "actuator=shift", "signal.rate_hz=100", "dose_file="+doseFile)
	d := selectDevices(cfg, load(t, cfg).Network, false)
	d.sensorKind.selfPaced = true
	d.stimulatorKind.simulated = false
	r, err := open(t.Context(), d)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = r.Close() })
	cmd := hw.Command{Block: hw.Block{Channels: d.regions, Values: make([]float64, d.regions)}, Form: hw.Level, Run: "a", Arm: true}
	cmd.Values[0] = 1
	var meter service.RateMeter
	return r, func(samples int, period time.Duration) {
		for range samples {
			cmd.Seq = cmd.Seq + 1
			cmd.Sample = r.latest.Load() + 1
			cmd.Expires = r.latest.Load() + 3
			_ = r.Command(bus.Binary.AppendCommand(nil, &cmd))
			if err := r.Step(t.Context(), func(bus.Topic, []byte) {}); err != nil {
				t.Fatal(err)
			}
			r.checkRate(&meter, time.Now())
			time.Sleep(period)
		}
	}
}

func TestOutputEndsBeforeItOutrunsTheDoseFile(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "state")
	synctest.Test(t, func(t *testing.T) {
		r, stimulate := unpaced(t, filepath.Join(dir, "dose.json"))
		stimulate(800, 10*time.Millisecond)
		if r.Status().Output == 0 {
			t.Fatalf("no output: %+v", r.Status())
		}
		synctest.Wait()
		if err := os.Rename(dir, dir+".gone"); err != nil {
			t.Fatal(err)
		}
		stimulate(800, 10*time.Millisecond)
		saved, err := (&doseFile{path: filepath.Join(dir+".gone", "dose.json"), lock: r.dose.lock}).load()
		s := r.Status()
		if err != nil {
			t.Fatal(err)
		}
		if !strings.Contains(s.Fault, "cannot be saved") {
			t.Errorf("the fault is %q", s.Fault)
		}
		if s.Output != 0 {
			t.Errorf("the output is %v", s.Output)
		}
		if s.Dose.ArmedS > saved.ArmedS+0.011 {
			t.Errorf("armed for %v s, but the file has %v", s.Dose.ArmedS, saved.ArmedS)
		}
	})
}

func TestASensorAtAnotherRateIsAFault(t *testing.T) {
	for period, fault := range map[time.Duration]string{10100 * time.Microsecond: "", 20 * time.Millisecond: "gives 50 samples a second, not 100"} {
		synctest.Test(t, func(t *testing.T) {
			r, stimulate := unpaced(t, filepath.Join(t.TempDir(), "dose.json"))
			stimulate(1200, period)
			if s := r.Status(); !strings.Contains(s.Fault, fault) || (s.Output != 0) != (fault == "") {
				t.Errorf("a sample every %v: %+v", period, s)
			}
		})
	}
}
