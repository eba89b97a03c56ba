// Package rig is the device side of the wire: it reads the sensor, passes
// commands through the safety envelope to the stimulator, and says what was delivered.
package rig

import (
	"context"
	"errors"
	"io"
	"log/slog"
	"sync"
	"sync/atomic"
	"time"

	"entrain/bus"
	"entrain/hw"
	"entrain/hw/lines"
	"entrain/internal/base/usage"
	"entrain/internal/config"
	"entrain/internal/files/network"
)

// Publish sends a message. It must not keep the bytes.
type Publish func(topic bus.Topic, message []byte)

// Rig is a sensor and an enveloped stimulator. Step and Command may each be
// called from one goroutine, and the other methods from any.
type Rig struct {
	cfg      *config.Config
	sensor   hw.Sensor
	envelope *hw.Envelope // the only way to the stimulator
	limits   hw.Limits
	devices  *devices
	dose     *doseFile // nil if the dose is not kept
	encoding bus.Encoding

	frame   hw.Frame
	ack     hw.Ack
	sample  []float64
	message []byte
	command hw.Command
	closed  bool
	// delivered is the output at the latest sample.
	delivered []float64
	// listening keeps a reversed rig from playing its brain.
	listening bool
	// atOnce sends a frame before the output for its last sample is set, so that its command decides that.
	atOnce bool

	latest, lost, undecodable atomic.Int64
	// ended is set once the last frame of a recording has been published.
	ended atomic.Bool
}

// Open opens the configured devices, with the output at zero. In lockstep they
// run as fast as they are stepped, and no wall clock is watched.
func Open(ctx context.Context, cfg *config.Config, net *network.Network, lockstep bool) (*Rig, error) {
	return open(ctx, selectDevices(cfg, net, lockstep))
}

func open(ctx context.Context, d *devices) (*Rig, error) {
	problems := d.open(ctx)
	if problems != nil {
		return nil, problems[0]
	}
	r, err := assemble(d)
	if err != nil {
		return nil, errors.Join(err, d.close())
	}
	if !d.lockstep {
		for _, err := range tune(d.cfg.Rig.Realtime) {
			slog.Warn("running without what rig.realtime asks for", "cause", err)
		}
	}
	return r, nil
}

// assemble puts open devices behind the envelope.
func assemble(d *devices) (*Rig, error) {
	cfg, info := d.cfg, d.sensor.Info()
	r := &Rig{
		cfg: cfg, sensor: d.sensor, devices: d, dose: d.dose, encoding: bus.Encoding(cfg.Bus.Encoding), limits: d.limits(),
		frame: hw.Frame{Block: hw.Block{Channels: info.Channels}, RateHz: info.RateHz},
		ack:   hw.Ack{SensorDelayS: info.Delay.Seconds()}, sample: make([]float64, info.Channels),
	}
	r.latest.Store(-1)
	var spent hw.Dose
	if r.dose != nil {
		spent = r.dose.spent
	}
	var err error
	r.envelope, err = hw.NewEnvelope(d.stimulator, hw.EnvelopeConfig{
		Actuator: hw.Actuator(cfg.Control.Actuator), Channels: d.outputs, RateHz: info.RateHz,
		Limits: r.limits, Spent: spent, Trigger: d.trigger, Lockstep: d.lockstep,
	})
	if err != nil {
		return nil, usage.Wrap(err)
	}
	if r.dose != nil {
		r.dose.keep(r.envelope, r.limits)
	}
	if cfg.Rig.Lines.Stop != "" && !d.lockstep {
		r.watchStop()
	}
	return r, nil
}

// watchStop follows the emergency stop until the devices close, whether or not samples come.
func (r *Rig) watchStop() {
	ctx, cancel := context.WithCancel(context.Background())
	var done sync.WaitGroup
	done.Go(func() { r.devices.lines.Watch(ctx, r.emergencyStop) })
	r.devices.closers = append(r.devices.closers, func() error {
		cancel()
		done.Wait()
		return nil
	})
}

func (r *Rig) emergencyStop() {
	// While the stop is held, once is enough.
	if r.envelope.Status().Fault == "" {
		r.envelope.Abort(lines.ErrStop.Error())
	}
}

// RateHz returns the sensor's rate, which for a recording or a stream may not be the configured one.
func (r *Rig) RateHz() float64 { return r.frame.RateHz }

// Brain returns the simulated brain, or nil if the rig has none.
func (r *Rig) Brain() *Brain { return r.devices.brain }

// Step reads one sample and sets the output for it. When that completes a frame, it
// publishes the frame and its acknowledgement. A sensor's error zeroes the output.
func (r *Rig) Step(ctx context.Context, publish Publish) error {
	index, err := r.sensor.Read(ctx, r.sample)
	if err != nil {
		if ctx.Err() != nil || errors.Is(err, io.EOF) {
			err = errors.Join(err, r.envelope.Close())
		} else {
			r.envelope.Abort("sensor: " + err.Error())
		}
		r.flush(publish)
		r.ended.Store(errors.Is(err, io.EOF) && r.cfg.Rig.Sensor == "recording")
		return err
	}
	previous := r.latest.Swap(index)
	if index != previous+1 {
		r.flush(publish) // a frame's rows are consecutive
		if previous >= 0 {
			r.lost.Add(max(0, index-previous-1))
		}
	}
	if m := r.devices.markers; m != nil {
		m.sampled(index, time.Now())
	}
	if r.dose != nil && !r.dose.covers() && r.ack.Run != "" {
		r.envelope.Abort("the dose cannot be saved to " + r.dose.path)
	}
	if len(r.frame.Values) == 0 {
		r.frame.Sample = index
	}
	r.frame.Values = append(r.frame.Values, r.sample...)
	complete := (index+1)%int64(r.cfg.FrameSamples()) == 0
	if complete && r.atOnce {
		r.flush(publish)
	}
	r.tick(index)
	if complete {
		r.flush(publish)
	}
	if b := r.Brain(); b != nil {
		return b.advance(index, r.ack.Run, publish)
	}
	return nil
}

// tick sets the output and works the lines.
func (r *Rig) tick(index int64) {
	d := r.devices
	if d.lines.Stopped() {
		r.emergencyStop()
	}
	if d.reverse != nil && !r.listening {
		d.reverse.relay(r.envelope, index, r.sample)
	}
	r.envelope.Tick(&r.ack, index)
	r.delivered = r.ack.Row(r.ack.Rows() - 1)
	if r.ack.Fault != "" || r.cfg.Rig.Lines.Heartbeat == "" {
		return
	}
	if err := d.lines.Beat(); err != nil {
		r.envelope.Abort(err.Error())
	}
}

// flush sends the acknowledgement first, since the controller needs it to interpret the frame.
func (r *Rig) flush(publish Publish) {
	if len(r.ack.Values) > 0 {
		r.message = r.encoding.AppendAck(r.message[:0], &r.ack)
		publish(bus.Ack, r.message)
		r.ack.Values = r.ack.Values[:0]
	}
	if len(r.frame.Values) == 0 {
		return
	}
	r.message = r.encoding.AppendFrame(r.message[:0], &r.frame)
	publish(bus.Signal, r.message)
	if m := r.devices.markers; m != nil {
		m.publish(publish)
	}
	r.frame.Values = r.frame.Values[:0]
}

// Command offers a command to the envelope, and returns why it was refused, if it was.
func (r *Rig) Command(message []byte) error {
	if err := bus.DecodeCommand(&r.command, message); err != nil {
		r.undecodable.Add(1)
		return err
	}
	if r.devices.reverse != nil {
		return errors.New("a reversed rig takes its stimulation from the ADC")
	}
	if r.command.Channels == r.devices.outputs { // the envelope refuses any other width
		r.devices.dropUnwired(&r.command)
	}
	return r.envelope.Submit(&r.command)
}

// Plan lets a brain that takes structural plans take this one, once its run is stimulating.
func (r *Rig) Plan(message []byte) error {
	if b := r.Brain(); b != nil && r.cfg.Plant.TakesDelta {
		return b.offerPlan(message)
	}
	return nil
}

// Close zeroes the output, saves the dose and releases the devices. Step must have
// returned. It may be repeated.
func (r *Rig) Close() error {
	if r.closed {
		return nil
	}
	r.closed = true
	err := r.envelope.Close()
	if r.dose != nil {
		err = errors.Join(err, r.dose.finish())
	}
	return errors.Join(err, r.devices.close())
}
