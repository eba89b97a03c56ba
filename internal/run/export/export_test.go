package export

import (
	"context"
	"encoding/csv"
	"encoding/json"
	"errors"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"gonum.org/v1/gonum/mat"

	"entrain/bus"
	"entrain/hw"
	"entrain/internal/base/usage"
	"entrain/internal/files/network"
	"entrain/internal/files/recording"
	"entrain/internal/run/recorded/recordedtest"
	"entrain/internal/run/runlog"
)

func all() Options { return Options{Formats: Formats(), Tables: Tables()} }

func export(t *testing.T, dir string) *Result {
	t.Helper()
	r, err := Run(t.Context(), recordedtest.Open(t, dir), all())
	if err != nil {
		t.Fatal(err)
	}
	return r
}

func readCSV(t *testing.T, dir, name string) [][]string {
	t.Helper()
	data, err := os.ReadFile(filepath.Join(dir, name))
	if err != nil {
		t.Fatal(err)
	}
	rows, err := csv.NewReader(strings.NewReader(string(data))).ReadAll()
	if err != nil {
		t.Fatal(err)
	}
	return rows
}

func readTable(t *testing.T, dir, name string) *mat.Dense {
	t.Helper()
	r, err := recording.Open(filepath.Join(dir, name), recording.Options{})
	if err != nil {
		t.Fatal(err)
	}
	defer r.Close()
	m, err := r.ReadAll()
	if err != nil {
		t.Fatal(err)
	}
	return m
}

func TestEachFormatHasTheRigsValuesAndItsGaps(t *testing.T) {
	script := recordedtest.Eventful()
	truth := recordedtest.Make(t, script)
	r := export(t, truth.Dir)
	if r.Samples != recordedtest.Samples || r.Missing != 18 {
		t.Errorf("%+v", r)
	}
	for name, want := range map[string][][]float64{signal: truth.Signal, delivered: truth.Delivered} {
		for format, tolerance := range map[string]float64{"npy": 0, "csv": 0, "edf": 1e-4} {
			got := readTable(t, r.Dir, name+"."+format)
			if rows, cols := got.Dims(); rows != len(want) || cols != 4 {
				t.Fatalf("%s.%s is %d x %d", name, format, rows, cols)
			}
			for row, values := range want {
				for i, v := range values {
					if g, lost := got.At(row, i), script.Lose(bus.Signal, int64(row)); math.IsNaN(g) != lost || math.Abs(g-v) > tolerance {
						t.Fatalf("%s.%s has %v in row %d, want %v (lost: %v)", name, format, g, row, v, lost)
					}
				}
			}
		}
	}
	times, phases := readTable(t, r.Dir, "estimate_time_s.npy"), readCSV(t, r.Dir, "estimate_phase_rad.csv")
	n, _ := times.Dims()
	if n < 500 {
		t.Errorf("got only %d estimates", n)
	}
	if len(phases) != n+1 {
		t.Fatalf("%d times for %d phases", n, len(phases)-1)
	}
	if last := strconv.FormatFloat(times.At(n-1, 0), 'f', -1, 64); phases[n][0] != last {
		t.Errorf("the last phase is at %s s, and the last time is %s", phases[n][0], last)
	}
	plans, _ := os.ReadFile(filepath.Join(r.Dir, "plans.jsonl"))
	for line := range strings.Lines(string(plans)) {
		if !json.Valid([]byte(line)) {
			t.Errorf("plans.jsonl has %.80s", line)
		}
	}
	if !strings.Contains(string(plans), `"odd"`) {
		t.Error("the plan for the new target is missing")
	}
}

func TestMNEReadsTheSameValues(t *testing.T) {
	const python = "/usr/bin/python3"
	required := os.Getenv("CI") == "true" || os.Getenv("ENTRAIN_REFERENCE") != ""
	if testing.Short() || !required && exec.Command(python, "-c", "import mne").Run() != nil {
		t.Skip("needs Debian's python3-mne, and is not short")
	}
	cmd := exec.Command(python, "testdata/read.py", export(t, recordedtest.Make(t, recordedtest.Eventful()).Dir).Dir)
	var stderr strings.Builder
	cmd.Env, cmd.Stderr = append(os.Environ(), "HOME="+t.TempDir()), &stderr
	out, err := cmd.Output()
	var found map[string]struct {
		RateHz                float64 `json:"rate_hz"`
		Equal                 bool    `json:"csv_equal"`
		Rows                  int
		Error, Zero           float64
		Channels, Annotations []string
	}
	err = errors.Join(err, json.Unmarshal(out, &found))
	if err != nil {
		t.Fatalf("%v\n%s", err, &stderr)
	}
	if len(found) != 3 {
		t.Fatalf("MNE read %d files, want 3", len(found))
	}
	for name, f := range found {
		t.Logf("%s: largest error %.3g of the range", name, f.Error)
		if f.RateHz != recordedtest.RateHz {
			t.Errorf("%s: got %g Hz", name, f.RateHz)
		}
		if f.Rows != recordedtest.Samples {
			t.Errorf("%s: got %d rows", name, f.Rows)
		}
		if !f.Equal {
			t.Errorf("%s: the CSV and npy files differ", name)
		}
		if !(f.Error < 1.11/65534) {
			t.Errorf("%s: EDF+ is off by more than a step", name)
		}
		if name != signal && f.Zero > 1e-12 {
			t.Errorf("%s: no stimulation reads as %g", name, f.Zero)
		}
		if f.Channels[0] != "=1+1" {
			t.Errorf("%s: got the channels %q", name, f.Channels)
		}
		for _, want := range []string{"5.996 0.000 marker: =yeux fermés", "9.996 0.000 request: stop", "0.400 0.012 BAD_gap"} {
			if slices.Contains(f.Annotations, want) == (name == commanded && strings.HasSuffix(want, "gap")) {
				t.Errorf("%s: wrong about %q: %q", name, want, f.Annotations)
			}
		}
	}
}

func TestNoCellIsAFormula(t *testing.T) {
	truth := recordedtest.Make(t, recordedtest.Eventful())
	r := export(t, truth.Dir)
	if got, want := readCSV(t, r.Dir, "signal.csv")[0], []string{"time_s", "'=1+1", "<img src=x onerror=alert(1)>", "insula, é", "'@a;'-b"}; !slices.Equal(got, want) {
		t.Errorf("the header is %q, want %q", got, want)
	}
	for _, name := range r.Files {
		if filepath.Ext(name) != ".csv" {
			continue
		}
		for _, cell := range slices.Concat(readCSV(t, r.Dir, name)...) {
			if _, err := strconv.ParseFloat(cell, 64); err != nil && cell != "" && strings.Contains("=+-@", cell[:1]) {
				t.Errorf("%s has the cell %q", name, cell)
			}
		}
	}
	net, err := network.Load(network.Spec{Weights: filepath.Join(r.Dir, "weights.csv"), Partition: filepath.Join(r.Dir, "partition.csv"), Gain: 1})
	if err != nil {
		t.Fatal(err)
	}
	want := recordedtest.Open(t, truth.Dir).Setup.Network
	if !mat.Equal(net.Weights, want.Weights) {
		t.Errorf("the weights read back as %v", net.Weights)
	}
	if !slices.EqualFunc(net.Target.Clusters, want.Target.Clusters, slices.Equal) {
		t.Errorf("the clusters read back as %v", net.Target.Clusters)
	}
}

func TestEachFormatReadsBackWithItsNames(t *testing.T) {
	r := export(t, recordedtest.Make(t, recordedtest.Eventful()).Dir)
	for name, want := range map[string][]string{signal: r.Channels, delivered: r.Outputs} {
		for _, format := range Formats() {
			file, err := recording.Open(filepath.Join(r.Dir, name+"."+format), recording.Options{})
			if err != nil {
				t.Fatal(err)
			}
			info := file.Info()
			file.Close()
			if !slices.Equal(info.Labels, want) {
				t.Errorf("%s.%s has the names %q, want %q", name, format, info.Labels, want)
			}
			if info.RateHz != r.RateHz {
				t.Errorf("%s.%s has the rate %g Hz, want %g", name, format, info.RateHz, r.RateHz)
			}
		}
	}
}

func TestEDFStartsAtTheLocalTimeOfTheRun(t *testing.T) {
	run := recordedtest.Open(t, recordedtest.Make(t, recordedtest.Script{}).Dir)
	run.Setup.Started = time.Date(2026, 3, 9, 23, 30, 0, 0, time.FixedZone("", -5*3600))
	r, err := Run(t.Context(), run, all())
	if err != nil {
		t.Fatal(err)
	}
	data, err := os.ReadFile(filepath.Join(r.Dir, "signal.edf"))
	if err != nil {
		t.Fatal(err)
	}
	if got, want := string(data[168:181]), "09.03.2623.30"; got != want {
		t.Errorf("the file starts at %s, want %s", got, want)
	}
}

func TestOddSamplesAndMissingAcknowledgements(t *testing.T) {
	dir := recordedtest.Make(t, recordedtest.Script{Settings: []string{"control.arm=false"}}).Dir
	r := export(t, recordedtest.Rewrite(t, dir, func(r runlog.Record) []runlog.Record {
		var f hw.Frame
		if r.Kind == runlog.Ack {
			return nil
		}
		if (r.Kind == runlog.Signal || r.Kind == runlog.LateSignal) && bus.DecodeFrame(&f, r.Payload) == nil {
			f.Values[0] = math.NaN()
			f.Values[1] = 7
			f.Values[3] *= 1e-6
			if f.Sample == 10 {
				f.Values[2] = math.Inf(1)
			}
			r.Payload = bus.Binary.AppendFrame(nil, &f)
		}
		return []runlog.Record{r}
	}))
	got, exact := readTable(t, r.Dir, "signal.edf").RawRowView(10), readTable(t, r.Dir, "signal.npy").RawRowView(10)
	if !math.IsNaN(got[0]) {
		t.Errorf("NaN became %g", got[0])
	}
	if !(math.Abs(got[1]-7) <= 1e-12) {
		t.Errorf("a constant 7 became %g", got[1])
	}
	if !math.IsNaN(got[2]) {
		t.Errorf("an infinity became %g", got[2])
	}
	if !(math.Abs(got[3]-exact[3]) < 1e-10) {
		t.Errorf("%g became %g", exact[3], got[3])
	}
	if v := readTable(t, r.Dir, "delivered.edf").At(10, 0); !math.IsNaN(v) || !strings.Contains(r.String(), "no acknowledgements") {
		t.Errorf("delivered %v\n%v", v, r)
	}
}

func TestAFailedExportLeavesNothingAndReplacesNothing(t *testing.T) {
	run, o := recordedtest.Open(t, recordedtest.Make(t, recordedtest.Script{}).Dir), all()
	o.Dir = t.TempDir()
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	run.Progress = func(done float64) {
		if done > 0.5 {
			cancel()
		}
	}
	if _, err := Run(ctx, run, o); !errors.Is(err, context.Canceled) {
		t.Errorf("interrupted: %v", err)
	}
	mine := filepath.Join(o.Dir, "config.toml")
	if err := os.WriteFile(mine, []byte("mine"), 0o644); err != nil {
		t.Fatal(err)
	}
	_, err := Run(t.Context(), run, o)
	kept, _ := os.ReadFile(mine)
	if !usage.Is(err) {
		t.Errorf("an existing file gave %v", err)
	}
	if left, _ := os.ReadDir(o.Dir); len(left) != 1 {
		t.Errorf("left %v", left)
	}
	if string(kept) != "mine" {
		t.Errorf("the file now holds %q", kept)
	}
}
