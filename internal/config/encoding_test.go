package config

import (
	"strings"
	"testing"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"

	"entrain/internal/base/usage"
)

func TestSavedOtherwiseReadsTheSame(t *testing.T) {
	const clean = "scenario = 'alpha'\n[network]\nweights = 'côté\u00a01.csv' # µ\ngain = 2.5\n"
	encode := func(e encoding.Encoding) string {
		text, err := e.NewEncoder().String(strings.ReplaceAll(clean, "\n", "\r\n"))
		if err != nil {
			t.Fatal(err)
		}
		return text
	}
	for name, text := range map[string]string{
		"clean":           clean,
		"byte-order mark": encode(unicode.UTF8BOM),
		"UTF-16":          encode(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)),
		"Windows-1252":    encode(charmap.Windows1252),
		"CR":              strings.ReplaceAll(clean, "\n", "\r"),
		"no-break spaces": strings.ReplaceAll(clean, " = ", "\u00a0=\u00a0"),
	} {
		c, err := Parse("f", []byte(text))
		if err != nil {
			t.Errorf("%s: %v", name, err)
			continue
		}
		if c.Scenario != "alpha" {
			t.Errorf("%s: Scenario is %v", name, c.Scenario)
		}
		if c.Network.Weights != "côté\u00a01.csv" {
			t.Errorf("%s: Network.Weights is %v", name, c.Network.Weights)
		}
		if c.Network.Gain != 2.5 {
			t.Errorf("%s: Network.Gain is %v", name, c.Network.Gain)
		}
	}
}

func TestTypedOtherwiseIsExplained(t *testing.T) {
	for line, want := range map[string]string{
		`weights = "C:\data\sc.csv"`:  "single quotes",
		`weights = "C:\Users\sc.csv"`: "single quotes",
		`weights = “sc.csv”`:          "line 2 has curly quotes",
		`gain = 2,5`:                  "line 2",
	} {
		if _, err := Parse("f", []byte("[network]\n"+line)); !usage.Is(err) || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", line, err, want)
		}
	}
}

// FuzzParse checks that what is read survives being written and read again.
func FuzzParse(f *testing.F) {
	for _, seed := range []string{"scenario = 'hostile'\n[signal]\nband_hz = [8, 13]", "network.damage = {a = 0.5}", "[[plant.events]]\nkind = 'lesion'", "seed = 3"} {
		f.Add([]byte(seed))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		if err := Default().Set(string(data)); err != nil && !usage.Is(err) {
			t.Fatalf("not marked as bad input: %v", err)
		}
		c, err := Parse("f", data)
		if err != nil {
			if !usage.Is(err) {
				t.Fatalf("not marked as bad input: %v", err)
			}
			return
		}
		if _, err := Parse("f", []byte(c.TOML())); err != nil {
			t.Fatal(err)
		}
	})
}
