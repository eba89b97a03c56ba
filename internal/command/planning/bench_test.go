package planning

import (
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"testing"

	"entrain/internal/base/testref"
)

// BenchmarkPlan998 is the whole plan command, from files to files, on the
// 998-region connectome in 7 clusters. Feedback holds its isolated regions.
func BenchmarkPlan998(b *testing.B) {
	dir := b.TempDir()
	random := rand.New(rand.NewPCG(1, 2))
	r := DefaultRequest()
	r.Network.Weights = testref.Path(b, "data/networks/tvb/connectivity_998.zip")
	r.Network.Partition = filepath.Join(dir, "partition.csv")
	r.Freq = filepath.Join(dir, "hz.csv")
	r.Out = dir
	r.Options.Feedback = 1
	files := map[string][]byte{}
	for i := range 998 {
		files[r.Network.Partition] = fmt.Appendln(files[r.Network.Partition], 1+i/143)
		files[r.Freq] = fmt.Appendln(files[r.Freq], 10+0.5*random.NormFloat64())
	}
	for path, text := range files {
		if err := os.WriteFile(path, text, 0o600); err != nil {
			b.Fatal(err)
		}
	}
	for b.Loop() {
		if _, err := Plan(r); err != nil {
			b.Fatal(err)
		}
	}
}
