package recorded

import (
	"context"
	"encoding/json"
	"fmt"
	"strings"
	"time"

	"entrain/bus"
	"entrain/hw"
	"entrain/internal/loop"
	"entrain/internal/run/runlog"
)

// Rows takes one row of a table. Row numbers rise, and skip what is unknown. It must not keep the values.
type Rows func(row int64, values []float64)

// Visitor takes what a run holds, placed in rows: sample periods since the first sample, with
// lost samples counted. Unlike the rig's sample index, a row number never goes back. Any field may be nil.
type Visitor struct {
	// Signal has a value for each sensor, in the order of the setup and not of the rig.
	Signal Rows
	// Delivered has each output as acknowledged.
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

// timeline is the state of a pass.
type timeline struct {
	Visitor
	Totals
	intake           *loop.Intake
	rateHz           float64
	regions, outputs int
	timeout          int64 // the watchdog's time, in samples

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
	view := r.Setup.View()
	t := timeline{
		Visitor: v, intake: loop.NewIntake(view), rateHz: view.Config.Signal.RateHz, timeout: view.Timeout(),
		regions: len(view.Network.Labels), outputs: len(view.Outputs), asked: make([]float64, len(view.Outputs)),
	}
	err := r.Records(ctx, func(record runlog.Record) error {
		t.take(record)
		if v.Err != nil {
			return v.Err()
		}
		return nil
	})
	return t.Totals, err
}

// now is the row of the latest sample.
func (t *timeline) now() int64 { return max(0, t.Rows-1) }

// rowOf places an event. Only a marker can belong to an earlier sample than the latest.
func (t *timeline) rowOf(e *bus.ControllerEvent) int64 {
	if e.Kind != "marker" {
		return t.now()
	}
	return min(max(e.Sample+t.offset, t.start), t.now())
}

func (t *timeline) take(r runlog.Record) {
	t.clock = r.Time
	switch r.Kind {
	case runlog.Labels:
		if labels := decode[bus.Labels](r.Payload); labels != nil {
			t.intake.Labels(*labels)
		}
	case runlog.Signal, runlog.LateSignal:
		t.signal(r.Payload)
	case runlog.Ack:
		t.acknowledge(r.Payload)
	case runlog.Command, runlog.ShamCommand:
		if r.Kind == runlog.ShamCommand && t.Sham != nil {
			t.Sham(t.now())
		}
		t.takeCommand(r.Payload)
	case runlog.Estimate:
		t.takeEstimate(r.Payload)
	case runlog.Applied:
		if t.Plan != nil && len(r.Payload) > 0 {
			t.Plan(t.now(), r.Payload)
		}
	case runlog.Event:
		// Acknowledgements place a pulse more exactly.
		if e := decode[bus.ControllerEvent](r.Payload); e != nil && e.Kind != Pulse {
			t.event(t.rowOf(e), 0, e.Kind, e.Text)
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

func (t *timeline) takeCommand(message []byte) {
	if t.Commanded == nil {
		return
	}
	c := &t.command
	err := bus.DecodeCommand(c, message)
	if err != nil || !c.WellFormed() || c.Channels != t.outputs {
		c.Expires = 0
	}
}

func (t *timeline) takeEstimate(message []byte) {
	const quantities = 4
	if t.Estimate == nil {
		return
	}
	err := bus.DecodeFrame(&t.estimate, message)
	if err == nil && len(t.estimate.Values) == quantities*t.regions {
		t.Estimate(t.now(), t.estimate.Values)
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
	if err := t.intake.Frame(f, message); err != nil {
		return
	}
	next, end := t.Rows-t.offset, f.Sample+int64(f.Rows())
	passed := int64((t.clock - t.framedAt).Seconds() * t.rateHz)
	switch lost := f.Sample - next; {
	case t.Rows == 0:
		t.offset = -f.Sample
		t.FirstSample, t.FirstClock = f.Sample, t.clock
	case next-end > t.timeout || lost > 2*passed+max(1000, int64(10*t.rateHz)):
		// The counter says nothing about the time that passed, so the clock must.
		t.skip(max(1, passed), fmt.Sprintf("the sample counter jumped from %d to %d; the gap's length is by the clock", next, f.Sample))
		t.offset = t.Rows - f.Sample
		t.start = t.Rows
		t.command.Expires = 0
	case end <= next:
		return
	case lost > 0:
		t.skip(lost, fmt.Sprintf("lost samples %d to %d", next, f.Sample-1))
	}
	for ; t.Rows < end+t.offset; t.Rows++ {
		t.visitCommanded(t.Rows)
		if t.Signal != nil {
			t.Signal(t.Rows, f.Row(int(t.Rows-t.offset-f.Sample)))
		}
	}
	t.framedAt = t.clock
	waiting := t.early[:0]
	for _, a := range t.early {
		if t.arrived(&a) {
			t.visitDelivered(&a)
		} else if a.Sample-end <= t.timeout {
			waiting = append(waiting, a)
		}
	}
	t.early = waiting
}

func (t *timeline) skip(rows int64, why string) {
	t.event(t.Rows, rows, Gap, why)
	for row := t.Rows; row < min(t.Rows+rows, t.command.Expires+t.offset); row++ {
		t.visitCommanded(row)
	}
	t.Rows += rows
	t.Missing += rows
	t.Gaps++
}

func (t *timeline) visitCommanded(row int64) {
	if sample := row - t.offset; sample < t.command.Expires {
		t.command.At(t.asked, sample)
		t.Commanded(row, t.asked)
	}
}

// acknowledge keeps an acknowledgement that comes before its frame, since only that shows where the counter stands.
func (t *timeline) acknowledge(message []byte) {
	const mostEarly = 4096
	a := &t.ack
	if err := t.intake.Ack(a, message); err != nil {
		return
	}
	if t.Delivered == nil && t.Event == nil {
		return
	}
	behind := t.Rows - t.offset - a.Sample - int64(a.Rows())
	if behind <= t.timeout && t.arrived(a) {
		t.visitDelivered(a)
		return
	}
	if len(t.early) == mostEarly {
		t.early = t.early[1:]
	}
	t.early = append(t.early, *a)
	a.Values = nil // they now belong to the copy
}

// arrived reports whether all the samples of an acknowledgement have come.
func (t *timeline) arrived(a *hw.Ack) bool { return a.Sample+t.offset+int64(a.Rows()) <= t.Rows }

func (t *timeline) visitDelivered(a *hw.Ack) {
	first := a.Sample + t.offset
	end := first + int64(a.Rows())
	for row := max(first, t.delivered, t.start); row < end; row++ {
		t.delivered = row + 1
		if t.Delivered != nil {
			t.Delivered(row, a.Row(int(row-first)))
		}
		if a.Pulse != 0 && row == a.Pulse+t.offset {
			t.event(row, 0, Pulse, fmt.Sprintf("at sample %d", a.Pulse))
		}
	}
}
