package loop

import (
	"encoding/binary"
	"time"

	"entrain/hw"
	"entrain/internal/run/runlog"
)

// Axis places the rig's samples in rows: sample periods since the run's first sample,
// lost ones included. Unlike the rig's index, a row never goes back. The loop and the readers
// of its recording each keep one, so that an event has one time everywhere.
type Axis struct {
	// Rows counts those so far. Offset is a sample's row less its index, which has held since the row Start.
	Rows, Offset, Start int64

	rateHz  float64
	timeout int64
}

// NewAxis returns the axis of a run before its first frame.
func NewAxis(v *View) Axis { return Axis{rateHz: v.Config.Signal.RateHz, timeout: v.Timeout()} }

// Place finds the rows of a frame that came some time after the one before. It returns how many
// rows lie between the two, and whether the counter jumped, so that only the time could tell.
// The caller then moves Rows on to the frame's end.
func (a *Axis) Place(f *hw.Frame, waited time.Duration) (gap int64, jumped bool) {
	lost := f.Sample + a.Offset - a.Rows
	passed := int64(waited.Seconds() * a.rateHz)
	switch {
	case a.Rows == 0:
		a.Offset = -f.Sample
		return 0, false
	case -lost-int64(f.Rows()) > a.timeout || lost > 2*passed+max(1000, int64(10*a.rateHz)):
		gap = max(1, passed)
		a.Start = a.Rows + gap
		a.Offset = a.Start - f.Sample
		return gap, true
	}
	return max(0, lost), false
}

// Now is the row of the latest sample.
func (a *Axis) Now() int64 { return max(0, a.Rows-1) }

// RowOf places a recent sample, but not after the latest.
func (a *Axis) RowOf(sample int64) int64 { return min(max(sample+a.Offset, a.Start), a.Now()) }

// Waited says how long after the last frame the next has come. Without it, a rig's restart takes one sample period.
func (l *Loop) Waited(d time.Duration) { l.stream.waited = d }

// placeFrame moves the axis on. It records the time waited where the axis may depend on it.
func (l *Loop) placeFrame() {
	s, a := &l.stream, &l.stream.axis
	f := &s.frame
	lost := f.Sample + a.Offset - a.Rows
	if a.Rows > 0 && s.waited > 0 && max(lost, -lost) > l.timeout {
		l.record(runlog.Waited, binary.LittleEndian.AppendUint64(nil, uint64(s.waited)))
	}
	a.Place(f, s.waited)
	a.Rows = max(a.Rows, f.Sample+a.Offset+int64(f.Rows()))
	s.waited = 0
}

// FrameClock gives a reader of records the time that the loop waited for each frame.
type FrameClock struct {
	framedAt, stated time.Duration
}

// Take follows each record. For a frame it returns the wait that the loop recorded, or else that between the records.
func (c *FrameClock) Take(r runlog.Record) (waited time.Duration) {
	switch {
	case r.Kind == runlog.Waited && len(r.Payload) == 8:
		c.stated = time.Duration(binary.LittleEndian.Uint64(r.Payload))
	case r.Kind == runlog.Signal || r.Kind == runlog.LateSignal:
		waited = r.Time - c.framedAt
		if c.stated > 0 {
			waited = c.stated
		}
	}
	return waited
}

// Framed says that the latest record was a frame with new samples.
func (c *FrameClock) Framed(r runlog.Record) { *c = FrameClock{framedAt: r.Time} }
