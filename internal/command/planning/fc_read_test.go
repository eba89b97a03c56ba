package planning

import (
	"encoding/json"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"entrain/sim/fc"
)

func boldFC(t *testing.T, path string) *FCReport {
	t.Helper()
	report, err := FC(FCRequest{Path: path, TRSeconds: 2, Options: fc.DefaultOptions(), Clusters: 2})
	if err != nil {
		t.Fatal(err)
	}
	return report
}

// rewritten copies a file of testdata, with each line passed through edit.
func rewritten(t *testing.T, name string, edit func(line string) string) string {
	t.Helper()
	data, err := os.ReadFile("testdata/" + name)
	if err != nil {
		t.Fatal(err)
	}
	var text strings.Builder
	for line := range strings.Lines(string(data)) {
		text.WriteString(edit(line))
	}
	path := filepath.Join(t.TempDir(), name)
	if err := os.WriteFile(path, []byte(text.String()), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func TestFCWithAMissingParcel(t *testing.T) {
	for _, name := range []string{"na.tsv", "zero.tsv"} {
		report := boldFC(t, "testdata/"+name)
		if got := report.Matrix[0][1]; math.Abs(got+0.023) > 0.0005 {
			t.Errorf("%s: the FC of the first two regions is %g", name, got)
		}
		if got := fmt.Sprint(report.Matrix[2]); got != "[NaN NaN NaN NaN NaN NaN]" {
			t.Errorf("%s: the missing parcel has the FC %s", name, got)
		}
		if !strings.Contains(report.String(), `NaN for their FC: "L_Mot_1"`) {
			t.Errorf("%s: no note names the parcel in\n%s", name, report)
		}
		if got := fmt.Sprint(report.Clusters); strings.Contains(got, "L_Mot_1") {
			t.Errorf("%s: the clusters are %s", name, got)
		}
		if data, err := json.Marshal(report); !strings.Contains(string(data), "[null,null,null,null,null,null]") {
			t.Errorf("%s: the JSON is %s (%v)", name, data, err)
		}
	}
}

func TestFCWithCensoredVolumes(t *testing.T) {
	// The censored volumes come after the drop, and nothing is filtered, so leaving out their lines is the same.
	want := boldFC(t, rewritten(t, "censored.tsv", func(line string) string {
		if strings.Contains(line, "n/a") {
			return ""
		}
		return line
	}))
	for name, edit := range map[string]func(string) string{
		"n/a":       func(line string) string { return line },
		"zeros":     func(line string) string { return strings.ReplaceAll(line, "n/a", "0") },
		"one value": func(line string) string { return strings.Replace(line, "n/a", "7", 5) },
	} {
		report := boldFC(t, rewritten(t, "censored.tsv", edit))
		if fmt.Sprint(report.Matrix) != fmt.Sprint(want.Matrix) {
			t.Errorf("%s: the FC is %v, not %v", name, report.Matrix, want.Matrix)
		}
		if !strings.Contains(report.String(), "over the 97 that remain") {
			t.Errorf("%s: no note counts the volumes in\n%s", name, report)
		}
	}
}
