package sim

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"entrain/internal/base/testref"
)

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

// run simulates a scenario under settings that are separated by spaces.
func run(t *testing.T, o Options, name, settings string, more ...string) *Summary {
	t.Helper()
	scenario, err := Load(name, append(more, strings.Fields(settings)...)...)
	if err != nil {
		t.Fatal(err)
	}
	s, err := Run(t.Context(), scenario, o)
	if err != nil {
		t.Fatal(err)
	}
	return s
}

// hagmann is the paper's connectome, with one cluster damaged.
func hagmann(t *testing.T) []string {
	if testing.Short() {
		t.Skip("simulates 66 regions at length")
	}
	return []string{
		"network.weights=" + testref.Path(t, "data/networks/tvb/connectivity_66.zip"),
		"network.partition=" + testref.Path(t, "reference/hagmann66/partition.csv"),
		"network.damage.right-front=0.01",
	}
}

// six is two triangles, whose regions receive very unequal weights from the other.
var six = []string{"network.weights=testdata/weights.csv", "network.partition=testdata/partition.csv"}

func TestAlphaOnTheConnectome(t *testing.T) {
	s := run(t, Options{Dir: t.TempDir()}, "alpha", "sim.duration_s=40", hagmann(t)...)
	if slices.Min(s.R) < 0.98 {
		t.Errorf("R is %.3f", s.R)
	}
	if slices.Max(s.Uncontrolled.R) > 0.4 {
		t.Errorf("left alone, R is %.3f", s.Uncontrolled.R)
	}
	if s.PLV > 0.3 {
		t.Errorf("clusters lock at %.2f", s.PLV)
	}
}

func TestOnlyTheScenarioAndSeedDecide(t *testing.T) {
	const lossy = "sim.duration_s=14 frame_loss=0.02 jitter_ms=2 takes_delta=true"
	want := run(t, Options{}, "alpha", lossy, six...)
	for name, o := range map[string]Options{"again": {}, "recorded": {Dir: t.TempDir(), Record: true}, "over NATS": {OverNATS: true}} {
		got := run(t, o, "alpha", lossy, six...)
		if (got.Messages > 0) != o.OverNATS {
			t.Errorf("%s: %d messages went through NATS", name, got.Messages)
		}
		got.Uncontrolled = nil
		got.Report = ""
		got.Messages = 0
		if !reflect.DeepEqual(got, want) {
			t.Errorf("%s: the result is\n%v\nnot\n%v", name, got, want)
		}
	}
	if other := run(t, Options{}, "alpha", lossy+" seed=2", six...); slices.Equal(other.R, want.R) {
		t.Error("another seed gives the same brain")
	}
}

// A recording needs the controller to listen, which a run without control otherwise leaves out.
func TestABrainLeftAloneNeedsNoRig(t *testing.T) {
	const settings = "mode=off sim.duration_s=4"
	bare := run(t, Options{}, "hostile", settings, six...)
	heard := run(t, Options{Dir: t.TempDir(), Record: true}, "hostile", settings, six...)
	if !reflect.DeepEqual(bare.Outcome, heard.Outcome) {
		t.Errorf("the outcome is %+v, and through the rig %+v", bare.Outcome, heard.Outcome)
	}
}

// With the loop open, the size of a frame changes nothing. With it closed, a
// longer frame is a longer delay, which the controller must take in its stride.
func TestChunking(t *testing.T) {
	for _, c := range []struct {
		scenario, settings string
		tolerance          float64
	}{{"alpha", "mode=off sim.duration_s=5", 0}, {"paper", "sim.duration_s=5", 0}, {"alpha", "sim.duration_s=30", 0.002}} {
		want := run(t, Options{}, c.scenario, c.settings, six...)
		for _, frame := range []int{3, 7} {
			got := run(t, Options{}, c.scenario, fmt.Sprint(c.settings, " frame_samples=", frame), six...)
			if !floats.EqualApprox(got.R, want.R, c.tolerance) || c.tolerance == 0 && !reflect.DeepEqual(got, want) {
				t.Errorf("%v: frames of %d give R = %v, and single samples %v", c, frame, got.R, want.R)
			}
		}
	}
}

func TestTakingDeltaSparesFeedback(t *testing.T) {
	const quiet = "sim.duration_s=50 phase_noise_rad_per_sqrt_s=0 freq_drift_rad_s_per_sqrt_s=0 sensor_noise=0.01"
	without := run(t, Options{}, "alpha", quiet, six...)
	if without.DeltaConfirmedAtS != nil {
		t.Error("Δ was confirmed by a brain that takes none")
	}
	for _, over := range []float64{0, 8} {
		s := run(t, Options{}, "alpha", fmt.Sprint(quiet, " takes_delta=true plasticity_s=", over), six...)
		if s.DeltaConfirmedAtS == nil {
			t.Fatalf("Δ over %g s was never confirmed", over)
		}
		if took := *s.DeltaConfirmedAtS - *s.ArmedAtS; took < over || took > over+0.1 {
			t.Errorf("Δ over %g s was confirmed after %g s", over, took)
		}
		if s.FeedbackRadS > without.FeedbackRadS/2 || slices.Min(s.R) < slices.Min(without.R) {
			t.Errorf("Δ over %g s: feedback is %.3f rad/s for R = %.4f, and without Δ %.3f for %.4f", over, s.FeedbackRadS, s.R, without.FeedbackRadS, without.R)
		}
	}
}

func TestDeltaIsConfirmedOnlyWhenComplete(t *testing.T) {
	if s := run(t, Options{}, "alpha", "sim.duration_s=12 takes_delta=true mode=once", six...); s.DeltaConfirmedAtS == nil {
		t.Error("a plan made before arming was not taken")
	}
	s := run(t, Options{}, "alpha", "sim.duration_s=12 takes_delta=true plasticity_s=5", six...)
	if s.DeltaConfirmedAtS != nil || !strings.Contains(s.String(), "before the brain had taken all of Δ") {
		t.Errorf("a change under way is reported as\n%v", s)
	}
}

func TestCancelling(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	scenario := must(Parse(`scenario = "alpha"`, append(six, "sim.duration_s=1e6")...))
	if _, err := Run(ctx, scenario, Options{Progress: func(float64) { cancel() }}); !errors.Is(err, context.Canceled) {
		t.Errorf("the error is %v", err)
	}
}

// Every field of the stored sample must still be read, and written under its name.
func TestSummaryVersion1(t *testing.T) {
	stored := must(os.ReadFile(filepath.Join("testdata", "summary-v1.json")))
	var s Summary
	var before, after map[string]any
	decoder := json.NewDecoder(bytes.NewReader(stored))
	decoder.DisallowUnknownFields()
	if err := errors.Join(decoder.Decode(&s), json.Unmarshal(stored, &before)); err != nil {
		t.Fatal(err)
	}
	if err := json.Unmarshal(must(json.Marshal(s)), &after); err != nil {
		t.Fatal(err)
	}
	wantKept(t, "summary", before, after)
}

// wantKept checks that decoded JSON still has all that it had. It may have gained fields.
func wantKept(t *testing.T, path string, before, after any) {
	fields, isObject := before.(map[string]any)
	if !isObject {
		if !reflect.DeepEqual(before, after) {
			t.Errorf("%s was %v, and is now %v", path, before, after)
		}
		return
	}
	now, _ := after.(map[string]any)
	for key, value := range fields {
		wantKept(t, path+"."+key, value, now[key])
	}
}
