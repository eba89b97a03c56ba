package rig

import (
	"context"
	"errors"
	"fmt"
	"log/slog"

	"entrain/hw"
	"entrain/hw/lsl"
	"entrain/hw/triggerbox"
	"entrain/internal/config"
)

// realTrigger is whichever of the line, the serial box and the LSL outlet are configured.
var realTrigger = outputKind{check: checkTriggers, open: openTriggers, emulable: true}

// hasRemoteTrigger reports whether pulses leave by another way than the board's line.
func hasRemoteTrigger(r *config.Rig) bool {
	return r.Serial != triggerbox.Config{} || r.Outlet != lsl.OutletConfig{}
}

func hasTrigger(r *config.Rig) bool {
	return hasRemoteTrigger(r) || r.Lines.Trigger != "" && !r.Reverse
}

func checkTriggers(cfg *config.Config) error {
	r := &cfg.Rig
	limits := cfg.Envelope()
	frame := config.Seconds(float64(cfg.FrameSamples()) / cfg.Signal.RateHz)
	switch {
	case r.Reverse:
		return errors.New("a reversed rig sends no pulses; remove [rig.serial] and [rig.outlet]")
	case limits.BurstPulses > 1 && limits.BurstGap < frame:
		return fmt.Errorf("a frame of %v can carry one pulse; raise limits.burst_gap_ms to that, or lower rig.frame_samples", frame)
	case r.Outlet != lsl.OutletConfig{} && r.Outlet.Name == "":
		return errors.New("[rig.outlet] needs a name")
	case r.Serial == triggerbox.Config{}:
		return nil
	case r.Serial.Port == "":
		return errors.New("[rig.serial] needs a port, such as /dev/ttyUSB0")
	}
	if err := r.Serial.Check(); err != nil {
		return fmt.Errorf("rig.serial.%w", err)
	}
	if limits.PulseGap() <= r.Serial.Width() {
		return fmt.Errorf("pulses may be %v apart, but a code lasts %v; lower rig.serial.width_ms, or raise limits.refractory_ms and burst_gap_ms",
			limits.PulseGap(), r.Serial.Width())
	}
	return nil
}

// openTriggers puts the outlet last, so that no marker tells of a pulse that failed.
func openTriggers(d *devices) (output, error) {
	r := &d.cfg.Rig
	var all triggers
	if r.Lines.Trigger != "" {
		all = append(all, d.lines.Trigger())
	}
	if d.emulates() && hasRemoteTrigger(r) {
		d.opened = append(d.opened, "the serial box and the LSL outlet stay closed in a rehearsal")
		return output{Stimulator: all}, nil
	}
	if r.Serial.Port != "" {
		box, err := triggerbox.Open(context.Background(), r.Serial) // it waits for 2 s at most
		if err != nil {
			return output{}, err
		}
		all = append(all, box)
		d.closers = append(d.closers, box.Close)
		d.opened = append(d.opened, fmt.Sprintf("%s box on %s: the port opens", r.Serial.Box, r.Serial.Port))
	}
	if r.Outlet.Name != "" {
		outlet, err := lsl.NewOutlet(r.Outlet)
		if err != nil {
			return output{}, fmt.Errorf("rig.outlet: %w", err)
		}
		all = append(all, outlet)
		d.closers = append(d.closers, outlet.Close)
		d.opened = append(d.opened, fmt.Sprintf("LSL outlet %q at %s", r.Outlet.Name, outlet.Address()))
		slog.Info("offering pulses as LSL markers", "name", r.Outlet.Name, "address", outlet.Address())
	}
	return output{Stimulator: all}, nil
}

// triggers sends each pulse to several outputs.
type triggers []hw.Stimulator

// Write stops at the first that fails.
func (all triggers) Write(code []float64) error {
	for _, t := range all {
		if err := t.Write(code); err != nil {
			return err
		}
	}
	return nil
}

func (all triggers) Halt() (err error) {
	for _, t := range all {
		err = errors.Join(err, t.Halt())
	}
	return err
}
