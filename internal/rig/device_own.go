package rig

import (
	"context"
	"errors"
	"fmt"
	"math"

	"entrain/hw"
	"entrain/internal/base/usage"
	"entrain/internal/base/words"
	"entrain/internal/config"
	"entrain/internal/files/network"
)

// ownSensorName stands in the status for a sensor that a program brought.
const ownSensorName = "own"

// OpenOwn is [Open] in real time for a program's own devices. It calls openDevices
// once it holds the dose file and the lines are low.
func OpenOwn(ctx context.Context, cfg *config.Config, net *network.Network, openDevices func() (hw.Sensor, hw.Stimulator, error)) (*Rig, error) {
	if r := &cfg.Rig; r.Sensor != "simulated" || r.Stimulator != "" || r.Emulate || r.Reverse {
		return nil, usage.Errorf("this program brings its own devices; leave out rig.sensor, rig.stimulator, rig.emulate and rig.reverse")
	}
	d := selectDevices(cfg, net, false)
	d.cfg.Rig.Sensor = ownSensorName
	own := &ownDevices{open: openDevices}
	d.stimulatorKind = outputKind{open: own.openStimulator}
	d.sensorKind = sensorKind{open: own.openSensor, selfPaced: true}
	return open(ctx, d)
}

type ownDevices struct {
	open   func() (hw.Sensor, hw.Stimulator, error)
	sensor hw.Sensor
}

func (o *ownDevices) openStimulator(d *devices) (output, error) {
	sensor, stimulator, err := o.open()
	if err != nil {
		return output{}, err
	}
	o.sensor = sensor
	if stimulator == nil {
		return output{}, errors.New("the program gave no stimulator")
	}
	// The envelope halts it too, but the sensor may yet keep the rig from starting.
	if err := stimulator.Halt(); err != nil {
		return output{}, fmt.Errorf("cannot set the output to zero: %w", err)
	}
	return output{Stimulator: gather(stimulator, d.stimulated)}, nil
}

func (o *ownDevices) openSensor(context.Context, *devices) (hw.Sensor, error) {
	if o.sensor == nil {
		return nil, errors.New("the program gave no sensor")
	}
	info := o.sensor.Info()
	labelled := info.Labels == nil || len(info.Labels) == info.Channels
	if info.Channels < 1 || !labelled || !(info.RateHz > 0) || math.IsInf(info.RateHz, 0) {
		err := fmt.Errorf("the sensor declares %s, %s and %v Hz; it needs channels, a rate, and a label for each channel or for none",
			words.Count(info.Channels, "channel"), words.Count(len(info.Labels), "label"), info.RateHz)
		return nil, errors.Join(err, o.sensor.Halt())
	}
	return o.sensor, nil
}
