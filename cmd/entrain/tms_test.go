package main

import (
	"encoding/csv"
	"encoding/json"
	"fmt"
	"html"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"entrain/bus"
	"entrain/internal/base/testref"
	"entrain/internal/rig/rigtest"
)

// folder is a place in which to run commands that must succeed.
type folder struct {
	t   *testing.T
	dir string
}

func newFolder(t *testing.T) folder { return folder{t, t.TempDir()} }

func (f folder) run(command ...string) string {
	f.t.Helper()
	var log strings.Builder
	cmd := exec.CommandContext(f.t.Context(), command[0], command[1:]...)
	cmd.Dir = f.dir
	cmd.Env = append(os.Environ(), "HOME="+f.dir)
	cmd.Stderr = &log
	out, err := cmd.Output()
	if err != nil {
		f.t.Fatalf("%v: %v\n%s%s", command, err, out, &log)
	}
	return string(out)
}

func (f folder) read(name string) string {
	f.t.Helper()
	data, err := os.ReadFile(filepath.Join(f.dir, name))
	if err != nil {
		f.t.Fatal(err)
	}
	return string(data)
}

func (f folder) write(name, text string) {
	f.t.Helper()
	if err := os.WriteFile(filepath.Join(f.dir, name), []byte(text), 0o644); err != nil {
		f.t.Fatal(err)
	}
}

func (f folder) table(name string) [][]string {
	f.t.Helper()
	rows, err := csv.NewReader(strings.NewReader(f.read(name))).ReadAll()
	if err != nil {
		f.t.Fatal(err)
	}
	return rows
}

// checkEpochs has MNE cut epochs as the guide does, and compares their samples with pulses.csv.
func (f folder) checkEpochs(export string) string {
	f.t.Helper()
	found := f.run("/usr/bin/python3", filepath.Join(testref.Root(f.t), "examples", "epochs.py"), export)
	samples := map[string][]string{}
	for _, row := range f.table(export + "/pulses.csv")[1:] {
		name := map[string]string{"0": "pulse/", "1": "sham/"}[row[6]] + row[7]
		samples[name] = append(samples[name], row[0])
	}
	if len(samples) < 3 {
		f.t.Errorf("the pulses are %v", samples)
	}
	for name, at := range samples {
		if want := fmt.Sprintf("%s: %d epochs, at samples %s\n", name, len(at), strings.Join(at, " ")); !strings.Contains(found, want) {
			f.t.Errorf("MNE does not say %q, but\n%s", want, found)
		}
	}
	return found
}

func TestFromAPublicEDFToEpochs(t *testing.T) {
	eeg := testref.Path(t, rigtest.EyesClosed)
	t.Parallel()
	f := newFolder(t)
	f.run("cp", eeg, filepath.Join(testref.Root(t), "examples", "tms.toml"), ".")
	if lines := strings.Count(f.read("tms.toml"), "\n"); lines > 20 {
		t.Errorf("the configuration has %d lines", lines)
	}
	if out := f.run("entrain", "sim", "tms.toml", "--record", "--out", "run"); !strings.HasPrefix(out, "Target achieved.") {
		t.Error(out)
	}
	f.run("entrain", "replay", "run")
	f.run("entrain", "export", "run", "--data", "signal")
	if f.read("run/pulses.csv") != f.read("run/export/pulses.csv") {
		t.Error("the simulation's pulses are not the export's")
	}
	if found := f.checkEpochs("run/export"); !strings.HasPrefix(found, "64 channels at 160 Hz") {
		t.Error(found)
	}
	const compare = `import mne
a, b = (mne.io.read_raw(p, verbose="error") for p in ("S003R02.edf", "run/export/bids/sub-01/eeg/sub-01_task-entrain_eeg.vhdr"))
assert a.ch_names == b.ch_names
assert set(b.get_channel_types()) == {"eeg"}
assert abs(a.get_data() - b.get_data()).max() < 1e-9`
	f.run("/usr/bin/python3", "-c", compare)

	f.run("entrain", "sim", "run/export/config.toml", "--out", "again")
	if f.read("again/pulses.csv") != f.read("run/pulses.csv") {
		t.Error("the exported configuration gives other pulses")
	}
}

func TestTheExportIsValidBIDS(t *testing.T) {
	if _, err := exec.LookPath("bids-validator"); err != nil {
		t.Skip("needs bids-validator, which .ci/run installs")
	}
	t.Parallel()
	f := newFolder(t)
	f.run("entrain", "sim", "tms", "--duration", "40s", "--set", "frame_loss=0.001", "--record", "--out", "run")
	f.run("entrain", "export", "run", "--format", "bids", "--subject", "p7", "--task", "mu")
	f.run("bids-validator", "run/export/bids")

	f.write("run/export/bids/sub-p7/eeg/sub-p7_task-mu_eeg.json", "{}")
	if exec.Command("bids-validator", filepath.Join(f.dir, "run/export/bids")).Run() == nil {
		t.Error("the validator passes a data set with an empty sidecar too")
	}
}

// The report's recipe is then followed from another folder.
func TestARecordingEndsARunCleanly(t *testing.T) {
	if testing.Short() {
		t.Skip("runs in real time")
	}
	t.Parallel()
	const rateHz, samples = 200, 1000
	f := newFolder(t)
	signal := "time_s,Cz,C3\n"
	for k := range samples {
		s := float64(k) / rateHz
		signal += fmt.Sprintf("%.3f,0,%.4f\n", s, math.Cos(2*math.Pi*10.3*s)+0.05*math.Sin(float64(k*k)))
	}
	f.write("eeg.csv", signal)
	f.write("c.toml", `trigger = {region = "C3", phases_deg = [0, 180]}
control = {baseline_s = 2, arm = true}
limits = {refractory_ms = 200, watchdog_ms = 60000, hold_ms = 20000}
bus.listen = ""
rig.recording.file = "eeg.csv"`)
	var status bus.ControllerStatus
	if err := json.Unmarshal([]byte(f.run("entrain", "run", "c.toml", "--devices", "--out", "run", "--json")), &status); err != nil {
		t.Fatal(err)
	}
	if status.State != "ready" {
		t.Errorf("the run ends in the state %s: %s", status.State, status.Fault)
	}
	if status.Sample != samples-1 {
		t.Errorf("the last sample is %d", status.Sample)
	}
	f.run("entrain", "replay", "run")
	if out := f.run("entrain", "report", "run"); !regexp.MustCompile(`^The trigger fired \d+ pulses on C3.*no faults`).MatchString(out) {
		t.Error(out)
	}

	recipe := regexp.MustCompile(`entrain export [^<]*`).FindAllString(f.read("run/report.html"), -1)
	elsewhere := newFolder(t)
	elsewhere.run("cp", "-r", filepath.Join(f.dir, "run"), ".")
	if out := elsewhere.run("sh", "-ec", html.UnescapeString(recipe[len(recipe)-1])); !regexp.MustCompile(`pulses +[1-9]\d* sent`).MatchString(out) {
		t.Error(out)
	}
}

func TestPulsesOfTheFirstReleaseAreExported(t *testing.T) {
	f := newFolder(t)
	f.run("entrain", "export", filepath.Join(testref.Root(t), "cmd/entrain/testdata/released/runs/pulses.entrain"), "--out", "export")
	pulses := f.table("export/pulses.csv")
	if want := []string{"sample", "time_s", "target_deg", "estimated_deg", "offline_deg", "amplitude", "sham"}; !slices.Equal(pulses[0][:7], want) {
		t.Errorf("the columns are %v", pulses[0])
	}
	events := slices.DeleteFunc(f.table("export/events.csv"), func(row []string) bool { return row[3] != "pulse" })
	if len(events) == 0 || len(events) != len(pulses)-1 {
		t.Fatalf("%d events for %d pulses", len(events), len(pulses)-1)
	}
	for i, row := range pulses[1:] {
		if row[1] != events[i][0] {
			t.Errorf("a pulse is at %s s, and its event at %s s", row[1], events[i][0])
		}
		var target, estimated float64
		if _, err := fmt.Sscan(row[2]+" "+row[3], &target, &estimated); err != nil || !(math.Abs(estimated-target) < 20) {
			t.Errorf("the pulse %v was not estimated near its target", row)
		}
	}
}
