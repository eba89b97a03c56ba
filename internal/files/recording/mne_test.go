package recording

import (
	"encoding/json"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"entrain/internal/base/testref"
)

func TestEveryValueIsMNEs(t *testing.T) {
	if testing.Short() {
		t.Skip("starts Python")
	}
	var paths []string
	for _, extension := range []string{"edf", "bdf", "vhdr", "fif", "set"} {
		found, err := filepath.Glob(filepath.Join(testref.Path(t, "data/formats"), "*", "*."+extension))
		if len(found) == 0 {
			t.Fatalf("no %s file was found: %v", extension, err)
		}
		paths = append(paths, found...)
	}
	cmd := exec.CommandContext(t.Context(), "/usr/bin/python3", append([]string{"testdata/mne_sums.py"}, paths...)...)
	var stderr strings.Builder
	cmd.Stderr = &stderr
	cmd.Env = append(os.Environ(), "HOME="+t.TempDir())
	out, err := cmd.Output()
	if err != nil {
		t.Fatalf("%v\n%s", err, &stderr)
	}
	var sums []map[string][2]float64
	if err := json.Unmarshal(out, &sums); err != nil {
		t.Fatal(err)
	}
	for k, path := range paths {
		info, all := load(t, path, Options{})
		for i, label := range info.Labels {
			var sum float64
			for row := range int(info.Samples) {
				sum += all.At(row, i) * float64(1+row%97)
			}
			if unit := info.Units[i]; unit == "µS" || unit == "uS" {
				sum *= 1e-6
			}
			want, ok := sums[k][label]
			if !ok {
				t.Errorf("%s: MNE has no channel %q", path, label)
			} else if !(math.Abs(sum-want[0]) <= 1e-11*want[1]) {
				t.Errorf("%s: %q sums to %g, and in MNE to %g", path, label, sum, want[0])
			}
		}
	}
}
