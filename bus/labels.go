package bus

import (
	"bytes"
	"slices"
)

// Labels is what a rig says about the order of its values. A list that it does not know is nil.
type Labels struct {
	// Sensors names the columns of a frame.
	Sensors []string `json:"sensor_labels,omitempty"`
	// Units has the unit of each of those: V for any voltage, or empty if it is unknown.
	Units []string `json:"sensor_units,omitempty"`
	// Inputs gives the device's own channel behind each column of a frame, from 0, or -1 for none.
	// It is nil unless the rig has reordered them.
	Inputs []int `json:"sensor_inputs,omitempty"`
	// Outputs names the columns of commands and acknowledgements.
	Outputs []string `json:"output_labels,omitempty"`
}

// Equal reports whether two rigs say the same.
func (l Labels) Equal(other Labels) bool {
	return slices.Equal(l.Sensors, other.Sensors) && slices.Equal(l.Units, other.Units) &&
		slices.Equal(l.Inputs, other.Inputs) && slices.Equal(l.Outputs, other.Outputs)
}

// DeviceMessage is what the device subject carries.
type DeviceMessage struct {
	RigStatus
	Labels
}

// DecodeLabels returns the "labels" of a JSON signal or acknowledgement, or nil if
// it has none. A binary message never has, and costs no allocation.
func DecodeLabels(message []byte) ([]string, error) {
	if EncodingOf(message) == Binary || !bytes.Contains(message, []byte(`"labels"`)) {
		return nil, nil
	}
	var m struct {
		Labels []string `json:"labels"`
	}
	if decodeJSON(&m, message) != nil {
		return nil, malformed(`"labels" must be a list of texts, one for each column`)
	}
	return m.Labels, nil
}
