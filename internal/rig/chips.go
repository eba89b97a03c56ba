package rig

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"periph.io/x/conn/v3/gpio"
	"periph.io/x/conn/v3/physic"
	"periph.io/x/conn/v3/spi"

	"entrain/hw"
	"entrain/hw/ad567x"
	"entrain/hw/ads1299"
	"entrain/hw/lines"
	"entrain/internal/base/usage"
	"entrain/internal/config"
)

const adcChannels = 8

// board finds ports and lines by name: the host's, or emulated ones.
type board interface {
	port(name string) (spi.Port, error)
	pin(name string) (gpio.PinIO, error)
	close() error
}

func dacModel(r *config.Rig) ad567x.Model {
	return map[string]ad567x.Model{"ad5676r": ad567x.AD5676R, "ad5679r": ad567x.AD5679R}[r.Stimulator]
}

func hasDAC(r *config.Rig) bool { return dacModel(r) != 0 }

// checkWiring finds what is missing or contradictory, before any device is touched.
func checkWiring(cfg *config.Config) error {
	r := &cfg.Rig
	adc, dac := r.Sensor == "ads1299", hasDAC(r)
	switch {
	case r.Reverse && (!adc || !dac):
		return errors.New("rig.reverse needs both chips; set rig.sensor to ads1299, and rig.stimulator to ad5676r or ad5679r")
	case adc && (len(r.ADC.Ports) == 0 || r.ADC.DRDY == ""):
		return errors.New(`the ADS1299 needs rig.adc.ports and rig.adc.drdy, such as ["SPI0.0"] and "GPIO25"`)
	case dac && len(r.DAC.Ports) == 0:
		return errors.New(`the DAC needs rig.dac.ports, such as ["SPI0.1"]`)
	case dac && hw.Actuator(cfg.Control.Actuator) != hw.Current:
		return errors.New("the chips carry currents only; set control.actuator to current")
	case dac && !r.Reverse && r.Lines.Enable == "":
		return errors.New("a DAC holds its output when the host dies, so it needs an enable line; name one in rig.lines.enable")
	case !(r.Emulator.SignalUV > 0) || !(r.Emulator.FaultAtS >= 0) || r.ADC.VoltsPerMA == 0:
		return errors.New("rig.emulator.signal_uv must be positive, rig.emulator.fault_at_s not negative, and rig.adc.volts_per_ma other than 0")
	case r.Realtime.Priority < 0 || r.Realtime.Priority > 99 || slices.ContainsFunc(r.Realtime.CPUs, func(cpu int) bool { return cpu < 0 }):
		return errors.New("rig.realtime.priority must be from 0 to 99, and rig.realtime.cpus counts from 0")
	}
	if fault := r.Emulator.Fault; map[string]bool{"stop": r.Lines.Stop == "", "spi": !dac, "drdy": !adc}[fault] {
		return fmt.Errorf("rig.emulator.fault is %s, but the rig has no such part; configure it, or choose another fault", fault)
	}
	return checkDistinct(r)
}

func checkDistinct(r *config.Rig) error {
	names := []string{r.Lines.Enable, r.Lines.Stop, r.Lines.Heartbeat, r.Lines.Trigger}
	if r.Sensor == "ads1299" {
		names = append(append(names, r.ADC.DRDY), r.ADC.Ports...)
	}
	if hasDAC(r) {
		names = append(append(names, r.DAC.LDAC), r.DAC.Ports...)
	}
	for i, name := range names {
		same := func(other string) bool { return strings.EqualFold(strings.TrimSpace(other), strings.TrimSpace(name)) }
		if name != "" && slices.ContainsFunc(names[:i], same) {
			return fmt.Errorf("%s is given two jobs in [rig]; each chip needs a port of its own, and each job a line", name)
		}
	}
	return nil
}

// pin returns nil for no name.
func (d *devices) pin(key, name string) (gpio.PinIO, error) {
	if name == "" {
		return nil, nil
	}
	p, err := d.board.pin(name)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", key, err)
	}
	return p, nil
}

func (d *devices) ports(key string, names []string) (ports []spi.Port, err error) {
	for _, name := range names {
		p, err := d.board.port(name)
		if err != nil {
			return nil, fmt.Errorf("%s: %w", key, err)
		}
		ports = append(ports, p)
	}
	return ports, nil
}

func (d *devices) openLines() (err error) {
	names := d.cfg.Rig.Lines
	var found []string
	open := func(role, name string) gpio.PinIO {
		p, failure := d.pin("rig.lines."+role, name)
		if err = cmp.Or(err, failure); p != nil {
			found = append(found, role+" on "+name)
		}
		return p
	}
	pins := lines.Pins{
		Enable: open("enable", names.Enable), Stop: open("stop", names.Stop),
		Heartbeat: open("heartbeat", names.Heartbeat), Trigger: open("trigger", names.Trigger),
	}
	var failure error
	d.lines, failure = lines.New(pins) // what was found goes low, whatever was not
	if err = cmp.Or(err, failure); err == nil && found != nil {
		d.opened = append(d.opened, "lines: "+strings.Join(found, ", "))
	}
	return err
}

// width returns how many of a device's channels a wiring takes.
func (d *devices) width(wiring config.Wiring) int { return cmp.Or(len(wiring), d.regions) }

// calibration returns that of every output. Its unit is the mA, or in reverse the signal's.
func calibration(r *config.Rig) ([]ad567x.Channel, error) {
	c, key := &r.DAC, "codes_per_ma"
	scale, channels := c.CodesPerMA, make([]ad567x.Channel, len(c.Ports)*int(dacModel(r)))
	if r.Reverse {
		scale, key = c.CodesPerUnit, "codes_per_unit"
	}
	switch {
	case c.SafeCode <= 0 || c.SafeCode >= math.MaxUint16:
		return nil, usage.Errorf("rig.dac.safe_code must be the code, between 0 and 65535, at which the board gives no output; it is often 32768, but measure it")
	case scale == 0:
		return nil, usage.Errorf("rig.dac.%s is not set; measure it across a resistor", key)
	case max(len(c.TrimCodes), len(c.TrimGains)) > len(channels):
		return nil, usage.Errorf("rig.dac has more trims than the chips' %d outputs; remove some", len(channels))
	}
	for i := range channels {
		code, gain := c.SafeCode, 1.0
		if i < len(c.TrimCodes) {
			code += c.TrimCodes[i]
		}
		if i < len(c.TrimGains) {
			gain = c.TrimGains[i]
		}
		if code <= 0 || code >= math.MaxUint16 || !(gain >= 0.5 && gain <= 2) {
			return nil, usage.Errorf("rig.dac: output %d is trimmed to code %d and gain %g; keep the code between 0 and 65535, and the gain from 0.5 to 2", i+1, code, gain)
		}
		channels[i] = ad567x.Channel{SafeCode: uint16(code), CodesPerUnit: scale * gain}
	}
	return channels, nil
}

// reach returns the largest magnitude that all of some outputs can give.
func reach(channels []ad567x.Channel) float64 {
	least := math.Inf(1)
	for _, c := range channels {
		least = min(least, c.Range())
	}
	return least
}

func (d *devices) openDAC(wiring config.Wiring) (hw.Stimulator, error) {
	r, used := &d.cfg.Rig, d.width(wiring)
	channels, err := calibration(r)
	if err != nil {
		return nil, err
	}
	if used > len(channels) {
		return nil, usage.Errorf("%d regions, but the DAC has %d outputs; add a chip to rig.dac.ports, or name the wired regions in rig.%s",
			used, len(channels), map[bool]string{false: "stimulated", true: "sensed"}[r.Reverse])
	}
	if peak := d.cfg.Envelope().Peak(hw.Current); !r.Reverse && peak > reach(channels[:used]) {
		return nil, usage.Errorf("the DAC reaches only ±%.4g mA, less than the limit of %g mA; lower limits.peak_ma, or correct rig.dac", reach(channels[:used]), peak)
	}
	ports, err := d.ports("rig.dac.ports", r.DAC.Ports)
	if err != nil {
		return nil, err
	}
	ldac, err := d.pin("rig.dac.ldac", r.DAC.LDAC)
	if err != nil {
		return nil, err
	}
	dac, err := ad567x.New(ports, ad567x.Opts{Model: dacModel(r), Channels: channels, Speed: hertz(float64(r.DAC.SPIHz)), LDAC: ldac})
	if err != nil {
		return nil, d.blame(err)
	}
	d.opened = append(d.opened, fmt.Sprintf("%s on %s: %d outputs read back their safe code", r.Stimulator, strings.Join(r.DAC.Ports, ", "), len(channels)))
	return dac, nil
}

func (d *devices) openADC(wiring config.Wiring) (hw.Sensor, error) {
	c, used := &d.cfg.Rig.ADC, d.width(wiring)
	if d.cfg.Signal.Map != "" && !d.cfg.Rig.Reverse {
		if used = adcChannels * len(c.Ports); d.bench != nil {
			return nil, usage.Errorf("the simulated brain has a channel per region, so it cannot be sensed through signal.map; rehearse with rig.sensed")
		}
	}
	if used > adcChannels*len(c.Ports) {
		return nil, usage.Errorf("%d regions, but the ADC has %d inputs; add a chip to rig.adc.ports, or name the wired regions in rig.%s",
			used, adcChannels*len(c.Ports), map[bool]string{false: "sensed", true: "stimulated"}[d.cfg.Rig.Reverse])
	}
	ports, err := d.ports("rig.adc.ports", c.Ports)
	if err != nil {
		return nil, err
	}
	drdy, err := d.pin("rig.adc.drdy", c.DRDY)
	if err != nil {
		return nil, err
	}
	o := ads1299.Opts{
		Rate: hertz(d.cfg.Signal.RateHz), Gain: c.Gain, Channels: used, Speed: hertz(float64(c.SPIHz)),
		CommonReference: c.CommonReference, Bias: c.Bias, LeadOff: c.LeadOff,
	}
	if d.bench != nil {
		o.Clock = d.bench.Board
	}
	adc, err := ads1299.New(ports, drdy, o)
	if err != nil {
		return nil, d.blame(err)
	}
	d.opened = append(d.opened, fmt.Sprintf("ads1299 on %s: the ID is right, and the registers read back", strings.Join(c.Ports, ", ")))
	return adc, nil
}

// blame marks a driver's error as bad input where only the configuration can have caused it.
func (d *devices) blame(err error) error {
	if d.bench != nil {
		return usage.Wrap(err)
	}
	return err
}

func hertz(hz float64) physic.Frequency {
	return physic.Frequency(math.Round(min(max(hz, -1), 1e10) * float64(physic.Hertz)))
}
