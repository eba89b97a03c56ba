package daemon

import "entrain/bus"

// passLabels gives the loop the labels of a device message if they are news, as those of a rig that
// has just started always are. They may come after that rig's first frames, which begin a new baseline.
func (d *Daemon) passLabels(m *bus.DeviceMessage) {
	d.call(func() {
		starting := m.Sample < 0
		if starting || !d.loop.HasLabels(m.Labels) {
			d.loop.Labels(m.Labels)
			d.handOutWork()
		}
	})
}
