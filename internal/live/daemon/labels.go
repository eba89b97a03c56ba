package daemon

import (
	"encoding/json"

	"entrain/bus"
)

// feedDevice gives the loop the labels of a device message if they are news, as those of a rig
// that has just started always are. It ends the run after the last frame of a recording.
func (d *Daemon) feedDevice(message []byte) {
	var m bus.DeviceMessage
	if err := json.Unmarshal(message, &m); err != nil {
		return
	}
	starting := m.Sample < 0
	if starting || !d.loop.HasLabels(m.Labels) {
		d.loop.Labels(m.Labels)
	}
	if m.Ended && !d.watch.ended && d.loop.Sample() >= 0 {
		d.watch.ended = true
		d.loop.End()
		close(d.played)
	}
}
