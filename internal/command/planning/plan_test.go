package planning

import (
	"encoding/json"
	"math"
	"os"
	"path/filepath"
	"testing"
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
