package loop

import (
	"fmt"

	"entrain/bus"
	"entrain/internal/config"
	"entrain/internal/files/recording"
)

// takeRate sets the rate to that of the recording that the configuration plays. Where
// the file cannot be read here, as on another machine than the rig's, the configured rate stands.
func takeRate(cfg *config.Config) (notes []string, err error) {
	if cfg.Rig.Sensor != "recording" {
		return nil, nil
	}
	r, unreadable := recording.Open(cfg.Rig.Recording.File, cfg.Rig.Recording.Options)
	if unreadable != nil {
		return nil, nil // the rig reports it
	}
	defer r.Close()
	hz := r.Info().RateHz
	if hz == 0 || hz == cfg.Signal.RateHz {
		return nil, nil
	}
	return []string{fmt.Sprintf("The rate is the recording's, %g Hz.", hz)}, cfg.SetRate(hz)
}

// End says that the rig's source has no more samples. Unlike a silence, that is no fault.
func (l *Loop) End() {
	l.event("block", "the recording has ended")
	_ = l.Do(bus.Request{Op: bus.OpStop}) // stop cannot fail
}
