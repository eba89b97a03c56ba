package rig

import (
	"context"
	"errors"
	"slices"

	"entrain/hw"
	"entrain/hw/lines"
	"entrain/internal/base/usage"
	"entrain/internal/config"
	"entrain/internal/files/network"
	"entrain/internal/head"
	"entrain/internal/rig/pace"
)

// devices is what a configuration selects. The kinds of device, in device_*.go, open it.
type devices struct {
	cfg *config.Config // a copy, which takes the sensor's rate
	net *network.Network
	// head is nil unless the channels are scalp electrodes.
	head *head.Head
	// In lockstep nothing waits for a clock, and the board is always emulated.
	lockstep bool
	// loopback wires an emulated DAC to the emulated ADC, in place of the brain.
	loopback bool

	sensorKind                  sensorKind
	stimulatorKind, triggerKind outputKind

	// sensed and stimulated are nil where channels are regions.
	sensed, stimulated config.Wiring
	regions, outputs   int
	// These describe the columns of a frame, as in [bus.Labels].
	sensorLabels, sensorUnits []string
	sensorInputs              []int

	sensor     hw.Sensor
	stimulator hw.Stimulator
	trigger    hw.Stimulator // may be nil
	lines      *lines.Lines
	board      board
	emulated   *emulatedBoard // the board, if it is emulated
	brain      *Brain         // may be nil
	markers    *markers       // may be nil
	dose       *doseFile      // nil if the dose is not kept
	reverse    *reverse       // nil unless the rig is the brain for another controller

	closers []func() error
	// opened has a line for each device that answered.
	opened []string
}

// selectDevices touches no device.
func selectDevices(cfg *config.Config, net *network.Network, lockstep bool) *devices {
	own := *cfg
	return &devices{
		cfg: &own, net: net, lockstep: lockstep, regions: len(net.Labels),
		sensorKind: sensorKindOf(cfg), stimulatorKind: stimulatorKindOf(cfg), triggerKind: triggerKindOf(cfg),
	}
}

// outputKinds lists every way out of the rig.
func (d *devices) outputKinds() []outputKind {
	kinds := []outputKind{d.stimulatorKind, d.triggerKind}
	if d.cfg.Rig.Lines.Enable != "" && !d.cfg.Rig.Reverse {
		kinds = append(kinds, outputKind{emulable: true}) // the line may enable anything
	}
	return kinds
}

// strict reports whether the limits for tissue apply, as they do in a rehearsal too.
func (d *devices) strict() bool {
	return slices.ContainsFunc(d.outputKinds(), func(k outputKind) bool { return !k.simulated })
}

// physical reports whether an output really leaves the computer.
func (d *devices) physical() bool {
	return slices.ContainsFunc(d.outputKinds(), func(k outputKind) bool {
		emulated := k.emulable && d.emulates()
		return !k.simulated && !emulated
	})
}

// emulates reports whether there is a board or a trigger, and this is a rehearsal of it.
func (d *devices) emulates() bool {
	r := &d.cfg.Rig
	usesBoard := hasDAC(r) || hasADC(r) || r.Lines != config.Lines{}
	return (usesBoard || hasTrigger(r)) && (r.Emulate || d.lockstep)
}

// limits returns what the envelope must keep.
func (d *devices) limits() hw.Limits {
	limits := d.cfg.SimulatedEnvelope(d.outputs)
	if d.strict() {
		limits = d.cfg.Envelope()
	}
	limits.ZeroSum = d.cfg.HasHead()
	return limits
}

// open returns every problem that it can find, for a check to report at once.
// If there are any, what did open is closed again.
func (d *devices) open(ctx context.Context) (problems []error) {
	if err := d.prepare(); err != nil {
		return d.abandon(err)
	}
	// The lines come first, so that the output is disabled before a stimulator is touched.
	if err := d.openLines(); err != nil {
		return d.abandon(err)
	}
	outputErr := d.openOutputs()
	sensorErr := d.openSensor(ctx)
	if outputErr != nil || sensorErr != nil {
		return d.abandon(outputErr, sensorErr)
	}
	if err := d.openMarkers(ctx); err != nil {
		return d.abandon(err)
	}
	if err := d.rehearsePulses(); err != nil {
		return d.abandon(err)
	}
	if d.outputs == 0 {
		d.outputs = d.outputCount() // which the sensor may have set
	}
	return nil
}

// abandon closes what has opened, and returns the errors that are not nil.
func (d *devices) abandon(errs ...error) []error {
	return slices.DeleteFunc(append(errs, d.close()), func(err error) bool { return err == nil })
}

// prepare does all that comes before the first device is touched.
func (d *devices) prepare() (err error) {
	if err := d.check(); err != nil {
		return usage.Wrap(err)
	}
	d.sensed, d.stimulated, err = d.cfg.Wiring(d.net)
	if err != nil {
		return err
	}
	d.head, _, err = d.cfg.LoadHead(d.net)
	if err != nil {
		return err
	}
	r := &d.cfg.Rig
	if r.Sensor == "simulated" || r.Reverse || hasADC(r) && d.emulates() {
		d.brain, err = newBrain(d.cfg, d.net, d.lockstep)
		if err != nil {
			return err
		}
	}
	if err := d.lockDose(); err != nil {
		return err
	}
	d.board = &hostBoard{}
	if d.emulates() {
		d.emulated = newEmulatedBoard(d)
		d.board = d.emulated
	}
	d.closers = append(d.closers, d.board.close)
	return nil
}

func (d *devices) check() error {
	if d.lockstep && d.physical() {
		return errors.New("a real output runs in real time only; use 'entrain rig'")
	}
	if d.cfg.Rig.Realtime.Spin && d.sensorKind.selfPaced {
		return errors.New("rig.realtime.spin is for a simulated brain or a recording; this sensor waits for its own clock, so leave it out")
	}
	if reverseMayDriveCurrent(&d.cfg.Rig) && !d.emulates() {
		return errCurrentSource
	}
	checks := []func(*config.Config) error{d.sensorKind.check, d.stimulatorKind.check, d.triggerKind.check, checkEmulator, checkRealtime, checkBoard}
	for _, check := range checks {
		if check == nil {
			continue
		}
		if err := check(d.cfg); err != nil {
			return err
		}
	}
	return nil
}

func (d *devices) openOutputs() error {
	stimulator, err := d.stimulatorKind.open(d)
	if err != nil {
		return err
	}
	d.stimulator = stimulator.Stimulator
	d.outputs = stimulator.channels
	// In reverse, the lines guard the DAC that plays the brain.
	if d.cfg.Rig.Lines != (config.Lines{}) && d.reverse == nil {
		d.stimulator = d.lines.Guard(d.stimulator)
	}
	if d.reverse != nil || d.triggerKind.simulated && d.strict() {
		return nil // a real rig must not acknowledge a pulse that went nowhere
	}
	trigger, err := d.triggerKind.open(d)
	d.trigger = trigger.Stimulator
	return err
}

// openSensor leaves a sensor that gives a channel per region, at its pace.
func (d *devices) openSensor(ctx context.Context) error {
	sensor, err := d.sensorKind.open(ctx, d)
	if err != nil {
		return err
	}
	d.sensor = sensor
	d.closers = append(d.closers, func() error { return d.sensor.Halt() })
	if d.emulated != nil {
		d.sensor = d.emulated.wrapSensor(d.sensor)
	}
	if err := d.cfg.SetRate(d.sensor.Info().RateHz); err != nil {
		return err
	}
	if !d.cfg.Rig.Reverse {
		if err := d.placeChannels(); err != nil {
			return err
		}
	}
	if d.lockstep || d.sensorKind.selfPaced {
		return nil
	}
	paced, err := pace.New(d.sensor, d.cfg.FrameSamples())
	if err != nil {
		return err
	}
	paced.Spin = d.cfg.Rig.Realtime.Spin
	d.sensor = paced
	return nil
}

func (d *devices) close() (err error) {
	for _, closer := range slices.Backward(d.closers) {
		err = errors.Join(err, closer())
	}
	d.closers = nil
	return err
}
