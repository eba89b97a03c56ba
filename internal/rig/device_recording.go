package rig

import (
	"context"

	"entrain/hw"
	"entrain/internal/base/usage"
	"entrain/internal/files/recording"
)

var recordingSensor = sensorKind{open: openPlayback}

// playback is a recording as a sensor.
type playback struct {
	reader *recording.Reader
	next   int64
}

func openPlayback(_ context.Context, d *devices) (hw.Sensor, error) {
	source := d.cfg.Rig.Recording
	if source.File == "" {
		return nil, usage.Errorf("rig.sensor is recording, but none is named; give --recording FILE")
	}
	r, err := recording.Open(source.File, source.Options)
	if err != nil {
		return nil, err
	}
	if err := r.RequireRate(); err != nil {
		r.Close()
		return nil, err
	}
	return &playback{reader: r}, nil
}

func (p *playback) Info() hw.Info {
	file := p.reader.Info()
	info := hw.Info{Channels: len(file.Labels), RateHz: file.RateHz, Units: file.Units}
	if file.Labelled {
		info.Labels = file.Labels
	}
	return info
}

func (p *playback) Read(_ context.Context, dst []float64) (int64, error) {
	p.next++
	return p.next - 1, p.reader.Read(dst)
}

func (p *playback) Halt() error { return p.reader.Close() }
