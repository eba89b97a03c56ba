package daemon

import (
	"entrain/bus"
	"entrain/internal/loop"
	"entrain/internal/run/pulses"
	"entrain/internal/run/recorded"
	"entrain/internal/run/runlog"
)

// mostUnread is the number of bytes of records that may wait for the console. What does not fit looks to it like a gap.
const mostUnread = 16 << 20

// records are copies of the loop's, one after another.
type records struct {
	kinds []runlog.Kind
	ends  []int
	bytes []byte
}

func (r *records) add(kind runlog.Kind, payload []byte) {
	if len(r.bytes)+len(payload) > mostUnread {
		return
	}
	r.bytes = append(r.bytes, payload...)
	r.kinds = append(r.kinds, kind)
	r.ends = append(r.ends, len(r.bytes))
}

// empty gives each record to take.
func (r *records) empty(take func(runlog.Kind, []byte)) {
	start := 0
	for i, end := range r.ends {
		take(r.kinds[i], r.bytes[start:end])
		start = end
	}
	*r = records{r.kinds[:0], r.ends[:0], r.bytes[:0]}
}

// pulseReader judges the pulses for the console, from the same records and in the same way as a report, and off the control path.
type pulseReader struct {
	collector *pulses.Collector
	take      func(runlog.Kind, []byte)
	// The loop adds to unread, which is swapped with read at each reading.
	unread, read records

	latest       *bus.PulseScores
	seen, judged int
}

// newPulseReader returns nil for a run without a trigger.
func newPulseReader(v *loop.View) *pulseReader {
	collector, _ := pulses.NewCollector(v) // a loop has been made of this view
	if collector == nil {
		return nil
	}
	return &pulseReader{collector: collector, take: recorded.Follow(v, collector.Wrap(recorded.Visitor{})), latest: collector.Scores()}
}

// scores takes in the records that were swapped out.
func (r *pulseReader) scores() *bus.PulseScores {
	r.read.empty(r.take)
	seen, judged := len(r.collector.Pulses()), r.collector.Judged()
	if seen != r.seen || judged != r.judged {
		r.seen, r.judged = seen, judged
		r.latest = r.collector.Scores()
	}
	return r.latest
}

// record runs with the loop.
func (d *Daemon) record(kind runlog.Kind, payload []byte) {
	d.recorder.Add(kind, payload)
	if d.web != nil && d.web.pulses != nil && kind != runlog.Setup {
		d.web.pulses.unread.add(kind, payload)
	}
}
