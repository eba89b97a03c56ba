package replay

import (
	"math"
	"testing"
)

func TestTheSignOfAZeroIsTheLastDifferenceToName(t *testing.T) {
	minusZero := math.Copysign(0, -1)
	was := []float64{1, minusZero, 2}
	for want, is := range map[int][]float64{-1: {1, minusZero, 2}, 1: {1, 0, 2}, 2: {1, 0, 3}} {
		if got := firstDifference(was, is); got != want {
			t.Errorf("%v against %v: got %d, want %d", was, is, got, want)
		}
	}
}
