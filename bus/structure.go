package bus

import (
	"encoding/json"
	"errors"
	"fmt"
	"math"

	"gonum.org/v1/gonum/mat"
)

// maxEntries keeps a message below the 1 MiB that NATS servers allow by default.
const maxEntries = 20000

// StructureChange is a change of weights, Δ, in a plan or in a rig's confirmation that it
// was applied. It lists the non-zero entries, each as row, column and rad/s.
type StructureChange struct {
	Entries [][3]float64 `json:"delta,omitzero"`
}

// NewStructureChange lists a matrix's entries. The list is nil if there are too many for a message.
func NewStructureChange(delta *mat.Dense) StructureChange {
	entries := [][3]float64{}
	for i := range delta.RawMatrix().Rows {
		for j, v := range delta.RawRowView(i) {
			if v != 0 {
				entries = append(entries, [3]float64{float64(i), float64(j), v})
			}
		}
		if len(entries) > maxEntries {
			return StructureChange{}
		}
	}
	return StructureChange{entries}
}

// DecodeStructure returns the Δ of a JSON message that holds a [StructureChange].
func DecodeStructure(message []byte, regions int) (*mat.Dense, error) {
	var c StructureChange
	if err := json.Unmarshal(message, &c); err != nil {
		return nil, err
	}
	if c.Entries == nil {
		return nil, errors.New(`it has no "delta"`)
	}
	delta := mat.NewDense(regions, regions, nil)
	for _, e := range c.Entries {
		for _, index := range e[:2] {
			if index < 0 || index >= float64(regions) || index != math.Trunc(index) {
				return nil, fmt.Errorf("%v is not one of the regions 0 to %d", index, regions-1)
			}
		}
		delta.Set(int(e[0]), int(e[1]), e[2])
	}
	return delta, nil
}
