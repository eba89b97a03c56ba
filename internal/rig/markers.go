package rig

import (
	"context"
	"encoding/json"
	"fmt"
	"log/slog"
	"math"
	"strings"
	"time"

	"entrain/bus"
	"entrain/hw"
	"entrain/hw/lsl"
	"entrain/internal/base/usage"
	"entrain/internal/config"
)

// markers gives each marker of an LSL stream the sample that was taken at its time.
type markers struct {
	source <-chan lsl.Marker
	sensor hw.Info

	// The latest sample, and when it was taken.
	index int64
	taken time.Time
	// waiting is a marker whose sample has yet to come, or nil.
	waiting *lsl.Marker
}

// openMarkers leaves d.markers nil if there is no stream, and in lockstep, which has no clock to place them by.
func (d *devices) openMarkers(ctx context.Context) error {
	c := d.cfg.Rig.Markers
	switch {
	case c == lsl.MarkersConfig{} || d.lockstep:
		return nil
	case c.Name == "":
		return usage.Errorf("[rig.markers] needs the stream's name")
	case strings.EqualFold(c.Name, d.cfg.Rig.Outlet.Name):
		return usage.Errorf("rig.markers.name is the rig's own outlet, whose pulses are recorded already; name another stream")
	}
	stream, err := lsl.OpenMarkers(ctx, c, slog.Default())
	if err != nil {
		return fmt.Errorf("rig.markers: %w", err)
	}
	d.closers = append(d.closers, func() error {
		stream.Close()
		return nil
	})
	d.markers = &markers{source: stream.C, sensor: d.sensor.Info()}
	d.opened = append(d.opened, fmt.Sprintf("LSL markers from %q", c.Name))
	return nil
}

// sampled notes when a sample was read. A read can be late but never early, so
// a sample was taken no later than the one before allows.
func (m *markers) sampled(index int64, read time.Time) {
	const slowest = 1.05 // period of a sensor, over its nominal one
	taken := read.Add(-m.sensor.Delay)
	latest := m.taken.Add(config.Seconds(slowest * float64(index-m.index) / m.sensor.RateHz))
	if !m.taken.IsZero() && index > m.index && latest.Before(taken) {
		taken = latest
	}
	m.index = index
	m.taken = taken
}

// publish sends the markers whose samples have been read.
func (m *markers) publish(publish Publish) {
	for m.fetch() && !m.waiting.At.After(m.taken) {
		ago := m.taken.Sub(m.waiting.At).Seconds() * m.sensor.RateHz
		sample := max(0, m.index-int64(math.Round(ago)))
		message, _ := json.Marshal(bus.RigMarker{Sample: &sample, Text: m.waiting.Text})
		// Some senders keep their stream alive with empty markers.
		if strings.TrimSpace(m.waiting.Text) != "" {
			publish(bus.Marker, message)
		}
		m.waiting = nil
	}
}

// fetch reports whether a marker is waiting.
func (m *markers) fetch() bool {
	if m.waiting == nil && len(m.source) > 0 {
		m.waiting = new(<-m.source)
	}
	return m.waiting != nil
}
