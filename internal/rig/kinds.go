package rig

import (
	"context"

	"entrain/hw"
	"entrain/internal/config"
)

// A sensorKind is one value of rig.sensor.
type sensorKind struct {
	// check finds what the configuration lacks, before any device is touched. It may be nil.
	check func(*config.Config) error
	open  func(context.Context, *devices) (hw.Sensor, error)
	// selfPaced says that Read waits for its sample. The rig paces other sensors.
	selfPaced bool
}

// An outputKind is a kind of stimulator or of trigger. The limits for tissue and
// the dose file apply to it, unless it says that it is simulated.
type outputKind struct {
	// check finds what the configuration lacks, before any device is touched. It may be nil.
	check func(*config.Config) error
	open  func(*devices) (output, error)
	// simulated says that nothing leaves the computer.
	simulated bool
	// emulable says that nothing leaves the computer in a rehearsal.
	emulable bool
}

// output is an open stimulator or trigger.
type output struct {
	hw.Stimulator
	// channels is how many values a command has for a stimulator. Zero is one for each region.
	channels int
}

func sensorKindOf(cfg *config.Config) sensorKind {
	if cfg.Rig.Reverse {
		return reverseSensor
	}
	return map[string]sensorKind{
		"simulated": brainSensor, "recording": recordingSensor, "lsl": lslSensor, "ads1299": adcSensor,
	}[cfg.Rig.Sensor]
}

func stimulatorKindOf(cfg *config.Config) outputKind {
	r := &cfg.Rig
	switch {
	case r.Reverse:
		return reverseStimulator
	case r.Stimulator == "" && r.Sensor == "simulated":
		return brainStimulator
	}
	return map[string]outputKind{
		"": noOutput, "none": noOutput, "simulated": brainStimulator, "ad5676r": dacStimulator, "ad5679r": dacStimulator,
	}[r.Stimulator]
}

func triggerKindOf(cfg *config.Config) outputKind {
	if hasTrigger(&cfg.Rig) {
		return realTrigger
	}
	return noOutput
}
