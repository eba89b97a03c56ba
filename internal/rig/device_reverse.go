package rig

import (
	"context"
	"errors"
	"fmt"
	"math"

	"entrain/hw"
	"entrain/internal/base/usage"
	"entrain/internal/config"
)

// analogueRun owns both envelopes in reverse.
const analogueRun = "analogue-input"

var (
	reverseSensor     = sensorKind{check: checkReverse, open: openReverseSensor, selfPaced: true}
	reverseStimulator = outputKind{check: checkDAC, open: openReverseStimulator, simulated: true}
)

// reverse is the brain of another controller. The ADC sets the pace and brings
// the stimulation, which passes the rig's envelope on its way to the brain. The
// DAC plays the signal from behind an envelope of its own, which bounds it to the
// DAC's range and parks it whenever samples stop.
type reverse struct {
	d          *devices
	adc, brain hw.Sensor
	output     *hw.Envelope
	volts      []float64
	stimulus   hw.Command
	signal     hw.Command
	ack        hw.Ack
	stepped    int64 // the brain's latest sample
}

func checkReverse(cfg *config.Config) error {
	r := &cfg.Rig
	if !hasADC(r) || !hasDAC(r) {
		return errors.New("rig.reverse needs both chips; set rig.sensor to ads1299, and rig.stimulator to ad5676r or ad5679r")
	}
	if r.ADC.VoltsPerMA == 0 {
		return errors.New("rig.adc.volts_per_ma is 0; give the input voltage that stands for 1 mA")
	}
	return checkADC(cfg)
}

var errCurrentSource = errors.New("rig.reverse plays the brain out of the DAC at once and with no current limit, but rig.dac.codes_per_ma says " +
	"that the DAC drives current sources; disconnect them, and state that with rig.dac.no_current_source = true")

// reverseMayDriveCurrent reports whether a reversed rig's signal may leave a real board as current.
func reverseMayDriveCurrent(r *config.Rig) bool {
	return r.Reverse && r.DAC.CodesPerMA != 0 && !r.DAC.NoCurrentSource
}

// openReverseStimulator opens the DAC for the brain's signal, and returns the brain as the stimulator.
func openReverseStimulator(d *devices) (output, error) {
	command := func(form hw.Form) hw.Command {
		return hw.Command{Block: hw.Block{Channels: d.regions, Values: make([]float64, d.regions)}, Form: form, Run: analogueRun, Arm: true}
	}
	d.reverse = &reverse{d: d, brain: d.brain.Device.Sensor(), stimulus: command(hw.Waveform), signal: command(hw.Level), stepped: -1}
	channels, err := d.dacChannels(d.inputsUsed())
	if err != nil {
		return output{}, err
	}
	dac, err := d.openDAC(channels)
	if err != nil {
		return output{}, err
	}
	limits := d.cfg.SimulatedEnvelope(d.regions)
	limits.ShiftHz = reach(channels)
	envelope, err := hw.NewEnvelope(d.lines.Guard(gather(dac, d.sensed)), hw.EnvelopeConfig{
		Actuator: hw.Shift, Channels: d.regions, RateHz: d.cfg.Signal.RateHz, Limits: limits, Lockstep: d.lockstep,
	})
	if err != nil {
		return output{}, usage.Wrap(err)
	}
	d.reverse.output = envelope
	d.closers = append(d.closers, envelope.Close)
	return openBrainStimulator(d)
}

func openReverseSensor(_ context.Context, d *devices) (hw.Sensor, error) {
	adc, err := d.openADC(d.outputsUsed())
	if err != nil {
		return nil, err
	}
	d.reverse.adc = adc
	d.reverse.volts = make([]float64, adc.Info().Channels)
	return d.reverse, nil
}

func (r *reverse) Info() hw.Info { return r.brain.Info() }
func (r *reverse) Halt() error   { return r.adc.Halt() }

// Read gives the brain's signal at the next conversion. The brain lives through those that were missed.
func (r *reverse) Read(ctx context.Context, dst []float64) (int64, error) {
	index, err := r.adc.Read(ctx, r.volts)
	for err == nil && r.stepped < index {
		r.stepped, err = r.brain.Read(ctx, dst)
	}
	if err != nil {
		r.output.Abort("sensor: " + err.Error())
	}
	return index, err
}

// relay passes the input to the brain's envelope, and the signal to the DAC's. A fault in either stops both.
func (r *reverse) relay(brain *hw.Envelope, index int64, signal []float64) {
	for i, v := range r.volts {
		r.volts[i] = v / r.d.cfg.Rig.ADC.VoltsPerMA
		if math.IsNaN(v) {
			r.volts[i] = 0
		}
	}
	toRegions(r.stimulus.Values, r.volts, r.d.stimulated, 0)
	offer(brain, &r.stimulus, index)

	fault := brain.Status().Fault
	if r.ack.Fault != "" && fault == "" && r.signal.Arm {
		fault = fmt.Sprintf("signal output: %s", r.ack.Fault)
		brain.Abort(fault)
	}
	switch {
	case fault != "" && r.signal.Arm:
		r.signal.Arm = false
		r.output.Abort(fault)
	case fault == "" && !r.signal.Arm: // the operator has reset the rig
		r.signal.Arm = true
		_ = r.output.Reset() // if that fails, the next acknowledgement says so
	}
	copy(r.signal.Values, signal)
	offer(r.output, &r.signal, index)
	r.ack.Values = r.ack.Values[:0]
	r.output.Tick(&r.ack, index)
}

// offer submits a command for one sample. The envelope counts those that it refuses, as it does after a gap.
func offer(e *hw.Envelope, cmd *hw.Command, index int64) {
	cmd.Seq++
	cmd.Sample = index
	cmd.Expires = index + 1
	_ = e.Submit(cmd)
}
