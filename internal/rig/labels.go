package rig

import (
	"errors"
	"fmt"
	"log/slog"
	"slices"

	"entrain/bus"
	"entrain/hw"
	"entrain/internal/base/usage"
	"entrain/internal/base/words"
	"entrain/internal/config"
	"entrain/internal/files/format"
	"entrain/internal/files/label"
	"entrain/internal/loop/montage"
)

// Labels returns what the rig tells a controller about the order of its values.
func (r *Rig) Labels() bus.Labels {
	d := r.devices
	labels := bus.Labels{Sensors: d.sensorLabels, Units: d.sensorUnits, Inputs: d.sensorInputs}
	if d.head != nil || d.net.Named() && d.reverse == nil && d.outputs == len(d.net.Labels) {
		labels.Outputs = d.outputLabels()
	}
	return labels
}

// placeChannels makes the sensor give a value for each of the montage's sensors, and notes their labels.
// With signal.map the controller picks and mixes the channels itself.
func (d *devices) placeChannels() error {
	info := d.sensor.Info()
	simulated := d.cfg.Rig.Sensor == "simulated" && info.Labels == nil
	if simulated && d.head == nil {
		info.Labels = d.net.Labels
	}
	if hasADC(&d.cfg.Rig) {
		info.Units = slices.Repeat([]string{"V"}, info.Channels)
	}
	if slices.ContainsFunc(info.Units, func(unit string) bool { return unit != "" }) {
		d.sensorUnits = info.Units
	}
	if d.head != nil {
		return d.placeElectrodes(info.Labels, info.Channels)
	}
	all, err := d.sendsAllChannels(info)
	if all || err != nil || d.cfg.Signal.Map != "" {
		d.sensorLabels = info.Labels
		return err
	}
	m, _, err := montage.New(&d.cfg.View, d.net, nil)
	if err != nil {
		return err
	}
	columns, err := m.Find(info.Labels)
	if err != nil {
		columns, err = d.columnsByPosition(m, info, err)
	}
	if err != nil {
		return err
	}
	if columns == nil {
		d.sensorLabels = info.Labels
		return nil
	}
	for _, sensor := range m.Unused {
		columns[sensor] = -1
	}
	if m.Named {
		d.sensorLabels = m.Sensors
	}
	if len(columns) == info.Channels && !slices.Contains(columns, -1) && slices.IsSorted(columns) && d.sensed == nil {
		return nil
	}
	d.sensorInputs = columns
	d.sensorUnits = unitsOf(columns, d.sensorUnits)
	if simulated && d.sensed != nil {
		d.sensorInputs = d.listedColumns(m) // as on the device that is rehearsed
	}
	d.sensor = &reordered{Sensor: d.sensor, join: montage.Join{Columns: columns}, labels: m.Sensors, raw: make([]float64, info.Channels)}
	return nil
}

// unitsOf picks the units of some channels, of which -1 is none.
func unitsOf(channels []int, units []string) (picked []string) {
	if units == nil {
		return nil
	}
	picked = make([]string, len(channels))
	for i, channel := range channels {
		if channel >= 0 {
			picked[i] = units[channel]
		}
	}
	return picked
}

// columnsByPosition gives each sensor's channel where the labels do not, for the reason in unmatched.
// It returns nil if the channels are left for the controller to place.
func (d *devices) columnsByPosition(m *montage.Montage, info hw.Info, unmatched error) ([]int, error) {
	if info.Labels == nil {
		unmatched = errors.New("its channels have no labels")
	}
	if d.sensed == nil && !m.Named && info.Channels == d.regions {
		return nil, checkPositions(info.Labels, d.net.Labels)
	}
	if d.sensed == nil && d.cfg.Network.Weights == "" && !hasDAC(&d.cfg.Rig) && d.stimulated == nil && info.Channels != d.regions {
		d.regions = info.Channels // no network was named, so the controller's will have to fit
		return nil, nil
	}
	columns := d.listedColumns(m)
	for _, sensor := range m.Reference {
		if columns[sensor] < 0 {
			return nil, usage.Errorf("signal.reference_channels: the sensor gives no %s (%w); correct the name, or make it a region and list it in rig.sensed", m.Sensors[sensor], unmatched)
		}
	}
	switch {
	case d.sensed == nil && info.Channels != d.regions:
		return nil, usage.Errorf("the sensor has %s and the network %s, and their labels differ (%w); name each channel's region in rig.sensed, or mix them with signal.map",
			words.Count(info.Channels, "channel"), words.Count(d.regions, "region"), unmatched)
	case d.sensed != nil && info.Channels != len(d.sensed):
		return nil, usage.Errorf("rig.sensed lists %s, but the sensor has %d, and their labels differ (%w); list each channel, or choose some with rig.%s.channels",
			words.Count(len(d.sensed), "channel"), info.Channels, unmatched, d.cfg.Rig.Sensor)
	}
	if info.Labels == nil {
		return columns, nil
	}
	regions := d.net.Labels
	if d.sensed != nil {
		regions = d.cfg.Rig.Sensed
	}
	if err := checkPositions(info.Labels, regions); err != nil {
		return nil, err
	}
	slog.Warn("the sensor's labels are not the regions', so its channels are taken by position", "channels", format.List(info.Labels), "as", format.List(regions))
	return columns, nil
}

// listedColumns gives each sensor's place in rig.sensed, or else in the network, and -1 if it has none.
func (d *devices) listedColumns(m *montage.Montage) []int {
	columns := slices.Repeat([]int{-1}, len(m.Sensors))
	for region := range d.net.Labels {
		columns[region] = channelOf(d.sensed, region)
	}
	return columns
}

func channelOf(w config.Wiring, region int) int {
	if w == nil {
		return region
	}
	return slices.Index(w, region)
}

// checkPositions refuses a join by position that the labels contradict, as after one misspelt name.
func checkPositions(channels, regions []string) error {
	index := label.NewIndex(channels)
	misplaced := index.Misplaced(regions)
	if misplaced < 0 {
		return nil
	}
	cause := "the sensor's labels do not match one to one"
	missing := slices.IndexFunc(regions, func(name string) bool { return name != "" && !index.Has(name) })
	if missing >= 0 {
		cause = fmt.Sprintf("the sensor has no channel %q", regions[missing])
	}
	name := regions[misplaced]
	return usage.Errorf("%s, and its order is not the network's (%s is channel %d but region %d); correct the name, or name each channel's region in rig.sensed",
		cause, name, index.Matches(name)[0]+1, misplaced+1)
}
