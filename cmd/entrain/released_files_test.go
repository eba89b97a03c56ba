package main

import (
	"bytes"
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"entrain/internal/base/testref"
)

// releasedFiles is a scratch copy of what the release wrote.
type releasedFiles struct {
	t   *testing.T
	dir string
}

func copyReleased(t *testing.T) releasedFiles {
	t.Helper()
	dir := t.TempDir()
	if err := os.CopyFS(dir, os.DirFS(released)); err != nil {
		t.Fatal(err)
	}
	return releasedFiles{t, dir}
}

func (r releasedFiles) read(name string) []byte {
	r.t.Helper()
	data, err := os.ReadFile(filepath.Join(r.dir, name))
	if err != nil {
		r.t.Fatal(err)
	}
	return data
}

// run returns what a command prints with --json.
func (r releasedFiles) run(command string) []byte {
	r.t.Helper()
	var log bytes.Buffer
	cmd := exec.Command("entrain", strings.Fields(command+" --json")...)
	cmd.Dir = r.dir
	cmd.Stderr = &log
	out, err := cmd.Output()
	if err != nil {
		r.t.Fatalf("entrain %s: %v\n%s%s", command, err, out, &log)
	}
	return out
}

func (r releasedFiles) decode(data []byte, dst any) {
	r.t.Helper()
	if err := json.Unmarshal(data, dst); err != nil {
		r.t.Fatal(err)
	}
}

// keepsFields checks that now has every JSON field of before.
func (r releasedFiles) keepsFields(what string, before, now []byte) {
	r.t.Helper()
	var old, current any
	r.decode(before, &old)
	r.decode(now, &current)
	fields := fieldPaths("", current)
	for _, field := range fieldPaths("", old) {
		if !slices.Contains(fields, field) {
			r.t.Errorf("%s has lost %s", what, field)
		}
	}
}

// fieldPaths lists the fields of a decoded JSON value, at every depth.
func fieldPaths(prefix string, value any) []string {
	var paths []string
	switch value := value.(type) {
	case map[string]any:
		for key, inner := range value {
			paths = append(paths, prefix+"."+key)
			paths = append(paths, fieldPaths(prefix+"."+key, inner)...)
		}
	case []any:
		for _, inner := range value {
			paths = append(paths, fieldPaths(prefix+"[]", inner)...)
		}
	}
	slices.Sort(paths)
	return slices.Compact(paths)
}

// A sample that was edited to suit a change would no longer show what users have on their disks.
func TestReleasedSamplesAreUnchanged(t *testing.T) {
	sums, err := os.ReadFile(filepath.Join(released, "SHA256SUMS"))
	if err != nil {
		t.Fatal(err)
	}
	for line := range strings.Lines(string(sums)) {
		want, name, _ := strings.Cut(strings.TrimSpace(line), "  ")
		data, err := os.ReadFile(filepath.Join(testref.Root(t), name))
		if err != nil {
			t.Errorf("%v; if the sample has moved, correct its path in %s/SHA256SUMS", err, released)
		} else if fmt.Sprintf("%x", sha256.Sum256(data)) != want {
			t.Errorf("%s has changed; restore it, and add a new sample beside it", name)
		}
	}
}

func TestReleasedRunsReplay(t *testing.T) {
	for _, name := range []string{"alpha", "hostile", "wideband", "pulses"} {
		t.Run(name, func(t *testing.T) {
			r := copyReleased(t)
			var result struct {
				Commands struct{ Recorded int }
				Replayed int `json:"replayed_commands"`
				Changed  []string
			}
			// Replay fails beyond its tolerance, unless it takes the configuration for a changed one.
			r.decode(r.run("replay runs/"+name+".entrain"), &result)
			if len(result.Changed) > 0 {
				t.Errorf("the configuration reads differently: %q", result.Changed)
			}
			if result.Replayed == 0 || result.Replayed != result.Commands.Recorded {
				t.Errorf("%d commands were replayed, and %d recorded", result.Replayed, result.Commands.Recorded)
			}
		})
	}
}

// The commands read the release's files, and some replace them.
func TestReleasedFilesOpenAndResultsKeepTheirFields(t *testing.T) {
	r := copyReleased(t)
	manifest := r.read("export/export.json")
	for _, c := range []struct{ sample, command string }{
		{"sim", "sim export/config.toml --out again"},
		{"plan", "plan --weights weights.csv --partition partition.csv --freq freq.csv --feedback 4 --out plan"},
		{"inspect-network", "inspect weights.csv"},
		{"inspect-recording", "inspect export/signal.edf"},
		{"replay", "replay runs/alpha.entrain"},
		{"report", "report runs/alpha.entrain --out report.html"},
		{"export", "export runs/hostile.entrain --out export --force"},
		{"phase", "phase export/signal.npy --rate 250 --band 8:13 --calibrate 4s"},
		{"fc", "fc again/phases.npy --rate 1"},
		{"sweep", "sweep study.toml --out sweep"},
	} {
		r.keepsFields(c.command, r.read("json/"+c.sample+".json"), r.run(c.command))
	}
	r.keepsFields("export.json", manifest, r.read("export/export.json"))
}

// A result is reused only by the build that made it, so the stopped sweep's runs are made again.
func TestReleasedSweepResumes(t *testing.T) {
	r := copyReleased(t)
	journal := r.read("sweep/journal.jsonl")
	columns := func(table string) []string {
		header, _, _ := strings.Cut(string(r.read(table)), "\n")
		return strings.Split(header, ",")
	}
	tables := map[string][]string{"sweep/results.csv": columns("sweep/results.csv"), "sweep/summary.csv": columns("sweep/summary.csv")}

	var summary struct{ Runs, Failed int }
	r.decode(r.run("sweep study.toml --out sweep"), &summary)
	if summary.Runs != 4 || summary.Failed != 0 {
		t.Errorf("%d of %d runs failed, want 0 of 4", summary.Failed, summary.Runs)
	}
	if !bytes.HasPrefix(r.read("sweep/journal.jsonl"), journal) {
		t.Error("the journal has lost the release's results")
	}
	for table, before := range tables {
		for _, column := range before {
			if !slices.Contains(columns(table), column) {
				t.Errorf("%s has lost the column %s", table, column)
			}
		}
	}
}
