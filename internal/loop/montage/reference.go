package montage

import (
	"fmt"
	"slices"

	"entrain/internal/base/usage"
	"entrain/internal/base/words"
	"entrain/internal/config"
	"entrain/internal/files/format"
	"entrain/internal/files/label"
	"entrain/internal/files/recording"
)

// setReference finds the sensors to subtract, and returns notes that name them.
func (m *Montage) setReference(cfg *config.View, sensed config.Wiring) ([]string, error) {
	channels, err := cfg.Signal.Reference()
	switch {
	case err != nil:
		return nil, err
	case cfg.Signal.AverageReference:
		return m.setAverage(sensed, recordingHeader(cfg))
	case channels == nil:
		return nil, nil
	}
	header := recordingHeader(cfg)
	for _, channel := range channels {
		var sensor int
		if channel.Number > 0 {
			sensor, err = m.findNumber(channel.Number, sensed, header)
		} else {
			sensor, err = m.findOrAdd(channel.Label)
		}
		if err != nil {
			return nil, usage.Errorf("signal.reference_channels: %w", err)
		}
		if slices.Contains(m.Reference, sensor) {
			return nil, usage.Errorf("signal.reference_channels has %s twice; name it once", m.Sensors[sensor])
		}
		m.Reference = append(m.Reference, sensor)
		m.Numbers = append(m.Numbers, channel.Number)
	}
	return ReferenceNotes(m.names(m.Reference), nil), nil
}

// ReferenceNotes tells the user which channels are subtracted, and which were left out of an average.
func ReferenceNotes(reference, leftOut []string) []string {
	what := format.List(reference)
	if len(reference) > 1 {
		what = fmt.Sprintf("the mean of %d: %s", len(reference), what)
	}
	notes := []string{fmt.Sprintf("The reference, subtracted from every channel, is %s.", what)}
	if leftOut != nil {
		notes = append(notes, fmt.Sprintf("Left out of the average, as no voltage: %s.", format.List(leftOut)))
	}
	return notes
}

// recordingHeader describes the recording that the rig plays. It is empty for another sensor, and where
// the file cannot be read here, as on another machine than the rig's. Join then checks what was assumed.
func recordingHeader(cfg *config.View) recording.Info {
	if cfg.Rig.Sensor != "recording" {
		return recording.Info{}
	}
	r, err := recording.Open(cfg.Rig.Recording.File, cfg.Rig.Recording.Options)
	if err != nil {
		return recording.Info{}
	}
	defer r.Close()
	return r.Info()
}

// setAverage takes the sensors that have a signal and are voltages.
func (m *Montage) setAverage(sensed config.Wiring, header recording.Info) ([]string, error) {
	voltages := label.Voltages(m.Sensors, nil)
	inFile := label.Voltages(header.Labels, header.Units)
	channels := label.NewIndex(header.Labels)
	var left []string
	for sensor, name := range m.Sensors {
		if !sensed.Has(sensor) {
			continue
		}
		channel, known := channels.Lookup(name)
		if !m.Named && len(header.Labels) == len(m.Sensors) {
			channel, known = sensor, true
			name = header.Labels[channel]
		}
		if voltages[sensor] && (!known || inFile[channel]) {
			m.Reference = append(m.Reference, sensor)
		} else {
			left = append(left, name)
		}
	}
	if len(m.Reference) < 2 {
		return nil, usage.Errorf("signal.average_reference: the average of %s leaves nothing; name a reference in signal.reference_channels, or use none",
			words.Count(len(m.Reference), "channel"))
	}
	return ReferenceNotes(m.names(m.Reference), left), nil
}

// findNumber returns the sensor on a channel of the device, counted from 1.
func (m *Montage) findNumber(number int, sensed config.Wiring, header recording.Info) (int, error) {
	byLabel := header.Labelled && m.hasAllIn(header.Labels, sensed)
	channels := len(m.Sensors)
	if byLabel {
		channels = len(header.Labels)
	} else if sensed != nil {
		channels = len(sensed)
	}
	switch {
	case number > channels:
		return 0, fmt.Errorf("there is no channel %d; give a label, or a number from 1 to %d", number, channels)
	case byLabel:
		return m.findOrAdd(header.Labels[number-1])
	case sensed == nil:
		return number - 1, nil
	case sensed[number-1] < 0:
		return 0, fmt.Errorf("channel %d is unused in rig.sensed; name it there", number)
	}
	return sensed[number-1], nil
}

// hasAllIn reports whether every sensor that feeds a region is among some labels.
func (m *Montage) hasAllIn(labels []string, sensed config.Wiring) bool {
	channels := label.NewIndex(labels)
	for sensor, name := range m.Sensors {
		if m.feedsRegion(sensor, sensed) && !channels.Has(name) {
			return false
		}
	}
	return true
}

// findOrAdd returns the sensor of a name. A new name is a channel that serves only as the reference.
func (m *Montage) findOrAdd(name string) (int, error) {
	if m.Mix != nil && !m.Named {
		return 0, fmt.Errorf("the columns of signal.map have no labels, so %q cannot be found; label them, or give the channel's number", name)
	}
	sensors := label.NewIndex(m.Sensors)
	if sensors.Matches(name) != nil {
		return sensors.Find("channel", name)
	}
	m.Sensors = append(m.Sensors, name)
	return len(m.Sensors) - 1, nil
}

func (m *Montage) names(sensors []int) []string {
	names := make([]string, len(sensors))
	for i, sensor := range sensors {
		names[i] = m.Sensors[sensor]
	}
	return names
}
