package daemon

import (
	"encoding/json"

	"entrain/bus"
)

// feedLabels gives the loop the labels of a device message if they are news, as those of a rig that has just started always are.
func (d *Daemon) feedLabels(message []byte) {
	var m bus.DeviceMessage
	if err := json.Unmarshal(message, &m); err != nil {
		return
	}
	starting := m.Sample < 0
	if starting || !d.loop.HasLabels(m.Labels) {
		d.loop.Labels(m.Labels)
	}
}
