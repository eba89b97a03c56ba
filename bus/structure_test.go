package bus

import (
	"encoding/json"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"
)

func TestRoundTrip(t *testing.T) {
	for _, delta := range []*mat.Dense{mat.NewDense(2, 2, []float64{0, -0.1, 1e-9, 0}), mat.NewDense(2, 2, nil)} {
		message, _ := json.Marshal(NewStructureChange(delta))
		if got, err := DecodeStructure(message, 2); err != nil || !mat.Equal(got, delta) {
			t.Errorf("%s: got %v, %v", message, got, err)
		}
	}
}

func TestRefusals(t *testing.T) {
	tooLarge, _ := json.Marshal(NewStructureChange(mat.NewDense(200, 200, slices.Repeat([]float64{1}, 200*200))))
	for _, message := range []string{string(tooLarge), `{"delta":[[0,200,1]]}`, `{"delta":[[-1,0,1]]}`, `{"delta":[[0.5,0,1]]}`, `[`} {
		if _, err := DecodeStructure([]byte(message), 200); err == nil {
			t.Errorf("%.40s was accepted", message)
		}
	}
}
