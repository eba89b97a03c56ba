package rig

import (
	"context"
	"errors"
	"fmt"
	"math"

	"periph.io/x/conn/v3/gpio"
	"periph.io/x/conn/v3/spi"

	"entrain/hw"
	"entrain/hw/ad567x"
	"entrain/internal/config"
	"entrain/internal/rig/emulator"
)

// emulatedBoard is wired as the configuration says. Its output stage
// has exactly the configured calibration, and conducts while the enable line is high.
type emulatedBoard struct {
	*emulator.Board
	d      *devices
	ports  map[string]*emulator.Port
	enable *emulator.Pin // may be nil
	stage  []ad567x.Channel

	codes             []uint16
	outputs           []float64 // per DAC output
	current           []float64 // per value of a command
	signal, lastValue []float64 // per channel of the brain
	echoes            [][]float64
	failed            bool
}

func checkEmulator(cfg *config.Config) error {
	r := &cfg.Rig
	if !(r.Emulator.SignalUV > 0) || !(r.Emulator.FaultAtS >= 0) {
		return errors.New("rig.emulator.signal_uv must be positive, and rig.emulator.fault_at_s not negative")
	}
	missing := map[string]bool{"stop": r.Lines.Stop == "", "spi": !hasDAC(r), "drdy": !hasADC(r)}
	if missing[r.Emulator.Fault] {
		return fmt.Errorf("rig.emulator.fault is %s, but the rig has no such part; configure it, or choose another fault", r.Emulator.Fault)
	}
	return nil
}

func newEmulatedBoard(d *devices) *emulatedBoard {
	r := &d.cfg.Rig
	row := func() []float64 { return make([]float64, d.sensorCount()) }
	b := &emulatedBoard{Board: emulator.New(d.lockstep), d: d, ports: map[string]*emulator.Port{}, signal: row(), lastValue: row()}
	b.current = make([]float64, d.outputCount())
	if r.Lines.Enable != "" {
		b.enable = b.Pin(r.Lines.Enable)
	}
	if r.Lines.Stop != "" {
		b.Pin(r.Lines.Stop).Switch(gpio.High)
	}
	if hasDAC(r) {
		var ldac *emulator.Pin
		if r.DAC.LDAC != "" {
			ldac = b.Pin(r.DAC.LDAC)
		}
		for _, name := range r.DAC.Ports {
			dac := b.AddDAC(name, int(dacModel(r)), ldac)
			if r.DAC.DoubleGain {
				dac.ExpectDoubleGain()
			}
			b.ports[name] = &dac.Port
		}
		b.stage, _ = calibration(r) // opening the DAC reports an error
		b.outputs = make([]float64, len(b.stage))
	}
	if hasADC(r) {
		drdy := b.Pin(r.ADC.DRDY)
		for _, name := range r.ADC.Ports {
			b.ports[name] = &b.AddADC(name, drdy).Port
			drdy = nil // only the first chip's is wired
		}
	}
	switch {
	case d.loopback:
		b.Connect(b.echo)
	case !r.Reverse:
		b.Connect(b.senseBrain)
	}
	return b
}

func (b *emulatedBoard) port(name string) (spi.Port, error)  { return b.ports[name], nil }
func (b *emulatedBoard) pin(name string) (gpio.PinIO, error) { return b.Pin(name), nil }
func (b *emulatedBoard) close() error                        { return b.Close() }

// measure sets b.outputs to what leaves the output stage.
func (b *emulatedBoard) measure(o *emulator.Outputs) {
	clear(b.outputs)
	if b.enable != nil && !o.High(b.enable) {
		return
	}
	b.codes = o.Codes(b.codes)
	for i, c := range b.stage {
		b.outputs[i] = (float64(b.codes[i]) - float64(c.SafeCode)) / c.CodesPerUnit
	}
}

// stimulate lets the DAC's present output act on the brain.
func (b *emulatedBoard) stimulate(o *emulator.Outputs) error {
	if b.stage == nil || b.d.brain == nil {
		return nil
	}
	b.measure(o)
	toRegions(b.current, b.outputs, b.d.stimulated, 0)
	return b.d.brain.Device.Stimulator().Write(b.current)
}

// senseBrain steps the brain for one conversion, and puts its signal on the inputs.
func (b *emulatedBoard) senseBrain(inputs []float64, o *emulator.Outputs) error {
	if err := b.stimulate(o); err != nil {
		return err
	}
	_, err := b.d.brain.Device.Sensor().Read(context.Background(), b.signal)
	for i, v := range b.signal {
		b.signal[i] = (v + b.lastValue[i]) / 2 * b.d.cfg.Rig.Emulator.SignalUV * 1e-6
		b.lastValue[i] = v
	}
	toChannels(inputs, b.signal, b.d.sensed)
	return err
}

// echo connects each output to the input of its number, through 10 Ω and the plant's delay.
func (b *emulatedBoard) echo(inputs []float64, o *emulator.Outputs) error {
	const voltsPerMA = 0.01
	whole, part := math.Modf(b.d.cfg.Plant.DelayMS / 1000 * b.d.cfg.Signal.RateHz)
	for len(b.echoes) < int(whole)+2 {
		b.echoes = append(b.echoes, make([]float64, len(inputs)))
	}
	b.measure(o)
	b.echoes = append(b.echoes[1:], b.echoes[0])
	copy(b.echoes[len(b.echoes)-1], b.outputs)
	for i := range inputs {
		inputs[i] = voltsPerMA * (part*b.echoes[0][i] + (1-part)*b.echoes[1][i])
	}
	return nil
}

// wrapSensor returns a sensor that makes the rehearsed fault happen, and that carries
// the DAC's output to the brain where no ADC's conversions do.
func (b *emulatedBoard) wrapSensor(s hw.Sensor) hw.Sensor { return emulatedSensor{s, b} }

type emulatedSensor struct {
	hw.Sensor
	board *emulatedBoard
}

func (s emulatedSensor) Read(ctx context.Context, dst []float64) (index int64, err error) {
	b, cfg := s.board, s.board.d.cfg
	if cfg.Rig.Sensor == "simulated" {
		b.Observe(func(o *emulator.Outputs) { err = b.stimulate(o) })
		if err != nil {
			return 0, err
		}
	}
	index, err = s.Sensor.Read(ctx, dst)
	if e := cfg.Rig.Emulator; e.Fault != "" && !b.failed && float64(index) >= e.FaultAtS*cfg.Signal.RateHz {
		b.failed = true
		b.fail(e.Fault)
	}
	return index, err
}

func (b *emulatedBoard) fail(fault string) {
	switch r := &b.d.cfg.Rig; fault {
	case "stop":
		b.Pin(r.Lines.Stop).Switch(gpio.Low)
	case "spi":
		b.ports[r.DAC.Ports[0]].Fail(1)
	case "drdy":
		b.Pin(r.ADC.DRDY).Stick()
	}
}

// Emulated is the state of an emulated board, as a meter on its pins would show it.
type Emulated struct {
	Enabled bool `json:"enabled"`
	// EverEnabled says whether the enable line has been high at all.
	EverEnabled bool `json:"ever_enabled"`
	// Outputs counts the DAC's outputs, and Unsafe those that are not at their safe code.
	Outputs int `json:"outputs"`
	Unsafe  int `json:"unsafe_outputs"`
}

func (e *Emulated) String() string {
	if e == nil {
		return ""
	}
	return fmt.Sprintf("emulator  enable is %s, and %d of %d outputs are at their safe code\n",
		map[bool]string{false: "low", true: "HIGH"}[e.Enabled], e.Outputs-e.Unsafe, e.Outputs)
}

// Emulated returns the emulated board's state, or nil if there is no such board.
func (r *Rig) Emulated() *Emulated {
	b := r.devices.emulated
	if b == nil {
		return nil
	}
	e := &Emulated{Outputs: len(b.stage), EverEnabled: b.enable != nil && b.enable.Rises() > 0}
	b.Observe(func(o *emulator.Outputs) {
		e.Enabled = b.enable != nil && o.High(b.enable)
		for i, code := range o.Codes(nil) {
			if code != b.stage[i].SafeCode {
				e.Unsafe++
			}
		}
	})
	return e
}

// Ending is a run's summary, and how an emulated board was left.
type Ending struct {
	Summary
	Board *Emulated `json:"emulator,omitempty"`
}

func (e Ending) String() string { return e.Summary.String() + e.Board.String() }
