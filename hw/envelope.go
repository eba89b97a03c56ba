package hw

import (
	"errors"
	"fmt"
	"math"
	"sync"
	"time"
)

// EnvelopeConfig describes a stimulator and what it may deliver.
type EnvelopeConfig struct {
	Actuator Actuator
	Channels int
	RateHz   float64
	Limits   Limits
	// Spent is the dose already delivered, before a restart.
	Spent Dose
	// Trigger is a one-channel output that gets a pulse's code, at least 1, for the sample of the pulse, and 0 otherwise. It may be nil.
	Trigger Stimulator
	// Lockstep says that time passes only with Tick, as in a simulation. Otherwise
	// the envelope also watches the wall clock, and zeroes the output when ticks stop.
	Lockstep bool
}

// Envelope stands between commands and a stimulator, and trusts nothing that it
// is sent. It starts idle with the output at zero. A command marked Arm gives it
// to that run until a Release or a fault; a fault stays until Reset.
//
// Its methods are safe for concurrent use.
type Envelope struct {
	mu         sync.Mutex
	cfg        EnvelopeConfig
	stimulator Stimulator
	limiter    limiter
	queue      queue
	pulses     pulses
	rejected   Rejections
	dose       Dose

	// Limits in samples.
	hold, watchdog int64

	owner, fault string
	lastRun      string  // the latest owner, whose sequence must keep rising
	lastSeq      uint64  // its latest accepted command
	ramp         float64 // from 0 to 1
	enabled      bool    // the stimulator was written since it was last halted
	rested       bool    // a tick has passed with no owner, so the output has stood at zero
	sample       int64   // of the latest tick, or -1
	commandAt    int64   // sample at which the latest command was accepted
	closed       bool

	wall *wallClock // nil in lockstep
}

// Status is a snapshot of an envelope.
type Status struct {
	// Run owns the stimulator. It is empty when the stimulator is idle.
	Run   string `json:"run"`
	Fault string `json:"fault"`
	// Output is the largest magnitude on any channel now, in the actuator's unit.
	Output   float64    `json:"output"`
	Dose     Dose       `json:"dose"`
	Pulses   uint64     `json:"pulses"`
	Clamps   Clamps     `json:"clamps"`
	Rejected Rejections `json:"rejected"`
}

// NewEnvelope halts s and takes charge of it.
func NewEnvelope(s Stimulator, cfg EnvelopeConfig) (*Envelope, error) {
	if err := cfg.validate(); err != nil {
		return nil, err
	}
	samples := func(d time.Duration) float64 { return d.Seconds() * cfg.RateHz }
	e := &Envelope{
		cfg: cfg, stimulator: s, dose: cfg.Spent, sample: -1,
		limiter:  newLimiter(cfg.Limits, cfg.Actuator, cfg.Channels, cfg.RateHz),
		hold:     int64(samples(cfg.Limits.Hold)),
		watchdog: int64(samples(cfg.Limits.Watchdog)),
		pulses:   newPulses(cfg.Limits, cfg.RateHz),
	}
	if err := e.halt(); err != nil {
		return nil, fmt.Errorf("hw: cannot set the output to zero: %w", err)
	}
	if !cfg.Lockstep {
		e.startWallClock()
	}
	return e, nil
}

func (cfg EnvelopeConfig) validate() error {
	switch {
	case cfg.Actuator != Current && cfg.Actuator != Shift:
		return fmt.Errorf("hw: unknown actuator %q; use current or shift", cfg.Actuator)
	case cfg.Limits.ZeroSum && (cfg.Actuator != Current || cfg.Channels < 2):
		return errors.New("hw: only the currents of two or more channels can sum to zero")
	case cfg.Channels < 1 || !(cfg.RateHz > 0) || math.IsInf(cfg.RateHz, 0):
		return fmt.Errorf("hw: %d channels at %v Hz; both must be positive", cfg.Channels, cfg.RateHz)
	case !(cfg.Spent.ChargeC >= 0 && cfg.Spent.ArmedS >= 0):
		return errors.New("hw: the dose already spent must not be negative")
	case cfg.Limits.Hold > 0 && cfg.Limits.Hold.Seconds()*cfg.RateHz < 2:
		return fmt.Errorf("hw: the hold (%v) is shorter than two samples at %v Hz; lengthen it", cfg.Limits.Hold, cfg.RateHz)
	}
	return cfg.Limits.validate()
}

func (e *Envelope) armed() bool { return e.owner != "" }

// Tick sets the output for a sample, and appends what was delivered to ack.
// Call it once for each sample that the sensor gives. It does not allocate once ack has room.
func (e *Envelope) Tick(ack *Ack, sample int64) {
	e.mu.Lock()
	defer e.mu.Unlock()
	if len(ack.Values) == 0 {
		ack.Sample = sample
		ack.Channels = e.cfg.Channels
		ack.Actuator = e.cfg.Actuator
		ack.Pulse = 0
		ack.Code = 0
	}
	ack.Values = append(ack.Values, e.limiter.last...)
	out := ack.Row(ack.Rows() - 1)

	e.advance(sample)
	cmd := e.queue.inForce(sample)
	e.rested = !e.armed()
	if e.armed() {
		e.deliver(out, cmd)
	}
	if e.armed() && cmd != nil && e.cfg.Trigger != nil {
		e.trigger(ack, cmd)
	}
	e.addDose(1)
	copy(out, e.limiter.last)

	ack.Run = e.owner
	ack.Fault = e.fault
	ack.Seq, ack.Age = 0, 0
	if cmd != nil && e.armed() {
		ack.Seq = cmd.Seq
		ack.Age = sample - cmd.Sample
	}
}

const (
	faultNoCommand = "watchdog: no valid command from the controller"
	faultNoSamples = "watchdog: no samples from the sensor"
	newDoseAdvice  = "; only a new session may start a new dose"
)

// advance moves the sample clock on, and runs the watchdogs.
func (e *Envelope) advance(sample int64) {
	missed := sample - e.sample - 1
	e.sample = sample
	if e.wall != nil {
		e.checkWallClock(true)
	}
	if missed < 0 {
		e.pulses.restart(sample - 1)
	}
	if !e.armed() {
		return
	}
	if missed < 0 {
		e.trip("the sensor's sample counter went back")
		return
	}
	if missed > 0 {
		e.addDose(min(missed, e.hold)) // the output stood through the gap
	}
	if sample-e.commandAt > e.watchdog {
		e.trip(faultNoCommand)
	}
}

// deliver writes what cmd asks for, within the limits. cmd may be nil, and out is scratch space.
func (e *Envelope) deliver(out []float64, cmd *Command) {
	rise := 1 / (e.cfg.Limits.Ramp.Seconds() * e.cfg.RateHz)
	if cmd == nil {
		e.ramp = max(0, e.ramp-rise)
		e.disable()
		clear(out)
	} else {
		e.ramp = min(1, e.ramp+rise)
		cmd.At(out, e.sample)
		e.limiter.limit(out, e.ramp)
	}
	e.checkDose(out)
	if !e.armed() || cmd == nil {
		return
	}
	e.enabled = true
	if err := e.stimulator.Write(out); err != nil {
		e.trip("stimulator: " + err.Error())
		return
	}
	copy(e.limiter.last, out)
}

// checkDose faults if one more sample of out would pass a dose limit.
func (e *Envelope) checkDose(out []float64) {
	coulombs := 0.0
	if e.cfg.Actuator == Current {
		for _, v := range out {
			coulombs += math.Abs(v) * e.limiter.ms * 1e-6
		}
	}
	switch {
	case e.dose.ChargeC+coulombs > e.cfg.Limits.DoseC:
		e.trip("the dose limit is reached" + newDoseAdvice)
	case e.dose.ArmedS+1/e.cfg.RateHz > e.cfg.Limits.Duration.Seconds():
		e.trip("the duration limit is reached" + newDoseAdvice)
	}
}

// addDose counts the present output as lasting for some samples.
func (e *Envelope) addDose(samples int64) {
	e.dose.ChargeC += e.limiter.addCharge(samples) * 1e-6
	if e.armed() {
		e.dose.ArmedS += float64(samples) / e.cfg.RateHz
	}
}

// trip latches a fault and disarms. The first cause is kept.
func (e *Envelope) trip(cause string) {
	if e.fault == "" {
		e.fault = cause
	}
	e.disarm()
}

// disarm zeroes the output and leaves the stimulator without an owner.
func (e *Envelope) disarm() {
	if e.armed() {
		e.rested = false
	}
	e.owner = ""
	e.ramp = 0
	e.queue.clear()
	err := e.halt()
	if err != nil && e.fault == "" {
		e.fault = "stimulator: " + err.Error()
	}
}

// disable zeroes an enabled output, and leaves the owner in place.
func (e *Envelope) disable() {
	if !e.enabled {
		return
	}
	if err := e.halt(); err != nil {
		e.trip("stimulator: " + err.Error())
	}
}

func (e *Envelope) halt() error {
	clear(e.limiter.last)
	e.enabled = false
	err := e.stimulator.Halt()
	if e.cfg.Trigger != nil {
		err = errors.Join(err, e.cfg.Trigger.Halt())
	}
	return err
}

// Abort zeroes the output before it returns, and latches a fault with the given cause.
func (e *Envelope) Abort(cause string) {
	e.mu.Lock()
	defer e.mu.Unlock()
	if cause == "" {
		cause = "aborted"
	}
	e.trip(cause)
}

// Reset clears a fault, provided that the stimulator can be halted. The output
// stays at zero until a run arms it, and the dose is kept.
func (e *Envelope) Reset() error {
	e.mu.Lock()
	defer e.mu.Unlock()
	if e.fault == "" {
		return nil
	}
	if err := e.halt(); err != nil {
		return fmt.Errorf("hw: the stimulator still fails: %w", err)
	}
	e.fault = ""
	return nil
}

// ClearDose starts the count of dose, duration and pulses again. It refuses while armed.
func (e *Envelope) ClearDose() error {
	e.mu.Lock()
	defer e.mu.Unlock()
	if e.armed() {
		return errors.New("hw: the dose cannot be cleared while armed; stop first")
	}
	e.dose = Dose{}
	return nil
}

// Status returns the envelope's state and counts.
func (e *Envelope) Status() Status {
	e.mu.Lock()
	defer e.mu.Unlock()
	s := Status{Run: e.owner, Fault: e.fault, Dose: e.dose, Pulses: e.pulses.fired, Clamps: e.limiter.clamps, Rejected: e.rejected}
	for _, v := range e.limiter.last {
		s.Output = max(s.Output, math.Abs(v))
	}
	return s
}

// Close zeroes the output for good and stops the watchdog. It may be repeated.
func (e *Envelope) Close() error {
	e.mu.Lock()
	e.owner = ""
	e.closed = true
	err := e.halt()
	e.mu.Unlock()
	if e.wall != nil {
		e.wall.stop()
	}
	return err
}
