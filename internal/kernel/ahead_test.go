package kernel

import (
	"math/rand/v2"
	"slices"
	"testing"
)

func TestDrawingAheadChangesNoVector(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for _, n := range []int{66, aheadValues / 8} {
		plain, early := NewNoise(n, 1, 2), NewNoise(n, 1, 2)
		counter := uint64(5000)
		prepared := 0
		for range 3000 {
			// A sensor may be read twice, and nothing forbids a counter out of turn.
			counter += []uint64{1, 1, 1, 1, 1, 1, 1, 0, 3, 1<<64 - 2}[random.IntN(10)]
			got := early.Draw(counter)
			if &got[0] != &early.values[0] {
				prepared++
			}
			if random.IntN(4) == 0 {
				early.DrawAhead()
			}
			if !slices.Equal(got, plain.Draw(counter)) {
				t.Fatalf("%d values: the vectors of counter %d differ", n, counter)
			}
		}
		if prepared < 1500 {
			t.Errorf("%d values: only %d vectors were prepared", n, prepared)
		}
	}
}
