package montage

import (
	"fmt"
	"math"
	"slices"

	"entrain/internal/base/words"
	"entrain/internal/files/format"
	"entrain/internal/files/label"
)

// Join says where a montage's sensors lie in a rig's frames.
type Join struct {
	// Width is the number of columns in a frame.
	Width int
	// Columns gives each sensor's column, or -1. It is nil where each sensor is the column at its own position.
	Columns []int
	// Unmatched says that the join is by position although the rig has labels.
	Unmatched bool
}

// Join finds the sensors among the labels of a rig's columns, which may be nil. inputs gives the
// device's channel behind each column, or is nil. It goes by position only where one side has no
// names, and no label contradicts that.
func (m *Montage) Join(labels []string, inputs []int) (Join, error) {
	j := Join{Width: len(m.Sensors)}
	if labels != nil {
		columns, err := m.Find(labels)
		switch {
		case err == nil:
			j.Width = len(labels)
			if len(labels) != len(columns) || !inPlace(columns) {
				j.Columns = columns
			}
		case m.mayGoByPosition(labels):
			j.Unmatched = true
		default:
			return Join{}, err
		}
	}
	return j, m.checkReference(j, labels, inputs)
}

// Find returns each sensor's position among labels, with -1 for an unused one that is not there.
func (m *Montage) Find(labels []string) ([]int, error) {
	if m.Mix != nil && !m.Named {
		return nil, fmt.Errorf("signal.map has %s without labels, for %s; label them", words.Count(len(m.Sensors), "column"), words.Count(len(labels), "channel"))
	}
	channels := label.NewIndex(labels)
	columns := make([]int, len(m.Sensors))
	for sensor, name := range m.Sensors {
		columns[sensor] = -1
		if !channels.Has(name) && slices.Contains(m.Unused, sensor) {
			continue
		}
		column, err := channels.Find("channel", name)
		if err != nil {
			return nil, err
		}
		if other := slices.Index(columns[:sensor], column); other >= 0 {
			return nil, fmt.Errorf("%q and %q both mean the channel %q; keep one", m.Sensors[other], name, labels[column])
		}
		columns[sensor] = column
	}
	return columns, nil
}

func inPlace(columns []int) bool {
	for sensor, column := range columns {
		if column != sensor {
			return false
		}
	}
	return true
}

func (m *Montage) mayGoByPosition(labels []string) bool {
	if len(labels) != len(m.Sensors) {
		return false
	}
	if m.Mix != nil && !m.Named {
		return true
	}
	return MayGoByPosition(m.Sensors, m.Named, labels)
}

// MayGoByPosition reports whether two lists of one length can be paired in order although their
// labels differ: one of them names nothing, and no label is in both at different places.
func MayGoByPosition(ours []string, named bool, theirs []string) bool {
	nameless := !named || label.Numbered(ours) || label.Numbered(theirs)
	return nameless && label.NewIndex(theirs).Misplaced(ours) < 0
}

// checkReference compares what was assumed about the reference with what the rig says.
func (m *Montage) checkReference(j Join, labels []string, inputs []int) error {
	if inputs != nil && len(inputs) != j.Width {
		return fmt.Errorf("the rig lists %s for %s", words.Count(len(inputs), "input"), words.Count(j.Width, "channel"))
	}
	voltages := label.Voltages(labels, nil)
	for k, sensor := range m.Reference {
		column := sensor
		if j.Columns != nil {
			column = j.Columns[sensor]
		}
		if m.Numbers == nil {
			if labels != nil && !voltages[column] {
				return fmt.Errorf("the average reference would include %s, which is no voltage; list the channels in signal.reference_channels", format.Quote(labels[column]))
			}
			continue
		}
		channel := column
		if inputs != nil {
			channel = inputs[column]
		}
		if number := m.Numbers[k]; number > 0 && channel != number-1 && (labels != nil || inputs != nil) {
			return fmt.Errorf("signal.reference_channels has %d, which was taken for %s, but that is not the sensor's channel %[1]d; give the label in place of the number", number, m.Sensors[sensor])
		}
	}
	return nil
}

// Append appends to dst the sensors' values from one row of a frame, with NaN for those that it lacks.
// Columns must not be nil.
func (j *Join) Append(dst, row []float64) []float64 {
	for _, column := range j.Columns {
		if column < 0 {
			dst = append(dst, math.NaN())
		} else {
			dst = append(dst, row[column])
		}
	}
	return dst
}
