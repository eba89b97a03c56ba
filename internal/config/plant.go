package config

import "entrain/plant"

// Plant is the [plant] table.
type Plant struct {
	Model       string  `toml:"model" default:"kuramoto" choices:"kuramoto stuart-landau stuart-landau-damped jansen-rit wilson-cowan" comment:"kuramoto, stuart-landau (a limit cycle), stuart-landau-damped (driven by noise), jansen-rit or wilson-cowan."`
	HopfRate    float64 `toml:"hopf_rate_per_s" range:"0:1e4" comment:"Stuart-Landau's |a|, at which a small rhythm grows or decays. 0: 10 for the limit cycle, 3 for the damped model."`
	WeightError float64 `toml:"weight_error" range:"0:5" comment:"SD of the log of each true weight over the one that the controller is told."`
	// OwnModel, if a program gives one, takes the place of the default model. It is not stored.
	OwnModel plant.NewModel `toml:"-" json:"-"`

	FreqMeanHz      float64    `toml:"freq_mean_hz" default:"10" comment:"Natural frequencies are drawn from a normal distribution with this mean"`
	FreqSDHz        float64    `toml:"freq_sd_hz" default:"0.5" comment:"and this standard deviation,"`
	FreqRangeHz     [2]float64 `toml:"freq_range_hz" comment:"or uniformly from this range, unless it is [0, 0],"`
	FreqFile        string     `toml:"freq_file" file:"input" comment:"or read from this file, in Hz."`
	InitialSpread   float64    `toml:"initial_spread_rad" default:"6.283185307179586" comment:"Initial phases are uniform from 0 to this."`
	PhaseNoise      float64    `toml:"phase_noise_rad_per_sqrt_s" default:"0.2" comment:"Diffusion of each phase."`
	FreqDrift       float64    `toml:"freq_drift_rad_s_per_sqrt_s" default:"0.1" comment:"Random walk of each natural frequency."`
	ConductionMPerS float64    `toml:"conduction_m_per_s" comment:"Speed along the tracts, for conduction delays. 0: none."`

	CurrentGain float64 `toml:"current_gain_rad_s_per_ma" default:"15" range:"positive" comment:"Nominal effect of current on phase. A modelling assumption, not a measured property of tissue."`
	GainError   float64 `toml:"gain_error" default:"0.3" range:"0:1" comment:"Each region's true gain is off by up to this share."`
	DelayMS     float64 `toml:"delay_ms" default:"3" range:"0:1e4" comment:"From output to effect."`

	ResponseSpreadDeg float64            `toml:"response_spread_deg" range:"0:180" comment:"Each region's response to a current is turned by a random angle of up to this, either way,"`
	ResponseDeg       map[string]float64 `toml:"response_deg,inline" comment:"and further for named regions or clusters, such as {front = 60}."`
	SwappedShare      float64            `toml:"swapped_share" range:"0:1" comment:"Share of the stimulation leads, picked at random, whose polarity is swapped,"`
	Swapped           []string           `toml:"swapped" comment:"beside those of these regions or clusters."`
	ResponseScale     float64            `toml:"response_scale" default:"1" comment:"Factor on every true response. 0 leaves only the artefact."`
	Unresponsive      []string           `toml:"unresponsive" comment:"Regions or clusters in which stimulation leaves only the artefact."`

	SensorNoise     float64 `toml:"sensor_noise" default:"0.1" comment:"White noise, as its SD at 1 kHz. The rhythm's amplitude is 1."`
	PinkNoise       float64 `toml:"pink_noise" comment:"SD of 1/f noise."`
	Mains           float64 `toml:"mains" comment:"Amplitude of mains hum."`
	MainsHz         float64 `toml:"mains_hz" default:"50" comment:"Its frequency."`
	AmplitudeSpread float64 `toml:"amplitude_spread" comment:"Amplitudes differ from 1 by up to this."`
	Offset          float64 `toml:"offset" comment:"Each channel has a constant offset of up to this."`
	LeakPerMA       float64 `toml:"leak_per_ma" comment:"Stimulation artefact in a region's own channel."`
	Crosstalk       float64 `toml:"crosstalk" comment:"Share of that artefact in the neighbouring channels, at most."`

	TrueLeadField  string  `toml:"true_leadfield" file:"input" comment:"With a head: the brain's own lead field. Empty: the one that the controller is told."`
	LeadFieldError float64 `toml:"leadfield_error" range:"0:10" comment:"Random error in each of its entries, as a share of the region's root mean square."`
	ArtefactDB     float64 `toml:"artefact_db" default:"48" range:"-200:120" comment:"With a head: the artefact of 1 mA between two electrodes, over the rhythms."`
	ArtefactWander float64 `toml:"artefact_wander" default:"0.01" range:"0:1" comment:"SD of the slow changes in each channel's artefact, as a share."`

	PulseSize       float64 `toml:"pulse_size" range:"0:10" comment:"How far a trigger's pulse pushes its region's signal, where the rhythm's amplitude is 1."`
	PulseArtefact   float64 `toml:"pulse_artefact" range:"0:1e6" comment:"A pulse's artefact, as a multiple of each channel's amplitude. A recording that is played gets it too."`
	PulseArtefactMS float64 `toml:"pulse_artefact_ms" default:"10" range:"0.01:1e4" comment:"The time constant of its decay."`

	TakesDelta  bool    `toml:"takes_delta" comment:"Apply the structural plan when stimulation starts, and confirm it."`
	PlasticityS float64 `toml:"plasticity_s" comment:"How long that change takes. 0: at once."`

	Events []Event `toml:"event,omitempty" comment:"What happens to the brain, and when."`
}

// Models of the plant.
const (
	Kuramoto           = "kuramoto"
	StuartLandau       = "stuart-landau"
	DampedStuartLandau = "stuart-landau-damped"
	JansenRit          = "jansen-rit"
	WilsonCowan        = "wilson-cowan"
)

// Kinds of event.
const (
	Lesion    = "lesion"
	Kick      = "kick"
	Amplitude = "amplitude"
)

// Event is one [[plant.event]].
type Event struct {
	AtS     float64 `toml:"at_s" comment:"Time from the start."`
	AtShare float64 `toml:"at_share" range:"0:1" comment:"Added to that: a share of sim.duration_s."`
	Kind    string  `toml:"kind" choices:"lesion kick amplitude" comment:"lesion (scale the weights inside a cluster), kick (scatter the phases) or amplitude (scale the sensed rhythm)."`
	Cluster string  `toml:"cluster" comment:"For a lesion: the cluster's name, or its number from 1."`
	Size    float64 `toml:"size" comment:"The factor, or for a kick the SD in radians."`
}
