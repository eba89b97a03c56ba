package rig

import (
	"context"

	"entrain/hw"
	"entrain/internal/config"
	"entrain/internal/loop/montage"
)

// reordered is a sensor in a montage's order, with NaN for the sensors that it lacks.
type reordered struct {
	hw.Sensor
	join   montage.Join
	labels []string
	raw    []float64
}

func (s *reordered) Info() hw.Info {
	info := s.Sensor.Info()
	info.Channels, info.Labels = len(s.labels), s.labels
	return info
}

func (s *reordered) Read(ctx context.Context, dst []float64) (int64, error) {
	index, err := s.Sensor.Read(ctx, s.raw)
	s.join.Append(dst[:0], s.raw)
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
	clear(channels)
	if wiring == nil {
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
// finite stays so, and a command of the wrong width as it is, for the envelope to refuse.
func (d *devices) dropUnwired(cmd *hw.Command) {
	if d.stimulated == nil || cmd.Channels != d.outputs {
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
