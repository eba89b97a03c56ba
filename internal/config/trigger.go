package config

// Trigger is the [trigger] table.
type Trigger struct {
	Region   string  `toml:"region" comment:"Label of the region, or without a network of a channel. Empty: no pulses, unless keys below are set and there is only one."`
	PhaseDeg float64 `toml:"phase_deg" range:"-360:360" comment:"0 is the positive peak, 180 the trough."`

	PhasesDeg   []float64 `toml:"phases_deg" range:"-360:360" comment:"Target phases in place of that one, taken in balanced random order."`
	RandomPhase bool      `toml:"random_phase" comment:"Add a control condition, whose phase is drawn anew for each trial."`
	Codes       []int     `toml:"codes" range:"1:254" comment:"The code sent for each of those conditions. Empty: 1, 2 and so on."`
	ShamShare   float64   `toml:"sham_share" range:"0:1" comment:"Share of each condition's trials that are recorded and not sent."`
	Trials      int       `toml:"trials" comment:"Stop after this many, sham included. 0: go on."`

	MinAmplitudePercentile float64  `toml:"min_amplitude_percentile" range:"0:99" comment:"Fire only above this percentile of the recent amplitude,"`
	MinAmplitude           float64  `toml:"min_amplitude" comment:"and from this amplitude, in the samples' unit: volts where the source gives one."`
	MinConfidence          *float64 `toml:"min_confidence,omitempty" range:"0:1" comment:"Fire only from this confidence in a lasting rhythm."`

	IntervalS [2]float64 `toml:"interval_s" range:"0:1e5" comment:"Each trial waits for a time drawn from this range, and then for its gate and phase. [0, 0]: limits.refractory_ms."`
	Burst     int        `toml:"burst" default:"1" range:"1:1000" comment:"Pulses in a trial. The first is at the phase,"`
	BurstHz   float64    `toml:"burst_hz" default:"50" range:"0.01:1e4" comment:"and the others follow at this rate."`
	BlankMS   *float64   `toml:"blank_ms,omitempty" range:"0:1e4" comment:"Samples are ignored for this long after a pulse, and then until its artefact has gone. 0: never."`
}

// HasPulseRules reports whether the trigger asks for more than the first release could do: one phase of one region of a network.
func (c *View) HasPulseRules() bool {
	t := &c.Trigger
	conditions := len(t.PhasesDeg)+len(t.Codes) > 0 || t.RandomPhase || t.ShamShare > 0
	gate := t.MinAmplitudePercentile > 0 || t.MinAmplitude > 0 || t.MinConfidence != nil
	timing := t.Trials > 0 || t.IntervalS != [2]float64{} || t.Burst > 1 || t.BlankMS != nil
	derived := t.Region != "" && (len(c.Signal.Laplacian) > 0 || c.NamedChannels() != nil)
	return conditions || gate || timing || derived
}

// HasTrigger reports whether the run fires pulses.
func (c *View) HasTrigger() bool { return c.Trigger.Region != "" || c.HasPulseRules() }

// OnlyPulses reports whether pulses are all the stimulation that there is.
func (c *View) OnlyPulses() bool { return c.HasTrigger() && c.Control.Mode == "off" }

// WholeRecordingS is a duration that no recording outlasts.
const WholeRecordingS = 1e8

// onlyPulses leaves out the continuous stimulation, and so the need for a ramp.
func onlyPulses(c *Config) {
	c.Control.Mode = "off"
	c.Control.RampS = 0.1
}

// InferDefaults changes the defaults that do not suit what the user asks for. The caller then sets the user's keys again, so that they win.
func (c *Config) InferDefaults() {
	if c.HasPulseRules() && c.Scenario == "" && c.Control.Goal == Default().Control.Goal {
		onlyPulses(c)
	}
	if c.HasPulseRules() && c.Rig.Recording.File != "" {
		c.Rig.Sensor = "recording"
	}
	if c.Rig.Sensor == "recording" {
		c.Sim.DurationS = WholeRecordingS
	}
}

// tms is one channel with a rhythm that waxes and wanes. Pulses push it, and leave a large artefact.
func tms(c *Config) {
	onlyPulses(c)
	c.Control.DelayMS = 3
	c.Sim.DurationS = 300
	t := &c.Trigger
	t.Region = "C3"
	t.PhasesDeg = []float64{0, 180}
	t.RandomPhase = true
	t.ShamShare = 0.25
	t.MinAmplitudePercentile = 50
	t.IntervalS = [2]float64{2, 3}
	p := &c.Plant
	p.Model = DampedStuartLandau
	p.PinkNoise = 0.3
	p.PulseSize = 1
	p.PulseArtefact = 100
}
