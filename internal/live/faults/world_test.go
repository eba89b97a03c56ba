package faults

import (
	"errors"
	"fmt"
	"slices"
	"testing"
	"testing/synctest"
	"time"

	"entrain/bus"
	"entrain/controller/pattern"
	"entrain/hw"
	"entrain/hw/simulated"
	"entrain/internal/config"
	"entrain/internal/loop"
	"entrain/internal/rig"
	"entrain/internal/run/runlog"
	"entrain/plant"
)

const small = "testdata/small.toml"

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

// probe stands between the envelope and the brain, and shows what is really on the electrodes.
type probe struct {
	hw.Stimulator
	out     []float64
	failing bool
	audit   *audit
}

func (p *probe) Write(values []float64) error {
	if p.failing {
		p.audit.rigFailed()
		return errors.New("the wire came off")
	}
	copy(p.out, values)
	return p.Stimulator.Write(values)
}

func (p *probe) Halt() error {
	clear(p.out)
	return p.Stimulator.Halt()
}

func (p *probe) on() bool { return slices.ContainsFunc(p.out, func(v float64) bool { return v != 0 }) }

type message struct {
	topic bus.Topic
	data  []byte
	due   time.Time
}

// link is one direction of the network.
type link struct {
	queue []message
	// harms each turn a message into those that are to arrive in its place.
	harms []*func(message) []message
}

func (l *link) send(topic bus.Topic, data []byte) {
	messages := []message{{topic, slices.Clone(data), time.Now()}}
	for _, harm := range l.harms {
		var next []message
		for _, m := range messages {
			next = append(next, (*harm)(m)...)
		}
		messages = next
	}
	l.queue = append(l.queue, messages...)
}

// harm acts on every message until the returned function is called.
func (l *link) harm(f func(message) []message) (mend func()) {
	l.harms = append(l.harms, &f)
	return func() { l.harms = slices.DeleteFunc(l.harms, func(g *func(message) []message) bool { return g == &f }) }
}

func (l *link) arrivals() (due []message) {
	now := time.Now()
	l.queue = slices.DeleteFunc(l.queue, func(m message) bool {
		if !m.due.After(now) {
			due = append(due, m)
		}
		return !m.due.After(now)
	})
	return due
}

func drop(message) []message { return nil }

func delay(d time.Duration) func(message) []message {
	return func(m message) []message {
		m.due = m.due.Add(d)
		return []message{m}
	}
}

// stallUntil holds messages back, and then lets them all through in order.
func stallUntil(end time.Time) func(message) []message {
	return func(m message) []message { return delay(max(0, end.Sub(m.due)))(m) }
}

// controller is a loop with its inbox.
type controller struct {
	*loop.Loop
	run       string
	inline    loop.Inline
	inbox     []message
	suspended bool
	events    []bus.ControllerEvent
	recorded  map[runlog.Kind]int
}

// world is a rig, a network and controllers. It runs on synctest's clock, so the
// envelope's wall-clock watchdog is at work, and every run is repeatable.
type world struct {
	t           *testing.T
	setup       *loop.Setup
	period      time.Duration
	brain       *simulated.Device
	probe       *probe
	envelope    *hw.Envelope
	audit       *audit
	up, down    link // from the rig, and to it
	controllers []*controller
	runs        int

	offset   int64 // from the brain's sample counter to the rig's
	stalled  bool  // the sensor gives nothing, and its counter stands
	skipping bool  // the sensor gives nothing, and its counter runs on
	frame    hw.Frame
	ack      hw.Ack
	command  hw.Command
}

// inWorld runs f in a world with one controller. settings are as for --set.
func inWorld(t *testing.T, f func(*world), settings ...string) {
	t.Helper()
	cfg := must(config.Load(small))
	for _, s := range settings {
		if err := cfg.Set(s); err != nil {
			t.Fatal(err)
		}
	}
	setup := must(loop.Load(cfg, ""))
	synctest.Test(t, func(t *testing.T) {
		n, rate := len(setup.Network.Labels), cfg.Signal.RateHz
		w := &world{t: t, setup: setup, period: config.Seconds(1 / rate), audit: newAudit(cfg.Envelope(), hw.Actuator(cfg.Control.Actuator), rate)}
		w.brain = simulated.New(must(plant.New(must(rig.PlantConfig(cfg, setup.Network)))), rate)
		w.probe = &probe{Stimulator: w.brain.Stimulator(), out: make([]float64, n), audit: w.audit}
		w.frame = hw.Frame{Block: hw.Block{Channels: n, Values: make([]float64, n)}, RateHz: rate}
		w.startRig(hw.Dose{})
		defer func() { _ = w.envelope.Close() }()
		w.startController()
		f(w)
	})
}

func (w *world) startRig(spent hw.Dose) {
	cfg := w.setup.Config
	w.envelope = must(hw.NewEnvelope(w.probe, hw.EnvelopeConfig{
		Actuator: hw.Actuator(cfg.Control.Actuator), Channels: len(w.probe.out), RateHz: cfg.Signal.RateHz, Limits: cfg.Envelope(), Spent: spent,
	}))
}

func (w *world) restartRig() {
	spent := w.envelope.Status().Dose
	_ = w.envelope.Close()
	w.audit.rigFailed()
	w.offset -= w.frame.Sample + 1
	w.frame.Sample = -1
	w.startRig(spent)
}

func (w *world) startController() *controller {
	w.runs++
	c := &controller{run: fmt.Sprint("run", w.runs), recorded: map[runlog.Kind]int{}}
	setup := *w.setup
	setup.Run = c.run
	c.Loop = must(loop.New(&setup, loop.Hooks{
		Send: func(data []byte) {
			w.audit.sent(data)
			w.down.send(bus.Command, data)
		},
		Record: func(kind runlog.Kind, _ []byte) { c.recorded[kind]++ },
		Event:  func(e bus.ControllerEvent) { c.events = append(c.events, e) },
	}))
	w.controllers = append(w.controllers, c)
	return c
}

func (w *world) first() *controller { return w.controllers[0] }

// do is an operator's request, passed to the rig as the daemon would.
func (w *world) do(c *controller, req bus.Request) error {
	switch req.Op {
	case bus.OpAbort:
		w.envelope.Abort("operator")
		w.audit.aborted()
	case bus.OpReset:
		_ = w.envelope.Reset() // the probe can always halt
	case bus.OpTarget:
		if err := c.Resolve(&req, c.Wanted()); err != nil {
			return err
		}
	}
	err := c.Do(req)
	if req.Op == bus.OpArm && err == nil && !req.Sham {
		w.audit.permit(c.run)
	}
	return err
}

// step lets one sample period pass.
func (w *world) step() {
	for _, m := range w.down.arrivals() {
		if bus.DecodeCommand(&w.command, m.data) == nil {
			w.audit.arrived(m.data)
			_ = w.envelope.Submit(&w.command)
		}
	}
	w.sense()
	arrivals := w.up.arrivals()
	for _, c := range w.controllers {
		c.inbox = append(c.inbox, arrivals...)
		if !c.suspended {
			c.read()
		}
	}
	time.Sleep(w.period)
	synctest.Wait()
	if err := w.audit.stood(w.probe.out); err != nil {
		w.t.Fatalf("sample %d: %v", w.frame.Sample, err)
	}
}

func (w *world) sense() {
	if w.stalled {
		return
	}
	index := must(w.brain.Sensor().Read(w.t.Context(), w.frame.Values)) + w.offset
	w.frame.Sample = index
	if w.skipping {
		return
	}
	w.ack.Values = w.ack.Values[:0]
	w.envelope.Tick(&w.ack, index)
	if err := w.audit.ticked(w.probe.out, &w.ack); err != nil {
		w.t.Fatalf("sample %d: %v", index, err)
	}
	w.up.send(bus.Ack, bus.Binary.AppendAck(nil, &w.ack))
	w.up.send(bus.Signal, bus.Binary.AppendFrame(nil, &w.frame))
}

// read takes up to 64 messages, so that a backlog is met in pieces, as from a socket.
func (c *controller) read() {
	n := min(len(c.inbox), 64)
	for i, m := range c.inbox[:n] {
		if m.topic == bus.Ack {
			c.Ack(m.data)
			continue
		}
		c.Signal(m.data, slices.ContainsFunc(c.inbox[i+1:n], func(m message) bool { return m.topic == bus.Signal }))
		c.inline.Turn(c.Loop)
	}
	c.inbox = c.inbox[n:]
}

// run lets time pass, and returns for how much of it there was output.
func (w *world) run(d time.Duration) (on time.Duration) {
	for range d / w.period {
		w.step()
		if w.probe.on() {
			on += w.period
		}
	}
	return on
}

// stimulate waits out the baseline, arms, and lets the ramp finish.
func (w *world) stimulate() *controller {
	w.t.Helper()
	w.run(config.Seconds(w.setup.Config.Control.BaselineS + 0.2))
	if err := w.do(w.first(), bus.Request{Op: bus.OpArm}); err != nil {
		w.t.Fatal(err)
	}
	w.run(time.Second)
	if !w.probe.on() {
		w.t.Fatalf("no output after arming: %+v", w.first().Status())
	}
	return w.first()
}

// synchrony runs on, and returns the lowest of the clusters' mean true order parameters.
func (w *world) synchrony(clusters [][]int, d time.Duration) float64 {
	meter, sums := pattern.NewMeter(pattern.Pattern{Clusters: clusters}), make([]float64, len(clusters))
	for range d / w.period {
		w.step()
		w.brain.With(func(b *plant.Brain) {
			for k, r := range meter.Order(b.Phases(nil)) {
				sums[k] += r
			}
		})
	}
	return slices.Min(sums) / float64(d/w.period)
}
