package rig

import (
	"context"
	"math"
	"slices"

	"entrain/hw"
	"entrain/internal/base/usage"
	"entrain/internal/config"
	"entrain/internal/files/label"
)

// placeChannels makes the sensor give a value per region, joining by label where
// the sensor has them all, and else by position. With signal.map the controller does the mixing.
func (d *devices) placeChannels() error {
	info, wiring := d.sensor.Info(), d.sensed
	switch joined := joinByLabel(info.Labels, d.net.Labels, wiring); {
	case d.cfg.Signal.Map != "":
		return nil
	case joined != nil:
		wiring = joined
	case d.cfg.Rig.Sensor == "simulated" && wiring != nil:
		wiring = make(config.Wiring, d.regions)
		for region := range wiring {
			if wiring[region] = -1; d.sensed.Has(region) {
				wiring[region] = region
			}
		}
	case wiring == nil && info.Channels == d.regions:
		return checkPositions(info.Labels, d.net.Labels)
	case wiring == nil && d.cfg.Network.Weights == "" && !hasDAC(&d.cfg.Rig) && d.stimulated == nil:
		d.regions = info.Channels // no network was named, so the controller's will have to fit
		return nil
	case wiring == nil:
		return usage.Errorf("the sensor has %d channels and the network %d regions, and their labels differ; name each channel's region in rig.sensed, or mix them with signal.map", info.Channels, d.regions)
	case len(wiring) != info.Channels:
		return usage.Errorf("rig.sensed lists %d channels, but the sensor has %d, and their labels differ; list each channel, or choose some with rig.%s.channels", len(wiring), info.Channels, d.cfg.Rig.Sensor)
	}
	d.sensor = &scattered{Sensor: d.sensor, wiring: wiring, regions: d.net.Labels, raw: make([]float64, info.Channels)}
	return nil
}

// checkPositions refuses a join by position that the labels contradict, as after one misspelt name.
func checkPositions(channels, regions []string) error {
	index := label.NewIndex(channels)
	missing := slices.IndexFunc(regions, func(name string) bool { return !index.Has(name) })
	if missing < 0 {
		return nil
	}
	for region, name := range regions {
		if channel, ok := index.Lookup(name); ok && channel != region {
			return usage.Errorf("the sensor has no channel %q, and its order is not the network's (%s is channel %d but region %d); correct the name, or name each channel's region in rig.sensed",
				regions[missing], name, channel+1, region+1)
		}
	}
	return nil
}

// joinByLabel returns nil unless every sensed region has a channel of its name.
func joinByLabel(channels, regions []string, sensed config.Wiring) config.Wiring {
	wiring := slices.Repeat(config.Wiring{-1}, len(channels))
	index := label.NewIndex(channels)
	for region, name := range regions {
		if !sensed.Has(region) {
			continue
		}
		channel, ok := index.Lookup(name)
		if !ok || wiring[channel] >= 0 {
			return nil
		}
		wiring[channel] = region
	}
	return wiring
}

// scattered is a sensor in region order, with NaN for the regions that it lacks.
type scattered struct {
	hw.Sensor
	wiring  config.Wiring
	regions []string
	raw     []float64
}

func (s *scattered) Info() hw.Info {
	info := s.Sensor.Info()
	info.Channels, info.Labels = len(s.regions), s.regions
	return info
}

func (s *scattered) Read(ctx context.Context, dst []float64) (int64, error) {
	index, err := s.Sensor.Read(ctx, s.raw)
	toRegions(dst, s.raw, s.wiring, math.NaN())
	return index, err
}

// toRegions puts each channel's value at its region, and absent at the others.
func toRegions(regions, channels []float64, wiring config.Wiring, absent float64) {
	for i := range regions {
		regions[i] = absent
	}
	if wiring == nil {
		copy(regions, channels)
	}
	for channel, region := range wiring {
		if region >= 0 {
			regions[region] = channels[channel]
		}
	}
}

// toChannels gives each channel its region's value, and the unused ones zero.
func toChannels(channels, regions []float64, wiring config.Wiring) {
	if clear(channels); wiring == nil {
		copy(channels, regions)
	}
	for channel, region := range wiring {
		if region >= 0 {
			channels[channel] = regions[region]
		}
	}
}

// gather makes a stimulator take a value per region.
func gather(s hw.Stimulator, wiring config.Wiring) hw.Stimulator {
	if wiring == nil {
		return s
	}
	return gathered{s, wiring, make([]float64, len(wiring))}
}

type gathered struct {
	hw.Stimulator
	wiring   config.Wiring
	channels []float64
}

func (g gathered) Write(values []float64) error {
	toChannels(g.channels, values, g.wiring)
	return g.Stimulator.Write(g.channels)
}

// dropUnwired zeroes what a command asks of regions without a channel, so that
// acknowledgements and the dose tell what was delivered. A value that is not
// finite stays so, for the envelope to refuse.
func (d *devices) dropUnwired(cmd *hw.Command) {
	if d.stimulated == nil {
		return
	}
	for region := range cmd.Channels {
		if !d.stimulated.Has(region) {
			for row := range cmd.Rows() {
				cmd.Row(row)[region] *= 0
			}
		}
	}
}
