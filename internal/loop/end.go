package loop

import "entrain/bus"

// End says that the rig's source has no more samples. Unlike a silence, that is no fault.
func (l *Loop) End() {
	l.event("block", "the recording has ended")
	_ = l.Do(bus.Request{Op: bus.OpStop}) // stop cannot fail
}
