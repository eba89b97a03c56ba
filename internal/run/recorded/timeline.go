package recorded

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"math"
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
	// Channels has every column that the rig sent, with what it had said of them by then.
	Channels func(row int64, labels bus.Labels, values []float64)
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
	// Reading takes each status that was recorded, which it may keep.
	Reading func(row int64, status *bus.ControllerStatus)
	// Err is asked after each record whether to stop.
	Err func() error
}

// The kinds of event that reading adds to the controller's.
const (
	Gap     = "gap"
	Request = "request"
	Pulse   = "pulse"
)

// ShamPulse is the kind of event of a pulse that was recorded and not sent.
const ShamPulse = "sham"

// Event is something that happened at a row.
type Event struct {
	Row, Rows int64
	// Clock is when it was recorded, since the recording began. It goes on while no samples come.
	Clock      time.Duration
	Kind, Text string
	// Pulse is set for a pulse, real or sham. It has no condition unless the trigger's rules chose it.
	Pulse *bus.Pulse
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
	// Latest is Status, or else the last that was recorded on the way. It is empty if there is neither.
	Latest bus.ControllerStatus
}

// timeline is the state of a pass.
type timeline struct {
	Visitor
	Totals
	intake           *loop.Intake
	rateHz           float64
	regions, outputs int
	timeout          int64 // the watchdog's time, in samples

	delayMS float64 // as configured
	ruled   bool    // the controller's events tell of the pulses
	atOnce  bool    // a frame's command decides the output of its last row
	// unanswered is that row until the command has come.
	unanswered struct {
		row, sample int64
		waiting     bool
	}

	clock      time.Duration
	frameClock loop.FrameClock
	axis       loop.Axis
	delivered  int64 // first row that may still be acknowledged
	early      []hw.Ack

	frame, whole, estimate hw.Frame
	ack                    hw.Ack
	command                hw.Command
	asked                  []float64
}

// Visit makes a pass over the run, in bounded memory.
func (r *Run) Visit(ctx context.Context, v Visitor) (Totals, error) {
	t := newTimeline(r.Setup.View(), v)
	err := r.Records(ctx, func(record runlog.Record) error {
		t.take(record)
		if v.Err != nil {
			return v.Err()
		}
		return nil
	})
	t.visitUnanswered()
	return t.Totals, err
}

// Follow returns a function that gives a visitor the records of a run that is under way.
func Follow(view *loop.View, v Visitor) func(runlog.Kind, []byte) {
	t := newTimeline(view, v)
	return func(kind runlog.Kind, payload []byte) { t.take(runlog.Record{Kind: kind, Payload: payload}) }
}

func newTimeline(view *loop.View, v Visitor) *timeline {
	cfg := view.Config
	return &timeline{
		Visitor: v, intake: loop.NewIntake(view), axis: loop.NewAxis(view), rateHz: cfg.Signal.RateHz, timeout: view.Timeout(),
		regions: len(view.Network.Labels), outputs: len(view.Outputs), asked: make([]float64, len(view.Outputs)),
		delayMS: cfg.Control.DelayMS, ruled: cfg.HasPulseRules(), atOnce: view.AtOnce,
	}
}

// now is the row of the latest sample.
func (t *timeline) now() int64 { return t.axis.Now() }

// takeEvent places an event. Only a marker or a pulse can belong to another sample than the latest.
func (t *timeline) takeEvent(e *bus.ControllerEvent) {
	switch {
	case e.Kind == Pulse && !t.ruled: // its acknowledgement places it
	case e.Kind == Pulse || e.Kind == ShamPulse:
		t.pulse(int64(math.Round(e.TimeS*t.rateHz)), e.Kind, e.Text, cmp.Or(e.Pulse, &bus.Pulse{InBurst: 1}))
	case e.Kind == "marker":
		t.event(t.axis.RowOf(e.Sample), 0, e.Kind, e.Text)
	default:
		t.event(t.now(), 0, e.Kind, e.Text)
	}
}

func (t *timeline) pulse(row int64, kind, text string, p *bus.Pulse) {
	if t.Event != nil {
		t.Event(Event{Row: row, Clock: t.clock, Kind: kind, Text: text, Pulse: p})
	}
}

func (t *timeline) take(r runlog.Record) {
	t.clock = r.Time
	waited := t.frameClock.Take(r)
	switch r.Kind {
	case runlog.Labels:
		if labels := decode[bus.Labels](r.Payload); labels != nil {
			t.intake.Labels(*labels)
		}
	case runlog.Signal, runlog.LateSignal:
		t.visitUnanswered()
		t.signal(r, waited)
	case runlog.Ack:
		t.acknowledge(r.Payload)
	case runlog.Command, runlog.ShamCommand:
		if r.Kind == runlog.ShamCommand && t.Sham != nil {
			t.Sham(t.now())
		}
		t.takeCommand(r.Payload)
		t.visitUnanswered()
	case runlog.Estimate:
		t.takeEstimate(r.Payload)
	case runlog.Applied:
		if t.Plan != nil && len(r.Payload) > 0 {
			t.Plan(t.now(), r.Payload)
		}
	case runlog.Event:
		if e := decode[bus.ControllerEvent](r.Payload); e != nil {
			t.takeEvent(e)
		}
	case runlog.Request:
		if req := decode[bus.Request](r.Payload); req != nil && req.Op != bus.OpMark {
			t.request(req)
		}
	case runlog.Device:
		t.Rig = decode[bus.RigStatus](r.Payload)
	case runlog.Status, runlog.End:
		t.takeStatus(r)
	}
}

func (t *timeline) takeStatus(r runlog.Record) {
	status := decode[bus.ControllerStatus](r.Payload)
	if status != nil {
		t.Latest = *status
	}
	if status != nil && t.Reading != nil {
		t.Reading(t.now(), status)
	}
	if r.Kind == runlog.End {
		t.Status = status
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
		t.Event(Event{Row: row, Rows: rows, Clock: t.clock, Kind: kind, Text: text})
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

func (t *timeline) signal(r runlog.Record, waited time.Duration) {
	f := &t.frame
	if err := t.intake.Frame(f, r.Payload); err != nil {
		return
	}
	if t.Rows == 0 {
		t.FirstSample, t.FirstClock = f.Sample, t.clock
	}
	next, end := t.Rows-t.axis.Offset, f.Sample+int64(f.Rows())
	gap, jumped := t.axis.Place(f, waited)
	switch {
	case jumped:
		t.skip(gap, next, fmt.Sprintf("the sample counter jumped from %d to %d; the gap's length is by the clock", next, f.Sample))
		t.command.Expires = 0
	case gap > 0:
		t.skip(gap, next, fmt.Sprintf("lost samples %d to %d", next, f.Sample-1))
	case end+t.axis.Offset <= t.Rows:
		return
	}
	if t.Channels != nil {
		_ = bus.DecodeFrame(&t.whole, r.Payload) // the intake has decoded it
	}
	for ; t.Rows < end+t.axis.Offset; t.Rows++ {
		t.visitRow(int(t.Rows - t.axis.Offset - f.Sample))
	}
	t.axis.Rows = t.Rows
	t.frameClock.Framed(r)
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

// visitRow passes on a row of the latest frame.
func (t *timeline) visitRow(inFrame int) {
	sample := t.frame.Sample + int64(inFrame)
	if t.atOnce && inFrame == t.frame.Rows()-1 {
		t.unanswered.row, t.unanswered.sample = t.Rows, sample
		t.unanswered.waiting = true
	} else {
		t.visitCommanded(t.Rows, sample)
	}
	if t.Signal != nil {
		t.Signal(t.Rows, t.frame.Row(inFrame))
	}
	if t.Channels != nil {
		t.Channels(t.Rows, t.intake.RigLabels(), t.whole.Row(inFrame))
	}
}

// skip passes over lost rows, the first of which would have had the given sample.
func (t *timeline) skip(rows, sample int64, why string) {
	t.event(t.Rows, rows, Gap, why)
	for k := range min(rows, t.command.Expires-sample) {
		t.visitCommanded(t.Rows+k, sample+k)
	}
	t.Rows += rows
	t.Missing += rows
	t.Gaps++
}

func (t *timeline) visitUnanswered() {
	if u := &t.unanswered; u.waiting {
		u.waiting = false
		t.visitCommanded(u.row, u.sample)
	}
}

func (t *timeline) visitCommanded(row, sample int64) {
	if sample < t.command.Expires {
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
	behind := t.Rows - t.axis.Offset - a.Sample - int64(a.Rows())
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
func (t *timeline) arrived(a *hw.Ack) bool { return a.Sample+t.axis.Offset+int64(a.Rows()) <= t.Rows }

func (t *timeline) visitDelivered(a *hw.Ack) {
	first := a.Sample + t.axis.Offset
	end := first + int64(a.Rows())
	for row := max(first, t.delivered, t.axis.Start); row < end; row++ {
		t.delivered = row + 1
		if t.Delivered != nil {
			t.Delivered(row, a.Row(int(row-first)))
		}
		if a.Pulse != 0 && row == a.Pulse+t.axis.Offset && !t.ruled {
			t.pulse(row, Pulse, fmt.Sprintf("at sample %d", a.Pulse), &bus.Pulse{InBurst: 1, DelayMS: t.delayMS + 1000*a.SensorDelayS})
		}
	}
}
