package kernel

import (
	"slices"
	"testing"
)

func TestDrawingAheadChangesNoVector(t *testing.T) {
	for _, n := range []int{66, 2 * batchValues} {
		plain, early := NewNoise(n, 1, 2), NewNoise(n, 1, 2)
		early.DrawAhead()
		last := uint64(7 + 3*early.ahead.count)
		for next := uint64(5); next < last; next++ {
			// A sensor may be read twice, and nothing forbids a counter out of turn.
			for _, counter := range []uint64{next, next, 2, next + 1e6} {
				if !slices.Equal(early.Draw(counter), plain.Draw(counter)) {
					t.Fatalf("%d values: the vectors of counter %d differ", n, counter)
				}
			}
			if early.ahead.draw(next) == nil {
				t.Fatalf("%d values: counter %d was not drawn ahead", n, next)
			}
		}
	}
}
