package rig

import (
	"context"
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"entrain/hw"
	"entrain/internal/base/usage"
)

// countingDevice is a program's own sensor and stimulator, which counts its calls.
type countingDevice struct {
	info         hw.Info
	opens, halts int
}

func (c *countingDevice) Info() hw.Info                                  { return c.info }
func (c *countingDevice) Read(context.Context, []float64) (int64, error) { return 0, nil }
func (c *countingDevice) Write([]float64) error                          { return nil }

func (c *countingDevice) Halt() error {
	c.halts++
	return nil
}

func (c *countingDevice) open() (hw.Sensor, hw.Stimulator, error) {
	c.opens++
	return c, c, nil
}

// openCounting serves a device for two regions, with the dose in the user's state folder.
func openCounting(t *testing.T, device *countingDevice, settings ...string) (*Rig, error) {
	cfg := configure(t, "", append(settings, `sensed=["a", "b"]`)...)
	cfg.Rig.Emulate = false
	r, err := OpenOwn(t.Context(), cfg, load(t, cfg).Network, device.open)
	if err == nil {
		t.Cleanup(func() { r.Close() })
	}
	return r, err
}

func twoChannels() *countingDevice { return &countingDevice{info: hw.Info{Channels: 2, RateHz: 250}} }

func expectError(t *testing.T, err error, want string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), want) {
		t.Errorf("error %v, want %q", err, want)
	}
}

func TestAnUnknownOutputIsStrictAndKeepsTheDose(t *testing.T) {
	state := t.TempDir()
	t.Setenv("XDG_STATE_HOME", state)
	r, err := openCounting(t, twoChannels())
	if err != nil {
		t.Fatal(err)
	}
	if got := r.Limits(); got != r.cfg.Envelope() {
		t.Errorf("limits %+v, want those for tissue", got)
	}
	if r.Status().Simulated {
		t.Error("the status says that the rig is simulated")
	}
	if _, err := os.Stat(filepath.Join(state, "entrain", "default.dose.json")); err != nil {
		t.Error(err)
	}
}

func TestOnlySimulatedOutputsEscapeTheLimitsForTissue(t *testing.T) {
	for setting, strict := range map[string]bool{
		"rig.stimulator=simulated": false, "rig.stimulator=none": false, "rig.lines.stop=GPIO1": false,
		"rig.lines.enable=GPIO1": true, "rig.lines.trigger=GPIO1": true,
	} {
		limits := mustOpen(t, configure(t, "alpha", setting), true).Limits()
		if got := limits.TotalMA == 4 && limits.Return() == 2; got != strict {
			t.Errorf("%s: total %v mA and return %v mA", setting, limits.TotalMA, limits.Return())
		}
	}
}

func TestARealOutputIsRefusedInLockstep(t *testing.T) {
	cfg := configure(t, "alpha")
	d := selectDevices(cfg, load(t, cfg).Network, true)
	d.stimulatorKind = outputKind{open: openNoOutput}
	_, err := open(t.Context(), d)
	expectError(t, err, "real time only")
}

func TestASecondRigTouchesNoDevice(t *testing.T) {
	t.Setenv("XDG_STATE_HOME", t.TempDir())
	first, err := openCounting(t, twoChannels())
	if err != nil {
		t.Fatal(err)
	}
	second := twoChannels()
	_, err = openCounting(t, second)
	expectError(t, err, "another rig")
	if second.opens > 0 {
		t.Error("the second rig opened its devices")
	}

	// No board has this line, so a rig that looked for it first would fail on that.
	cfg := configure(t, "alpha", "rig.lines.enable=no such line")
	cfg.Rig.Emulate = false
	net := load(t, cfg).Network
	_, err = Open(t.Context(), cfg, net, false)
	expectError(t, err, "another rig")
	expectError(t, Check(t.Context(), cfg, net, 0, false).first, "another rig")

	if err := first.Close(); err != nil {
		t.Fatal(err)
	}
	if _, err := openCounting(t, second); err != nil {
		t.Errorf("after the first has ended: %v", err)
	}
}

func TestOwnDevicesThatCannotServeAreHaltedAndUnlocked(t *testing.T) {
	t.Setenv("XDG_STATE_HOME", t.TempDir())
	for want, info := range map[string]hw.Info{
		"no channels":   {RateHz: 250},
		"and 0 Hz":      {Channels: 2},
		"1 label ":      {Channels: 2, RateHz: 250, Labels: []string{"a"}},
		"half the rate": {Channels: 2, RateHz: 20},
	} {
		device := &countingDevice{info: info}
		_, err := openCounting(t, device)
		expectError(t, err, want)
		if device.halts != 2 {
			t.Errorf("%s: %d halts, want the sensor's and the stimulator's", want, device.halts)
		}
	}
	_, err := openCounting(t, twoChannels(), "rig.stimulator=ad5676r")
	expectError(t, err, "brings its own devices")
}

func TestReverseRefusesRealCurrentSources(t *testing.T) {
	for settings, refused := range map[string]bool{
		"rig.emulate=false":                        true,
		"rig.emulate=false no_current_source=true": false,
		"rig.emulate=false codes_per_ma=0":         false,
		"rig.emulate=true":                         false,
	} {
		cfg := pi(t, "reverse=true")
		for setting := range strings.FieldsSeq(settings) {
			if err := cfg.Set(setting); err != nil {
				t.Fatal(err)
			}
		}
		err := selectDevices(cfg, load(t, cfg).Network, false).prepare() // which touches no device
		if refused && (!errors.Is(err, errCurrentSource) || !usage.Is(err)) {
			t.Errorf("%s: error %v, want a refusal", settings, err)
		}
		if !refused && err != nil {
			t.Errorf("%s: %v", settings, err)
		}
	}
}

func TestTheCallersConfigurationIsLeftAlone(t *testing.T) {
	file := writeFile(t, "eeg.csv", "O1,O2\n1,2\n3,4\n5,6\n")
	cfg := configure(t, "", "rig.sensor=recording", "rig.recording.file="+file, "rig.recording.rate_hz=250", `sensed=["O1", "O2"]`)
	net, err := cfg.LoadNetwork()
	if err != nil {
		t.Fatal(err)
	}
	r, err := Open(t.Context(), cfg, net, true)
	if err != nil {
		t.Fatal(err)
	}
	defer r.Close()
	if got := r.RateHz(); got != 250 {
		t.Errorf("the rig runs at %v Hz, want the recording's 250", got)
	}
	if cfg.Signal.RateHz != 1000 {
		t.Errorf("the configuration's rate became %v", cfg.Signal.RateHz)
	}
}
