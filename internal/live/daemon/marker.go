package daemon

import (
	"encoding/json"

	"entrain/bus"
)

// mark records a rig's marker. As a request, it replays like an operator's.
func (d *Daemon) mark(message []byte) {
	var marker bus.RigMarker
	err := json.Unmarshal(message, &marker)
	if err == nil {
		err = d.loop.Do(bus.Request{Op: bus.OpMark, Text: marker.Text, Sample: marker.Sample})
	}
	if err != nil {
		d.loop.Warn("a marker from the rig is lost: " + err.Error())
	}
}
