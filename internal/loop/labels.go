package loop

import (
	"cmp"
	"slices"

	"entrain/bus"
	"entrain/internal/base/words"
	"entrain/internal/files/format"
	"entrain/internal/run/runlog"
)

// Labels takes what a rig says about the order of its values, which may be nothing.
// It holds until the rig says otherwise or restarts. The caller must not change the lists.
func (l *Loop) Labels(labels bus.Labels) {
	l.recordJSON(runlog.Labels, labels)
	l.intake.Labels(labels)
	l.applyLabels()
	l.finishInput()
}

// HasLabels reports whether Labels would tell the loop nothing new. A device message
// without labels does not take back those that a rig puts into its frames.
func (l *Loop) HasLabels(labels bus.Labels) bool { return labels.Equal(l.intake.announced) }

// labelsErr says why the rig's labels forbid arming, or returns nil.
func (l *Loop) labelsErr() error { return cmp.Or(l.intake.sensorErr, l.intake.outputErr) }

// applyLabels acts on a change of the rig's labels, if there was one.
func (l *Loop) applyLabels() {
	in, s := l.intake, &l.stream
	if !in.changed {
		return
	}
	in.changed = false
	for _, err := range []error{in.sensorErr, in.outputErr} {
		if err != nil {
			l.interrupt(err.Error())
		}
	}
	// What has been estimated so far may be of other electrodes.
	if s.next >= 0 && (in.sensorErr != nil || !slices.Equal(in.join.Columns, s.columns)) {
		l.interrupt("the rig's channels are not those taken so far; a new baseline begins")
		l.restart()
	}
	s.columns = in.join.Columns
	if in.sensorErr != nil {
		return
	}
	if in.join.Columns != nil {
		l.event("labels", "the sensors are taken by label from the rig's %s: %s", words.Count(in.join.Width, "channel"), format.List(in.labels.Sensors))
	}
	if in.join.Unmatched {
		l.event("warning", "the rig's channels (%s) are taken by position, as %s", format.List(in.labels.Sensors), format.List(l.view.Montage.Sensors))
	}
	if in.outputsUnmatched {
		l.event("warning", "the rig's outputs (%s) are taken by position, as %s", format.List(in.labels.Outputs), format.List(l.view.Outputs))
	}
}
