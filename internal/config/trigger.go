package config

// Trigger is the [trigger] table.
type Trigger struct {
	Region   string  `toml:"region" comment:"Label of the region. Empty: no pulses."`
	PhaseDeg float64 `toml:"phase_deg" range:"-360:360" comment:"0 is the positive peak, 180 the trough."`
}
