package rig

import (
	"context"
	"errors"
	"log/slog"
	"slices"

	"entrain/hw"
	"entrain/hw/lines"
	"entrain/hw/lsl"
	"entrain/internal/base/usage"
	"entrain/internal/config"
	"entrain/internal/files/network"
	"entrain/internal/rig/pace"
)

// mode is what devices are opened for.
type mode int

const (
	realTime mode = iota
	// In lockstep, chips and lines are always emulated.
	inLockstep
	// loopback is real time, with an emulated DAC wired to the emulated ADC.
	loopback
)

// devices is what a configuration opened.
type devices struct {
	cfg  *config.Config
	net  *network.Network
	mode mode
	// sensed and stimulated are nil where channels are regions.
	sensed, stimulated config.Wiring
	regions            int

	sensor     hw.Sensor
	stimulator hw.Stimulator // a channel per region
	trigger    hw.Stimulator // may be nil
	lines      *lines.Lines
	brain      *Brain   // may be nil
	bench      *bench   // nil unless the board is emulated
	reverse    *reverse // nil unless the rig is the brain for another controller
	board      board

	// strict says that the limits for tissue apply, as they do in a rehearsal too.
	// physical says that the output really leaves the computer, so that the dose is kept.
	strict, physical bool
	closers          []func() error
	// opened has a line for each device, and problems an error for each that failed.
	opened   []string
	problems []error
}

// openDevices tries every device, so that a check can report all problems at once.
// If there are any, what did open is closed again.
func openDevices(ctx context.Context, cfg *config.Config, net *network.Network, m mode) *devices {
	d := &devices{cfg: cfg, net: net, mode: m, regions: len(net.Labels)}
	// The lines come first, so that the output is disabled before the DAC is touched.
	if d.try(d.prepare()) && d.try(d.openLines()) {
		d.try(d.openStimulator())
		d.try(d.openSensor(ctx))
	}
	if d.problems != nil {
		d.try(d.close())
	}
	return d
}

func (d *devices) try(err error) bool {
	if err != nil {
		d.problems = append(d.problems, err)
	}
	return err == nil
}

func (d *devices) prepare() (err error) {
	r := &d.cfg.Rig
	if err := checkWiring(d.cfg); err != nil {
		return usage.Wrap(err)
	}
	if d.sensed, d.stimulated, err = d.cfg.Wiring(d.net); err != nil {
		return err
	}
	leaves := hasDAC(r) || r.Lines.Enable != "" || r.Lines.Trigger != ""
	emulated := (r.Emulate || d.mode == inLockstep) && (hasDAC(r) || r.Sensor == "ads1299" || r.Lines != config.Lines{})
	d.strict, d.physical = leaves && !r.Reverse, leaves && !r.Reverse && !emulated
	if r.Sensor == "simulated" || r.Reverse || emulated && r.Sensor == "ads1299" {
		if d.brain, err = newBrain(d.cfg, d.net, d.mode == inLockstep); err != nil {
			return err
		}
	}
	if d.board = (&hostBoard{}); emulated {
		d.bench = newBench(d)
		d.board = d.bench
	}
	d.closers = append(d.closers, d.board.close)
	return nil
}

func (d *devices) openStimulator() (err error) {
	r := &d.cfg.Rig
	switch {
	case r.Reverse:
		d.stimulator = d.brain.Device.Stimulator()
		d.reverse, err = openReverse(d)
		return err
	case hasDAC(r):
		dac, err := d.openDAC(d.stimulated)
		if err != nil {
			return err
		}
		d.stimulator = gather(dac, d.stimulated)
	case r.Stimulator == "simulated" && d.brain == nil:
		return usage.Errorf("rig.stimulator is simulated, but no simulated brain is sensed; use none")
	case r.Stimulator == "simulated" || r.Stimulator == "" && r.Sensor == "simulated":
		d.stimulator = d.brain.Device.Stimulator()
	default:
		d.stimulator = discard{}
	}
	if r.Lines != (config.Lines{}) {
		d.stimulator = d.lines.Guard(d.stimulator)
	}
	if d.trigger = d.lines.Trigger(); d.trigger == nil && !d.strict {
		d.trigger = discard{} // nothing is wired, but pulses are acknowledged and so recorded
	}
	return nil
}

func (d *devices) openSensor(ctx context.Context) (err error) {
	var s hw.Sensor
	switch name := d.cfg.Rig.Sensor; {
	case name == "simulated":
		s = d.brain.Device.Sensor()
	case name == "recording":
		s, err = openPlayback(d.cfg)
	case name == "ads1299" && d.cfg.Rig.Reverse:
		s, err = d.openADC(d.stimulated)
	case name == "ads1299":
		s, err = d.openADC(d.sensed)
	case d.mode == inLockstep:
		err = usage.Errorf("a Lab Streaming Layer stream runs in real time only; use 'entrain rig'")
	default:
		s, err = lsl.Open(ctx, d.cfg.Rig.LSL, slog.Default())
	}
	if err != nil {
		return err
	}
	d.sensor = s
	d.closers = append(d.closers, func() error { return d.sensor.Halt() })
	return d.dress()
}

// dress wraps the bare sensor until it gives a channel per region, at its pace.
func (d *devices) dress() error {
	name := d.cfg.Rig.Sensor
	if d.bench != nil {
		d.sensor = d.bench.attach(d.sensor)
	}
	if d.reverse != nil {
		d.sensor = d.reverse.attach(d.sensor)
	}
	if rate := d.sensor.Info().RateHz; rate != d.cfg.Signal.RateHz {
		// A recording or a stream has its own rate, and the controller's checks must hold for that.
		d.cfg.Signal.RateHz = rate
		if err := d.cfg.Validate(); err != nil {
			return err
		}
	}
	if !d.cfg.Rig.Reverse {
		if err := d.placeChannels(); err != nil {
			return err
		}
	}
	if d.mode == inLockstep || name == "lsl" || name == "ads1299" {
		return nil
	}
	paced, err := pace.New(d.sensor, d.cfg.FrameSamples())
	if err == nil {
		d.sensor = paced
	}
	return err
}

func (d *devices) close() (err error) {
	for _, closer := range slices.Backward(d.closers) {
		err = errors.Join(err, closer())
	}
	d.closers = nil
	return err
}

// discard is a stimulator that is wired to nothing.
type discard struct{}

func (discard) Write([]float64) error { return nil }
func (discard) Halt() error           { return nil }
