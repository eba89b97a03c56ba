package planning

import (
	"encoding/json"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"entrain/internal/figure"
	"entrain/internal/files/format"
	"entrain/internal/files/network"
)

func readJSON(t *testing.T, path string) (v any) {
	t.Helper()
	data, err := os.ReadFile(path)
	if err == nil {
		err = json.Unmarshal(data, &v)
	}
	if err != nil {
		t.Fatal(err)
	}
	return v
}

// contains checks that got has all of want, with numbers that are close.
func contains(t *testing.T, place string, got, want any) {
	t.Helper()
	switch want := want.(type) {
	case map[string]any:
		object, _ := got.(map[string]any)
		for key, value := range want {
			if _, ok := object[key]; !ok {
				t.Errorf("%s.%s is missing", place, key)
			}
			contains(t, place+"."+key, object[key], value)
		}
	case []any:
		list, _ := got.([]any)
		if len(list) != len(want) {
			t.Fatalf("%s is %v, want %v", place, got, want)
		}
		for i := range want {
			contains(t, place, list[i], want[i])
		}
	case float64:
		if number, ok := got.(float64); !ok || math.Abs(number-want) > 1e-6*(1+math.Abs(want)) {
			t.Errorf("%s is %v, want %v", place, got, want)
		}
	default:
		if got != want {
			t.Errorf("%s is %v, want %v", place, got, want)
		}
	}
}

// Version 1 of plan.json may gain keys, but keeps the sample's and their meaning.
func TestPlanKeepsItsFormat(t *testing.T) {
	r := DefaultRequest()
	r.Network.Weights = "testdata/weights.csv"
	r.Network.Partition = "testdata/partition.csv"
	r.Freq = "testdata/freq_hz.csv"
	r.Options.Feedback = 4
	r.Out = t.TempDir()
	sample, err := os.ReadFile("testdata/plan-v1.json")
	if err != nil {
		t.Fatal(err)
	}
	// A plan of that version is recognised, and so replaced.
	for name, data := range map[string][]byte{planFile: sample, deltaFile: nil} {
		if err := os.WriteFile(filepath.Join(r.Out, name), data, 0o600); err != nil {
			t.Fatal(err)
		}
	}
	if _, err := Plan(r); err != nil {
		t.Fatal(err)
	}
	contains(t, "plan", readJSON(t, filepath.Join(r.Out, planFile)), readJSON(t, "testdata/plan-v1.json"))
}

func sampleRequest(t *testing.T) Request {
	r := DefaultRequest()
	r.Network.Weights = "testdata/weights.csv"
	r.Freq = "testdata/freq_hz.csv"
	r.Options.Feedback = 4
	r.Effort = 0
	r.Out = t.TempDir()
	return r
}

func mustPlan(t *testing.T, r Request) *Report {
	t.Helper()
	report, err := Plan(r)
	if err != nil {
		t.Fatal(err)
	}
	return report
}

// antiPhaseFC writes the FC of the sample's odd regions against its even ones.
func antiPhaseFC(t *testing.T) string {
	net, err := network.Load(sampleRequest(t).Network)
	if err != nil {
		t.Fatal(err)
	}
	c := mat.NewDense(len(net.Labels), len(net.Labels), nil)
	c.Apply(func(i, j int, _ float64) float64 { return float64(1 - (i+j)%2*2) }, c)
	path := filepath.Join(t.TempDir(), "fc.csv")
	if err := format.WriteCSV(path, c); err != nil {
		t.Fatal(err)
	}
	return path
}

func TestDerivedOffsetsCanBePlannedAgain(t *testing.T) {
	r := sampleRequest(t)
	r.TargetFC = antiPhaseFC(t)
	r.Clusters = 1
	r.Options.Feedback = 20
	derived := mustPlan(t, r)
	if derived.Derived.Distance > 1e-12 {
		t.Errorf("the distance is %g", derived.Derived.Distance)
	}
	if !strings.Contains(derived.String(), "does not apply") {
		t.Errorf("the published test is claimed for offsets:\n%s", derived)
	}
	again := sampleRequest(t)
	again.Network.Partition = filepath.Join(r.Out, partitionFile)
	again.Options.Feedback = 20
	if got, want := mustPlan(t, again).Clusters, derived.Clusters; !reflect.DeepEqual(got, want) {
		t.Errorf("partition.csv gives %+v, want %+v", got, want)
	}
}

func TestANegativeBlockIsNotDroppedInSilence(t *testing.T) {
	r := sampleRequest(t)
	r.TargetFC = antiPhaseFC(t)
	r.Clusters = 2
	r.Out = ""
	text := mustPlan(t, r).String()
	for _, want := range []string{"Negative FC is dropped", "mean of -1.00, between clusters 1 and 2", "With --clusters 1"} {
		if !strings.Contains(text, want) {
			t.Errorf("the text lacks %q:\n%s", want, text)
		}
	}
}

func TestThePageLeavesAnotherReportAlone(t *testing.T) {
	r := sampleRequest(t)
	r.Network.Partition = "testdata/partition.csv"
	r.Options.VirtualCoupling = true
	theirs := filepath.Join(r.Out, pageFile)
	if err := os.WriteFile(theirs, []byte("a simulation's"), 0o600); err != nil {
		t.Fatal(err)
	}
	mustPlan(t, r)
	r.Options.VirtualCoupling = false
	mustPlan(t, r)
	if text, _ := os.ReadFile(theirs); string(text) != "a simulation's" {
		t.Error("the other report was replaced")
	}
	if !figure.IsPage(filepath.Join(r.Out, otherPageFile)) {
		t.Error("the plan has no page")
	}
	if exists(filepath.Join(r.Out, virtualFile)) {
		t.Error("the earlier plan's virtual coupling is left in the folder")
	}
}
