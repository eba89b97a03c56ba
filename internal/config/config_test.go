package config

import (
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"github.com/pelletier/go-toml/v2"
)

func TestScenariosSurviveWritingAndReading(t *testing.T) {
	for _, name := range append(Scenarios(), "") {
		c, err := Scenario(name)
		if err != nil || c.Validate() != nil {
			t.Fatalf("%q: %v, %v", name, err, c.Validate())
		}
		again, err := Parse(name, []byte(c.TOML()))
		if err != nil || again.TOML() != c.TOML() {
			t.Errorf("%q changed on the way: %v", name, err)
		}
	}
}

// The sample has every key of version 1. It must open, with each value kept, in every release.
func TestVersion1(t *testing.T) {
	data, err := os.ReadFile("testdata/version1.toml")
	if err != nil {
		t.Fatal(err)
	}
	c, err := Parse("sample", data)
	if err != nil || c.Validate() != nil {
		t.Fatal(err, c.Validate())
	}
	var stored, kept map[string]any
	if toml.Unmarshal(data, &stored) != nil || toml.Unmarshal([]byte(c.TOML()), &kept) != nil {
		t.Fatal("not TOML")
	}
	delete(stored, "version")
	compare(t, "", stored, kept)
}

func compare(t *testing.T, prefix string, stored, kept map[string]any) {
	t.Helper()
	for key, want := range stored {
		if table, ok := want.(map[string]any); ok {
			inner, _ := kept[key].(map[string]any)
			compare(t, prefix+key+".", table, inner)
		} else if !reflect.DeepEqual(kept[key], want) {
			t.Errorf("%s%s is %v, was %v", prefix, key, kept[key], want)
		}
	}
}

func TestFileOverScenarioAndPathsBesideIt(t *testing.T) {
	dir := t.TempDir()
	path := filepath.Join(dir, "study.toml")
	if err := os.WriteFile(path, []byte("scenario = 'wideband'\n[network]\nweights = 'w.csv'\n[control]\nramp_s = 7\n"), 0o644); err != nil {
		t.Fatal(err)
	}
	c, err := Load(path)
	if err != nil {
		t.Fatal(err)
	}
	if c.Control.RampS != 7 {
		t.Errorf("Control.RampS is %v", c.Control.RampS)
	}
	if c.Control.Actuator != "shift" {
		t.Errorf("Control.Actuator is %v", c.Control.Actuator)
	}
	if c.Network.Weights != filepath.Join(dir, "w.csv") {
		t.Errorf("Network.Weights is %v", c.Network.Weights)
	}
}

func TestSet(t *testing.T) {
	c := Default()
	for _, setting := range []string{"ramp_s = 3", "control.mode=once", "signal.band_hz=[4, 8]", "total_ma=1.5"} {
		if err := c.Set(setting); err != nil {
			t.Fatal(err)
		}
	}
	if c.Control.RampS != 3 {
		t.Errorf("Control.RampS is %v", c.Control.RampS)
	}
	if c.Control.Mode != "once" {
		t.Errorf("Control.Mode is %v", c.Control.Mode)
	}
	if c.Signal.BandHz != [2]float64{4, 8} {
		t.Errorf("Signal.BandHz is %v", c.Signal.BandHz)
	}
	if c.Envelope().TotalMA != 1.5 {
		t.Errorf("Envelope().TotalMA is %v", c.Envelope().TotalMA)
	}
}

func TestErrorsNameTheCause(t *testing.T) {
	for text, want := range map[string]string{
		" \n":                                  "empty",
		"version = 2":                          "update entrain",
		"scenario = 'alfa'":                    "alpha",
		"[control]\nramp = 1":                  "ramp_s",
		"[control]\n\nramp_s = 'slow'":         "line 3",
		"[control]\nramp_s = nan":              "finite",
		"[control]\nmode = 'feedbak'":          "feedback",
		"[signal]\nband_hz = [8, 900]":         "half the rate",
		"[signal]\nband_hz = [8, 10, 12]":      "band_hz",
		"[limits]\npeak_ma = -1":               "limits.peak_ma",
		"[[block]]\nkind='sham'\nduration_s=1": "two ramps",
	} {
		c, err := Parse("f.toml", []byte(text))
		if err == nil {
			err = c.Validate()
		}
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Fatalf("%q: got %v, want %q", text, err, want)
		}
		if strings.Contains(err.Error(), "\n") {
			t.Errorf("%q: the error has several lines: %v", text, err)
		}
	}
	if err := Default().Set("delay_ms=1"); err == nil || !strings.Contains(err.Error(), "plant.delay_ms") {
		t.Errorf("a key of two tables: %v", err)
	}
}

func TestSecretsAreNotWritten(t *testing.T) {
	c := Default()
	c.Bus.URL = "nats://user:hunter2@127.0.0.1:4222"
	if text := c.TOML(); strings.Contains(text, "hunter2") || !strings.Contains(text, "nats://127.0.0.1:4222") {
		t.Error(text)
	}
}
