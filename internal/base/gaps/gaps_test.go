package gaps

import (
	"math"
	"slices"
	"testing"
)

func TestBridge(t *testing.T) {
	nan := math.NaN()
	x := []float64{nan, 1, nan, math.Inf(1), 4, nan}
	if !Bridge(x) {
		t.Error("no finite value was found")
	}
	if want := []float64{1, 1, 2, 3, 4, 4}; !slices.Equal(x, want) {
		t.Errorf("got %v, want %v", x, want)
	}
	if Bridge([]float64{nan, nan}) {
		t.Error("a finite value was found among NaN")
	}
}
