package rig

import (
	"cmp"
	"errors"
	"fmt"

	"entrain/bus"
	"entrain/hw"
	"entrain/internal/config"
)

// Status returns what the rig publishes about itself. It holds nothing of a simulated brain's true state.
func (r *Rig) Status() bus.RigStatus {
	actuator := hw.Actuator(r.cfg.Control.Actuator)
	s := bus.RigStatus{
		Status: r.envelope.Status(), Sensor: r.cfg.Rig.Sensor, Simulated: r.Brain() != nil && !r.devices.physical(), Actuator: actuator,
		Channels: len(r.sample), Regions: r.devices.outputs, RateHz: r.frame.RateHz, Sample: r.latest.Load(), LostSamples: r.lost.Load(),
		OutputLimit: r.limits.Peak(actuator), DoseLimit: hw.Dose{ChargeC: r.limits.DoseC, ArmedS: r.limits.Duration.Seconds(), Pulses: r.limits.Pulses},
	}
	if actuator == hw.Current {
		s.TotalLimitMA = r.limits.TotalMA
	}
	s.Ended = r.ended.Load()
	s.Rejected.Malformed += uint64(r.undecodable.Load())
	return s
}

// Operate carries out a request.
func (r *Rig) Operate(req bus.RigRequest) error {
	switch req.Op {
	case bus.OpStatus:
		return nil
	case bus.OpAbort:
		r.envelope.Abort(cmp.Or(req.Text, bus.AbortedByOperator))
		return nil
	case bus.OpReset:
		if r.devices.lines.Stopped() {
			return errors.New("the emergency stop is still pressed, or its circuit is open; release it first")
		}
		if err := r.envelope.Reset(); err != nil || !req.NewDose {
			return err
		}
		return r.envelope.ClearDose()
	case config.Lesion, config.Kick, config.Amplitude:
		if r.Brain() == nil {
			return errors.New("only a simulated brain can be disturbed")
		}
		return r.Brain().disturb(config.Event{Kind: req.Op, Cluster: req.Cluster, Size: req.Size})
	}
	return fmt.Errorf("unknown op %q; use status, abort, reset, lesion, kick or amplitude", req.Op)
}
