package main

import (
	"encoding/json"
	"io/fs"
	"math"
	"os"
	"os/exec"
	"path"
	"path/filepath"
	"strings"
	"testing"

	"entrain/internal/base/testref"
)

// inspected has the figures of inspect --json that the reference gives too.
type inspected struct {
	Kind                                string
	Regions, Nonzero, Channels, Samples int
	RateHz                              float64 `json:"rate_hz"`
	WeightSum                           float64 `json:"weight_sum"`
}

// TestInspectOpensEveryPublicFile runs the command on all of the public data.
func TestInspectOpensEveryPublicFile(t *testing.T) {
	if testing.Short() {
		t.Skip("starts a process for each file")
	}
	var reference struct{ Networks, Recordings map[string]inspected }
	data, err := os.ReadFile(testref.Path(t, "reference/files.json"))
	if err == nil {
		err = json.Unmarshal(data, &reference)
	}
	if err != nil {
		t.Fatal(err)
	}
	root := testref.Path(t, "data")
	var opened, compared int
	err = fs.WalkDir(os.DirFS(root), ".", func(name string, entry fs.DirEntry, err error) error {
		// A BrainVision or EEGLAB data file is opened through its header.
		if err != nil || entry.IsDir() || strings.HasPrefix(entry.Name(), "LICENSE") || path.Ext(name) == ".md" || path.Ext(name) == ".eeg" || path.Ext(name) == ".fdt" {
			return err
		}
		cmd := exec.CommandContext(t.Context(), "entrain", "inspect", "--json", filepath.Join(root, name))
		if name == "heads/strucMatrix_ctx_schaefer_200.csv" {
			cmd.Args = append(cmd.Args, "--negative", "zero")
		}
		var stderr strings.Builder
		cmd.Stderr = &stderr
		out, _ := cmd.Output()
		var got inspected
		if !cmd.ProcessState.Success() {
			t.Errorf("%s: %v, %s", name, cmd.ProcessState, &stderr)
			return nil
		}
		if err := json.Unmarshal(out, &got); err != nil {
			t.Errorf("%s: %v", name, err)
		}
		if got.Kind == "" {
			t.Errorf("%s is of no kind", name)
		}
		opened++
		for kind, expected := range map[string]map[string]inspected{"network": reference.Networks, "recording": reference.Recordings} {
			want, ok := expected[name]
			if !ok {
				continue
			}
			if math.Abs(got.WeightSum-want.WeightSum) <= 1e-12*want.WeightSum {
				got.WeightSum = want.WeightSum
			}
			compared++
			want.Kind = kind
			if got != want {
				t.Errorf("%s: got %+v, want %+v", name, got, want)
			}
		}
		return nil
	})
	want := len(reference.Networks) + len(reference.Recordings)
	if err != nil {
		t.Fatal(err)
	}
	if want == 0 {
		t.Error("the reference lists no files")
	}
	if compared != want {
		t.Errorf("compared %d files of %d", compared, want)
	}
	t.Logf("%d files open, and %d of them were compared", opened, compared)
}
