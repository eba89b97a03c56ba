package rig

import (
	"context"

	"entrain/hw"
	"entrain/internal/config"
	"entrain/internal/files/network"
	"entrain/internal/rig/pace"
)

// OpenTimed is [Open] in real time for a benchmark, whose sensor the rig must pace. written
// is called on the sampling goroutine, as each write to the stimulator returns.
func OpenTimed(ctx context.Context, cfg *config.Config, net *network.Network, written func(sample int64, sensor *pace.Sensor)) (r *Rig, err error) {
	d := selectDevices(cfg, net, false)
	openStimulator := d.stimulatorKind.open
	d.stimulatorKind.open = func(d *devices) (output, error) {
		out, err := openStimulator(d)
		out.Stimulator = timedStimulator{out.Stimulator, func() { written(r.latest.Load(), d.sensor.(*pace.Sensor)) }}
		return out, err
	}
	return open(ctx, d)
}

type timedStimulator struct {
	hw.Stimulator
	written func()
}

func (s timedStimulator) Write(values []float64) error {
	err := s.Stimulator.Write(values)
	s.written()
	return err
}
