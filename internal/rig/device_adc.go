package rig

import (
	"context"
	"errors"
	"fmt"
	"strings"

	"entrain/hw"
	"entrain/hw/ads1299"
	"entrain/internal/base/usage"
	"entrain/internal/base/words"
	"entrain/internal/config"
)

const adcChannels = 8

var adcSensor = sensorKind{check: checkADC, open: openADCSensor, selfPaced: true}

func hasADC(r *config.Rig) bool { return r.Sensor == "ads1299" }

func checkADC(cfg *config.Config) error {
	if c := &cfg.Rig.ADC; len(c.Ports) == 0 || c.DRDY == "" {
		return errors.New(`the ADS1299 needs rig.adc.ports and rig.adc.drdy, such as ["SPI0.0"] and "GPIO25"`)
	}
	return nil
}

func openADCSensor(_ context.Context, d *devices) (hw.Sensor, error) {
	if d.cfg.Signal.Map == "" {
		return d.openADC(d.inputsUsed())
	}
	if d.emulated != nil {
		return nil, usage.Errorf("the simulated brain has a channel per region, so it cannot be sensed through signal.map; rehearse with rig.sensed")
	}
	return d.openADC(adcChannels*len(d.cfg.Rig.ADC.Ports), sensedRegions)
}

// openADC uses the first few inputs, as many as are wired.
func (d *devices) openADC(used int, what wired) (hw.Sensor, error) {
	c := &d.cfg.Rig.ADC
	if inputs := adcChannels * len(c.Ports); used > inputs {
		return nil, usage.Errorf("%s, but the ADC has %s; add a chip to rig.adc.ports, or name the wired %ss in %s", words.Count(used, what.noun), words.Count(inputs, "input"), what.noun, what.key)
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
	if d.emulated != nil {
		o.Clock = d.emulated.Board
	}
	adc, err := ads1299.New(ports, drdy, o)
	if err != nil {
		return nil, d.driverError(err)
	}
	d.opened = append(d.opened, fmt.Sprintf("ads1299 on %s: the ID is right, and the registers read back", strings.Join(c.Ports, ", ")))
	return adc, nil
}
