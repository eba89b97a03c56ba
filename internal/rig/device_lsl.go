package rig

import (
	"context"
	"log/slog"

	"entrain/hw"
	"entrain/hw/lsl"
	"entrain/internal/base/usage"
)

var lslSensor = sensorKind{open: openLSL, selfPaced: true}

func openLSL(ctx context.Context, d *devices) (hw.Sensor, error) {
	if d.lockstep {
		return nil, usage.Errorf("a Lab Streaming Layer stream runs in real time only; use 'entrain rig'")
	}
	return lsl.Open(ctx, d.cfg.Rig.LSL, slog.Default())
}
