package rig

import (
	"entrain/hw"
	"entrain/internal/base/usage"
	"entrain/internal/base/words"
	"entrain/internal/loop/montage"
)

// sendsAllChannels reports whether the controller picks its channels by label, so that the rest are
// sent and recorded too. That is so for a Laplacian, and for a channel that needs no network.
func (d *devices) sendsAllChannels(info hw.Info) (bool, error) {
	laplacian := len(d.cfg.Signal.Laplacian) > 0
	if d.sensed != nil || !laplacian && (d.cfg.NamedChannels() == nil || info.Channels == 1) {
		return false, nil
	}
	if info.Labels == nil {
		return false, usage.Errorf("the sensor has %s and no labels; name each in rig.sensed, or for a recording choose one with rig.recording.channels", words.Count(info.Channels, "channel"))
	}
	m, _, err := montage.Load(&d.cfg.View, d.net)
	if err != nil {
		return false, err
	}
	if _, err := m.Find(info.Labels); err != nil {
		return false, usage.Errorf("the sensor lacks a channel that trigger.region or [signal] names: %w", err)
	}
	return true, nil
}
