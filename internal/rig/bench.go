package rig

import (
	"context"
	"fmt"
	"math"

	"periph.io/x/conn/v3/gpio"
	"periph.io/x/conn/v3/spi"

	"entrain/hw"
	"entrain/hw/ad567x"
	"entrain/internal/rig/emulator"
)

// bench is the emulated board, wired as the configuration says. Its output stage
// has exactly the configured calibration, and conducts while the enable line is high.
type bench struct {
	*emulator.Board
	d      *devices
	ports  map[string]*emulator.Port
	enable *emulator.Pin // may be nil
	stage  []ad567x.Channel

	codes             []uint16
	outputs           []float64 // per DAC output
	current           []float64 // per region
	signal, lastValue []float64 // per region
	echoes            [][]float64
	failed            bool
}

func newBench(d *devices) *bench {
	r := &d.cfg.Rig
	row := func() []float64 { return make([]float64, d.regions) }
	b := &bench{Board: emulator.New(d.mode == inLockstep), d: d, ports: map[string]*emulator.Port{}, current: row(), signal: row(), lastValue: row()}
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
			b.ports[name] = &b.AddDAC(name, int(dacModel(r)), ldac).Port
		}
		b.stage, _ = calibration(r) // opening the DAC reports an error
		b.outputs = make([]float64, len(b.stage))
	}
	if r.Sensor == "ads1299" {
		drdy := b.Pin(r.ADC.DRDY)
		for _, name := range r.ADC.Ports {
			b.ports[name], drdy = &b.AddADC(name, drdy).Port, nil
		}
	}
	if d.mode == loopback {
		b.Connect(b.echo)
	} else if !r.Reverse {
		b.Connect(b.live)
	}
	return b
}

func (b *bench) port(name string) (spi.Port, error)  { return b.ports[name], nil }
func (b *bench) pin(name string) (gpio.PinIO, error) { return b.Pin(name), nil }
func (b *bench) close() error                        { return b.Close() }

// measure sets b.outputs to what leaves the output stage.
func (b *bench) measure(o *emulator.Outputs) {
	if clear(b.outputs); b.enable != nil && !o.High(b.enable) {
		return
	}
	b.codes = o.Codes(b.codes)
	for i, c := range b.stage {
		b.outputs[i] = (float64(b.codes[i]) - float64(c.SafeCode)) / c.CodesPerUnit
	}
}

// stimulate lets the DAC's present output act on the brain.
func (b *bench) stimulate(o *emulator.Outputs) error {
	if b.stage == nil || b.d.brain == nil {
		return nil
	}
	b.measure(o)
	toRegions(b.current, b.outputs, b.d.stimulated, 0)
	return b.d.brain.Device.Stimulator().Write(b.current)
}

// live is the world in which the brain lives for one conversion.
func (b *bench) live(inputs []float64, o *emulator.Outputs) error {
	if err := b.stimulate(o); err != nil {
		return err
	}
	_, err := b.d.brain.Device.Sensor().Read(context.Background(), b.signal)
	for i, v := range b.signal {
		b.signal[i], b.lastValue[i] = (v+b.lastValue[i])/2*b.d.cfg.Rig.Emulator.SignalUV*1e-6, v
	}
	toChannels(inputs, b.signal, b.d.sensed)
	return err
}

// echo is the world in which each output reaches the input of its number, through 10 Ω and the plant's delay.
func (b *bench) echo(inputs []float64, o *emulator.Outputs) error {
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

// attach returns a sensor that makes the rehearsed fault happen, and that carries
// the DAC's output to the brain where no ADC's conversions do.
func (b *bench) attach(s hw.Sensor) hw.Sensor { return benchSensor{s, b} }

type benchSensor struct {
	hw.Sensor
	bench *bench
}

func (s benchSensor) Read(ctx context.Context, dst []float64) (index int64, err error) {
	b, cfg := s.bench, s.bench.d.cfg
	if cfg.Rig.Sensor == "simulated" {
		if b.Observe(func(o *emulator.Outputs) { err = b.stimulate(o) }); err != nil {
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

func (b *bench) fail(fault string) {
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
	b := r.devices.bench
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
