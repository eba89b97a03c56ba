package recorded

import (
	"context"
	"encoding/json"
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"entrain/bus"
	"entrain/hw"
	"entrain/internal/run/runlog"
)

// Rows takes one row of a table. Row numbers rise, and skip what is unknown. It must not keep the values.
type Rows func(row int64, values []float64)

// Visitor takes what a run holds, placed in rows: sample periods since the first sample, with
// lost samples counted. Unlike the rig's sample index, a row number never goes back. Any field may be nil.
type Visitor struct {
	Signal Rows
	// Delivered is the output as acknowledged.
	Delivered Rows
	// Commanded is the output that the newest command asked for, sham or not. It is zero in the rows that it skips.
	Commanded Rows
	// Sham is called for each command that was computed and not sent.
	Sham func(row int64)
	// Estimate has the phase in radians, the frequency in Hz, the amplitude and the confidence, each for all regions.
	Estimate Rows
	Event    func(Event)
	// Request is followed by an Event that describes it.
	Request func(bus.Request)
	// Plan takes the JSON of a plan that took effect.
	Plan func(row int64, plan []byte)
	// Err is asked after each record whether to stop.
	Err func() error
}

// The kinds of event that reading adds to the controller's.
const (
	Gap     = "gap"
	Request = "request"
	Pulse   = "pulse"
)

// Event is something that happened at a row.
type Event struct {
	Row, Rows int64
	// Clock is when it was recorded, since the recording began. It goes on while no samples come.
	Clock      time.Duration
	Kind, Text string
}

// Totals is what a pass found.
type Totals struct {
	Rows int64
	// Missing rows have no sample. They lie in Gaps runs.
	Missing, Gaps int64
	// FirstSample is the rig's index for row 0, and FirstClock when that was recorded.
	FirstSample int64
	FirstClock  time.Duration
	// Status is the controller's last, and Rig the rig's. Either may be nil.
	Status *bus.ControllerStatus
	Rig    *bus.RigStatus
}

// timeline is the state of a pass. It takes and refuses the same frames as the loop did.
type timeline struct {
	Visitor
	Totals
	rateHz            float64
	channels, regions int
	actuator          hw.Actuator
	patience          int64

	clock, framedAt time.Duration
	offset          int64 // a sample's row, less its index
	start           int64 // first row since the counter last jumped
	delivered       int64 // first row that may still be acknowledged
	early           []hw.Ack

	frame, estimate hw.Frame
	ack             hw.Ack
	command         hw.Command
	asked           []float64
}

// Visit makes a pass over the run, in bounded memory.
func (r *Run) Visit(ctx context.Context, v Visitor) (Totals, error) {
	cfg, regions := r.Setup.Config, len(r.Setup.Network.Labels)
	t := timeline{
		Visitor: v, rateHz: cfg.Signal.RateHz, channels: r.Setup.Channels(), regions: regions,
		actuator: hw.Actuator(cfg.Control.Actuator), patience: r.Patience(), asked: make([]float64, regions),
	}
	err := r.Records(ctx, func(record runlog.Record) error {
		if t.take(record); v.Err != nil {
			return v.Err()
		}
		return nil
	})
	return t.Totals, err
}

// now is the row of the latest sample.
func (t *timeline) now() int64 { return max(0, t.Rows-1) }

func (t *timeline) take(r runlog.Record) {
	switch t.clock = r.Time; r.Kind {
	case runlog.Signal, runlog.LateSignal:
		t.signal(r.Payload)
	case runlog.Ack:
		t.acknowledge(r.Payload)
	case runlog.Command, runlog.ShamCommand:
		if r.Kind == runlog.ShamCommand && t.Sham != nil {
			t.Sham(t.now())
		}
		if c := &t.command; t.Commanded == nil || bus.DecodeCommand(c, r.Payload) != nil || !c.WellFormed() || c.Channels != t.regions {
			c.Expires = 0
		}
	case runlog.Estimate:
		if e := &t.estimate; t.Estimate != nil && bus.DecodeFrame(e, r.Payload) == nil && len(e.Values) == 4*t.regions {
			t.Estimate(t.now(), e.Values)
		}
	case runlog.Applied:
		if t.Plan != nil && len(r.Payload) > 0 {
			t.Plan(t.now(), r.Payload)
		}
	case runlog.Event:
		// Acknowledgements place a pulse more exactly.
		if e := decode[bus.ControllerEvent](r.Payload); e != nil && e.Kind != Pulse {
			t.event(t.now(), 0, e.Kind, e.Text)
		}
	case runlog.Request:
		if req := decode[bus.Request](r.Payload); req != nil && req.Op != bus.OpMark {
			t.request(req)
		}
	case runlog.Device:
		t.Rig = decode[bus.RigStatus](r.Payload)
	case runlog.End:
		t.Status = decode[bus.ControllerStatus](r.Payload)
	}
}

func decode[T any](payload []byte) *T {
	v := new(T)
	if json.Unmarshal(payload, v) != nil {
		return nil
	}
	return v
}

func (t *timeline) event(row, rows int64, kind, text string) {
	if t.Event != nil {
		t.Event(Event{row, rows, t.clock, kind, text})
	}
}

func (t *timeline) request(r *bus.Request) {
	if t.Request != nil {
		t.Request(*r)
	}
	text := r.Op
	switch {
	case r.Op == bus.OpTarget && r.FeedbackRadS != nil:
		text += fmt.Sprintf(": clusters %s, feedback gain %g rad/s", strings.Join(r.Names, ", "), *r.FeedbackRadS)
	case r.Sham:
		text += " as sham"
	case r.NewDose:
		text += " with a new dose"
	case r.Text != "":
		text += ": " + r.Text
	}
	t.event(t.now(), 0, Request, text)
}

func (t *timeline) signal(message []byte) {
	f := &t.frame
	if bus.DecodeFrame(f, message) != nil || f.Channels != t.channels || f.RateHz != 0 && math.Abs(f.RateHz/t.rateHz-1) > 0.001 {
		return
	}
	next, end := t.Rows-t.offset, f.Sample+int64(f.Rows())
	passed := int64((t.clock - t.framedAt).Seconds() * t.rateHz)
	switch lost := f.Sample - next; {
	case t.Rows == 0:
		t.offset, t.FirstSample, t.FirstClock = -f.Sample, f.Sample, t.clock
	case next-end > t.patience || lost > 2*passed+max(1000, int64(10*t.rateHz)):
		// The counter says nothing about the time that passed, so the clock must.
		t.skip(max(1, passed), fmt.Sprintf("the sample counter jumped from %d to %d; the gap's length is by the clock", next, f.Sample))
		t.offset, t.start, t.command.Expires = t.Rows-f.Sample, t.Rows, 0
	case end <= next:
		return
	case lost > 0:
		t.skip(lost, fmt.Sprintf("lost samples %d to %d", next, f.Sample-1))
	}
	for ; t.Rows < end+t.offset; t.Rows++ {
		if t.ask(t.Rows); t.Signal != nil {
			t.Signal(t.Rows, f.Row(int(t.Rows-t.offset-f.Sample)))
		}
	}
	t.framedAt = t.clock
	t.early = slices.DeleteFunc(t.early, func(a hw.Ack) bool { return t.place(&a) || a.Sample-end > t.patience })
}

func (t *timeline) skip(rows int64, why string) {
	t.event(t.Rows, rows, Gap, why)
	for row := t.Rows; row < min(t.Rows+rows, t.command.Expires+t.offset); row++ {
		t.ask(row)
	}
	t.Rows, t.Missing, t.Gaps = t.Rows+rows, t.Missing+rows, t.Gaps+1
}

func (t *timeline) ask(row int64) {
	if sample := row - t.offset; sample < t.command.Expires {
		t.command.At(t.asked, sample)
		t.Commanded(row, t.asked)
	}
}

// acknowledge keeps an acknowledgement that comes before its frame, since only that shows where the counter stands.
func (t *timeline) acknowledge(message []byte) {
	const mostEarly = 4096
	a := &t.ack
	if t.Delivered == nil && t.Event == nil || bus.DecodeAck(a, message) != nil || a.Channels != t.regions || a.Actuator != t.actuator {
		return
	}
	if t.Rows-t.offset-a.Sample-int64(a.Rows()) <= t.patience && t.place(a) {
		return
	}
	if len(t.early) == mostEarly {
		t.early = t.early[1:]
	}
	t.early, a.Values = append(t.early, *a), nil
}

// place hands over an acknowledgement's rows, unless they lie beyond the latest sample.
func (t *timeline) place(a *hw.Ack) bool {
	first := a.Sample + t.offset
	end := first + int64(a.Rows())
	if end > t.Rows {
		return false
	}
	for row := max(first, t.delivered, t.start); row < end; row++ {
		if t.delivered = row + 1; t.Delivered != nil {
			t.Delivered(row, a.Row(int(row-first)))
		}
		if a.Pulse != 0 && row == a.Pulse+t.offset {
			t.event(row, 0, Pulse, fmt.Sprintf("at sample %d", a.Pulse))
		}
	}
	return true
}
