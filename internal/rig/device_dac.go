package rig

import (
	"errors"
	"fmt"
	"math"
	"strings"

	"entrain/hw"
	"entrain/hw/ad567x"
	"entrain/internal/base/usage"
	"entrain/internal/base/words"
	"entrain/internal/config"
)

var dacStimulator = outputKind{check: checkDACStimulator, open: openDACStimulator, emulable: true}

func dacModel(r *config.Rig) ad567x.Model {
	return map[string]ad567x.Model{"ad5676r": ad567x.AD5676R, "ad5679r": ad567x.AD5679R}[r.Stimulator]
}

func hasDAC(r *config.Rig) bool { return dacModel(r) != 0 }

func checkDAC(cfg *config.Config) error {
	if len(cfg.Rig.DAC.Ports) == 0 {
		return errors.New(`the DAC needs rig.dac.ports, such as ["SPI0.1"]`)
	}
	if hw.Actuator(cfg.Control.Actuator) != hw.Current {
		return errors.New("the chips carry currents only; set control.actuator to current")
	}
	return nil
}

func checkDACStimulator(cfg *config.Config) error {
	if err := checkDAC(cfg); err != nil {
		return err
	}
	if cfg.Rig.Lines.Enable == "" {
		return errors.New("a DAC holds its output when the host dies, so it needs an enable line; name one in rig.lines.enable")
	}
	return nil
}

func openDACStimulator(d *devices) (output, error) {
	used, what := d.outputsUsed()
	channels, err := d.dacChannels(used, what)
	if err != nil {
		return output{}, err
	}
	most := reach(channels[:used])
	if peak := d.cfg.Envelope().Peak(hw.Current); peak > most {
		return output{}, usage.Errorf("the DAC reaches only ±%.4g mA, less than the limit of %g mA; lower limits.peak_ma, or correct rig.dac", most, peak)
	}
	dac, err := d.openDAC(channels)
	if err != nil {
		return output{}, err
	}
	return output{Stimulator: gather(dac, d.stimulated), channels: d.outputCount()}, nil
}

// calibration returns that of every output. Its unit is the mA, or in reverse the signal's.
func calibration(r *config.Rig) ([]ad567x.Channel, error) {
	c := &r.DAC
	channels := make([]ad567x.Channel, len(c.Ports)*int(dacModel(r)))
	scale, key := c.CodesPerMA, "codes_per_ma"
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

// dacChannels returns the calibration, if the chips have enough outputs for what is wired.
func (d *devices) dacChannels(used int, what wired) ([]ad567x.Channel, error) {
	channels, err := calibration(&d.cfg.Rig)
	if err != nil {
		return nil, err
	}
	if used > len(channels) {
		return nil, usage.Errorf("%s, but the DAC has %s; add a chip to rig.dac.ports, or name the wired %ss in %s", words.Count(used, what.noun), words.Count(len(channels), "output"), what.noun, what.key)
	}
	return channels, nil
}

func (d *devices) openDAC(channels []ad567x.Channel) (hw.Stimulator, error) {
	r := &d.cfg.Rig
	ports, err := d.ports("rig.dac.ports", r.DAC.Ports)
	if err != nil {
		return nil, err
	}
	ldac, err := d.pin("rig.dac.ldac", r.DAC.LDAC)
	if err != nil {
		return nil, err
	}
	dac, err := ad567x.New(ports, ad567x.Opts{Model: dacModel(r), Channels: channels, Speed: hertz(float64(r.DAC.SPIHz)), LDAC: ldac, DoubleGain: r.DAC.DoubleGain})
	if err != nil {
		return nil, d.driverError(err)
	}
	d.opened = append(d.opened, fmt.Sprintf("%s on %s: %s read back their safe code", r.Stimulator, strings.Join(r.DAC.Ports, ", "), words.Count(len(channels), "output")))
	return dac, nil
}
