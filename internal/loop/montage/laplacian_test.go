package montage

import (
	"strings"
	"testing"
)

func TestALaplacianTakesOffItsNeighbours(t *testing.T) {
	mix, err := Laplacian([]string{"Oz", "C3"}, map[string][]string{"c3": {"FC1", "OZ"}})
	if err != nil {
		t.Fatal(err)
	}
	m := &Montage{Sensors: append(mix.Labels, "A1"), Mix: mix, Reference: []int{3}}
	sample := []float64{10, 100, 30, 7} // Oz, C3, FC1, A1
	if got := m.Derive(0).Of(sample); got != 3 {
		t.Errorf("Oz is %v, want it less the reference", got)
	}
	if got := m.Derive(1).Of(sample); got != 80 {
		t.Errorf("C3 is %v, want it less the mean of its neighbours", got)
	}
}

func TestALaplacianThatMakesNoSenseIsRefused(t *testing.T) {
	for want, neighbours := range map[string]map[string][]string{
		"no neighbours":      {"C3": {}},
		"c3 comes twice":     {"C3": {"FC1", "c3"}},
		"fc1 comes twice":    {"C3": {"FC1", "fc1"}},
		`unknown region "X"`: {"X": {"FC1"}},
	} {
		if _, err := Laplacian([]string{"C3"}, neighbours); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("the error is %v, want %q", err, want)
		}
	}
}
