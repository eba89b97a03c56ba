package rig

import (
	"context"

	"entrain/hw"
	"entrain/internal/base/usage"
)

var (
	brainSensor     = sensorKind{open: openBrainSensor}
	brainStimulator = outputKind{open: openBrainStimulator, simulated: true}
	// noOutput is wired to nothing, but what it is given is acknowledged and so recorded.
	noOutput = outputKind{open: openNoOutput, simulated: true}
)

func openBrainSensor(_ context.Context, d *devices) (hw.Sensor, error) {
	return d.brain.Device.Sensor(), nil
}

func openBrainStimulator(d *devices) (output, error) {
	if d.brain == nil {
		return output{}, usage.Errorf("rig.stimulator is simulated, but no simulated brain is sensed; use none")
	}
	return output{Stimulator: d.brain.Device.Stimulator(), channels: d.outputCount()}, nil
}

func openNoOutput(*devices) (output, error) { return output{Stimulator: discard{}}, nil }

type discard struct{}

func (discard) Write([]float64) error { return nil }
func (discard) Halt() error           { return nil }
