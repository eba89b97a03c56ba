package daemon

import (
	"slices"

	"entrain/bus"
	"entrain/internal/live/console"
)

// keptAcks is far more than come between two readings.
const keptAcks = 1024

// watched is a daemon as its console sees it.
type watched struct {
	*Daemon
	acks [][]byte // swapped with the loop's at each reading
}

func newConsole(d *Daemon, pulses *pulseReader) *console.Console {
	var rules [][]string
	if pulses != nil {
		rules = pulses.collector.Describe()
	}
	cfg, net := d.setup.Config, d.setup.Network
	return console.New(&watched{Daemon: d}, console.Setup{
		Network: net.Name, Rig: cfg.Bus.Rig, Labels: net.Labels, Clusters: net.Target.Clusters, Names: net.Target.Names, OffsetsRad: net.Target.Offsets,
		RateHz: cfg.Signal.RateHz, BaselineS: cfg.Control.BaselineS, RampS: cfg.Control.RampS,
		Blocks: len(cfg.Blocks), Sham: cfg.Control.Sham, Arm: cfg.Control.Arm,
		PulseRules: rules, OnlyPulses: cfg.OnlyPulses(),
	})
}

// Read costs the loop a copy of two numbers per region, and no allocation.
func (w *watched) Read() (r console.Reading, ok bool) {
	n := len(w.setup.Network.Labels)
	r = console.Reading{Phase: make([]float64, n), Confidence: make([]float64, n)}
	w.acks = slices.Grow(w.acks[:0], keptAcks)
	pulses := w.web.pulses
	ok = w.call(func() {
		e := w.loop.Estimate()
		copy(r.Phase, e.Phase)
		copy(r.Confidence, e.Confidence)
		r.Status = w.Snapshot().Status
		r.Sample = w.loop.Sample()
		r.Plan = w.plan
		w.acks, w.web.acks = w.web.acks, w.acks
		if pulses != nil {
			pulses.read, pulses.unread = pulses.unread, pulses.read
		}
	})
	if pulses != nil {
		r.Pulses = pulses.scores()
	}
	r.Acks = w.acks
	return r, ok
}

// showAck runs with the loop. It copies a message for the console, which decodes it on its own.
func (d *Daemon) showAck(message []byte) {
	if w := d.web; w != nil && len(w.acks) < cap(w.acks) {
		n := len(w.acks)
		w.acks = w.acks[:n+1]
		w.acks[n] = append(w.acks[n][:0], message...)
	}
}

// showEvent puts an event on the console, if there is one.
func (d *Daemon) showEvent(e bus.ControllerEvent) {
	if d.web != nil {
		d.web.console.Note(e)
	}
}
