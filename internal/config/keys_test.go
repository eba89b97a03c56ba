package config

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

func TestShortNamesOfVersion1KeepTheirMeaning(t *testing.T) {
	owners := map[string][]string{}
	for _, key := range strings.Fields(version1Keys) {
		short := key[strings.LastIndex(key, ".")+1:]
		owners[short] = append(owners[short], key)
	}
	for short, keys := range owners {
		if len(keys) > 1 || short == "rig" || short == "trigger" { // those two have always meant the table
			continue
		}
		if got, _, err := resolve(short); got != keys[0] {
			t.Errorf("%s means %q (%v), and meant %s", short, got, err, keys[0])
		}
	}
}

func TestSetTakesAListWithoutBrackets(t *testing.T) {
	for _, value := range []string{"O1, left front", `["O1", "left front"]`, `"O1",'left front'`} {
		c := Default()
		if err := c.Set("rig.sensed=" + value); err != nil {
			t.Fatal(err)
		}
		if !slices.Equal(c.Rig.Sensed, []string{"O1", "left front"}) {
			t.Errorf("%s gives %q", value, c.Rig.Sensed)
		}
	}
}

func TestSetTakesAPairWithoutBrackets(t *testing.T) {
	c := Default()
	if err := c.Set("band_hz=7, 12.5"); err != nil {
		t.Fatal(err)
	}
	if c.Signal.BandHz != [2]float64{7, 12.5} {
		t.Errorf("the band is %v", c.Signal.BandHz)
	}
	for _, value := range []string{"7", "7,12,20"} {
		err := Default().Set("band_hz=" + value)
		if err == nil || !strings.Contains(err.Error(), "must be two numbers") {
			t.Errorf("%s gives %v", value, err)
		}
	}
}

func TestAValueThatIsNotTOMLIsToldWhatItShouldBe(t *testing.T) {
	for setting, want := range map[string]string{
		"guard=no":     "control.guard must be true or false",
		"total_ma=.5":  "limits.total_ma must be a number, such as 0.5",
		"total_ma=4mA": "limits.total_ma must be a number",
		"ramp_s=1,5":   "control.ramp_s must be a number",
		"band_hz=a,b":  "signal.band_hz must be two numbers",
		"seed=-1":      "seed must be a whole number that is not negative",
	} {
		if err := Default().Set(setting); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s gives %v", setting, err)
		}
	}
	for text, want := range map[string]string{
		"[control]\nguard = no":                  "line 2: guard must be true or false",
		"[control]\n  mode = feedback":           "line 2: mode must be text in quotes",
		"[control]\nguard = true\nguard = false": "already defined",
		"trigger = {region = Fz}":                "line 1: unexpected character",
	} {
		path := filepath.Join(t.TempDir(), "bad.toml")
		if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
		if _, err := Load(path); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q gives %v", text, err)
		}
	}
}
