// Package head is the physics between scalp electrodes and regions, and what follows from it:
// which currents reach a target, and which sums of channels see it.
//
// A lead field L, in V/(A·m), gives the signals y = L·x of the regions' dipoles x. By
// reciprocity, currents I in mA that sum to zero make the fields E = 0.001·LᵀI, in V/m.
package head

import (
	"encoding/json"
	"errors"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// LiteratureGain is the effect of a field on a rhythm, in rad/s per V/m, that a Jansen-Rit
// column has with the measured polarisation of about 0.2 mV per V/m.
const LiteratureGain = 12

// Assumption states an assumed effect of a field beside the literature's.
func Assumption(gain float64) string {
	return fmt.Sprintf("A field is assumed to act on a rhythm with %g rad/s per V/m (head.field_gain_rad_s_per_v_m); the literature suggests about %d.", gain, LiteratureGain)
}

// Head is a lead field, with the electrodes that sense and those that stimulate.
type Head struct {
	Electrodes []string
	// LeadField is electrodes × regions, with the regions in the network's order.
	LeadField *mat.Dense
	// Sensed and Stimulating list electrodes, in the order of frames and of commands.
	Sensed, Stimulating []int
}

// Sensors names the values of a frame.
func (h *Head) Sensors() []string { return h.Names(h.Sensed) }

// Outputs names the values of a command.
func (h *Head) Outputs() []string { return h.Names(h.Stimulating) }

// Names returns the labels of some electrodes.
func (h *Head) Names(electrodes []int) []string {
	names := make([]string, len(electrodes))
	for k, e := range electrodes {
		names[k] = h.Electrodes[e]
	}
	return names
}

// Sensing returns the lead field of the sensed electrodes.
func (h *Head) Sensing() *mat.Dense { return Rows(h.LeadField, h.Sensed) }

// Stimulation returns the lead field of the stimulating electrodes.
func (h *Head) Stimulation() *mat.Dense { return Rows(h.LeadField, h.Stimulating) }

// Rows returns a copy of some rows of a matrix.
func Rows(m *mat.Dense, rows []int) *mat.Dense {
	picked := mat.NewDense(len(rows), m.RawMatrix().Cols, nil)
	for k, row := range rows {
		picked.SetRow(k, m.RawRowView(row))
	}
	return picked
}

// Fields returns the field along each region's dipole for each electrode's current, as regions ×
// electrodes in V/m per mA. Its rows sum to zero, so the lead field's reference does not matter.
func Fields(leadField mat.Matrix) *mat.Dense {
	fields := mat.DenseCopyOf(averageReferenced(leadField).T())
	fields.Scale(0.001, fields)
	return fields
}

func averageReferenced(leadField mat.Matrix) *mat.Dense {
	referenced := mat.DenseCopyOf(leadField)
	electrodes, regions := referenced.Dims()
	mean := make([]float64, regions)
	for e := range electrodes {
		floats.AddScaled(mean, 1/float64(electrodes), referenced.RawRowView(e))
	}
	for e := range electrodes {
		floats.Sub(referenced.RawRowView(e), mean)
	}
	return referenced
}

// stored is a Head in a recording.
type stored struct {
	Electrodes  []string    `json:"electrodes"`
	LeadField   [][]float64 `json:"lead_field"`
	Sensed      []int       `json:"sensed"`
	Stimulating []int       `json:"stimulating"`
}

// MarshalJSON gives the lead field as a list of rows.
func (h *Head) MarshalJSON() ([]byte, error) {
	s := stored{Electrodes: h.Electrodes, Sensed: h.Sensed, Stimulating: h.Stimulating}
	for e := range h.Electrodes {
		s.LeadField = append(s.LeadField, h.LeadField.RawRowView(e))
	}
	return json.Marshal(s)
}

// UnmarshalJSON refuses a head that does not hold together.
func (h *Head) UnmarshalJSON(data []byte) error {
	var s stored
	if err := json.Unmarshal(data, &s); err != nil {
		return err
	}
	values := slices.Concat(s.LeadField...)
	rows := len(s.Electrodes)
	if len(values) == 0 || len(s.LeadField) != rows || len(values) != rows*len(s.LeadField[0]) {
		return errors.New("the stored lead field does not fit its electrodes")
	}
	for _, list := range [][]int{s.Sensed, s.Stimulating} {
		if len(list) < 2 || slices.Min(list) < 0 || slices.Max(list) >= rows {
			return errors.New("the stored head lacks the electrodes that it senses or stimulates")
		}
	}
	*h = Head{Electrodes: s.Electrodes, LeadField: mat.NewDense(rows, len(values)/rows, values), Sensed: s.Sensed, Stimulating: s.Stimulating}
	return nil
}
