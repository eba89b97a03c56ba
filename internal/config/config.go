// Package config is entrain's TOML configuration: its keys and defaults, the
// built-in scenarios, and reading with errors that name the remedy.
package config

import (
	"time"

	"entrain/internal/files/network"
)

// Version is the format's version.
const Version = 1

// Config is a whole configuration. One file can serve sim, run and rig; each reads the tables that it needs.
type Config struct {
	Version  int    `toml:"version" comment:"Version of this format."`
	Scenario string `toml:"scenario" comment:"Built-in scenario that supplies every key left out. Empty: the defaults of run and rig."`
	Seed     uint64 `toml:"seed" comment:"Selects the simulated brain and its noise."`

	Network network.Spec `toml:"network" comment:"The connectome and the target. Paths are relative to this file."`
	Signal  Signal       `toml:"signal" comment:"The samples, and how phase is estimated from them."`
	Control Control      `toml:"control" comment:"The controller."`
	Plan    Plan         `toml:"plan" comment:"The slow loop's planner."`
	Limits  Limits       `toml:"limits" comment:"The safety envelope. The rig enforces its own copy. Currents are peak values.\nThree more keys default to total_ma = 4, dose_c = 2.4 and duration_s = 1200 for real devices,\nand to no practical limit for the simulated brain."`
	Trigger Trigger      `toml:"trigger" comment:"A pulse at a chosen phase of one region, while armed."`
	Blocks  []Block      `toml:"block,omitempty" comment:"Timed blocks, which arming starts."`
	Plant   Plant        `toml:"plant" comment:"The simulated brain. The controller never reads this table."`
	Sim     Sim          `toml:"sim" comment:"Simulation in lockstep."`
	Rig     Rig          `toml:"rig" comment:"The devices."`
	Bus     Bus          `toml:"bus" comment:"NATS and HTTP."`
}

// Signal is the [signal] table.
type Signal struct {
	RateHz            float64    `toml:"rate_hz" comment:"Sampling rate."`
	BandHz            [2]float64 `toml:"band_hz" comment:"Where the rhythms lie."`
	Method            string     `toml:"method" comment:"Phase estimator: auto, tracker, echt or fitted."`
	AverageReference  bool       `toml:"average_reference" comment:"Subtract the mean of all channels."`
	ReferenceChannels []int      `toml:"reference_channels" comment:"Subtract the mean of these channels, counted from 1."`
	Map               string     `toml:"map" comment:"File with a regions x channels matrix that mixes channels into regions. Empty: a channel per region."`
}

// Control is the [control] table.
type Control struct {
	Mode             string  `toml:"mode" comment:"off, once (plan before arming), replan, or feedback (replan, and pull each cluster together)."`
	Actuator         string  `toml:"actuator" comment:"current (mA, through the phase response) or shift (Hz)."`
	FeedbackRadS     float64 `toml:"feedback_rad_s" comment:"Feedback gain K."`
	CurrentGain      float64 `toml:"current_gain_rad_s_per_ma" comment:"Assumed effect of current on phase. Each region's own gain is learnt from here."`
	DelayMS          float64 `toml:"delay_ms" comment:"Assumed delay from output to effect. The transport's and the sensor's delays are added by themselves."`
	BaselineS        float64 `toml:"baseline_s" comment:"Listening before the controller is ready."`
	RampS            float64 `toml:"ramp_s" comment:"Rise and fall of stimulation."`
	ProbeS           float64 `toml:"probe_s" comment:"After arming, a test current measures the stimulation artefact for this long. 0: no artefact is cancelled."`
	ReplanS          float64 `toml:"replan_s" comment:"Period of the slow loop."`
	IdentifyCoupling bool    `toml:"identify_coupling" comment:"Let the weights follow the data."`
	Arm              bool    `toml:"arm" comment:"Arm once, when first ready. sim always does."`
	Sham             bool    `toml:"sham" comment:"Compute and record everything, and deliver nothing."`
}

// Plan is the [plan] table.
type Plan struct {
	Structure string  `toml:"structure" comment:"Solver for the structural plan: exact or dykstra."`
	Tuning    string  `toml:"tuning" comment:"Choice of cluster frequencies: optimal or ladder."`
	Symmetric bool    `toml:"symmetric" comment:"Keep the structural plan symmetric."`
	Margin    float64 `toml:"margin" comment:"Keep the small-gain test's spectral radius below 1 - margin."`
	MinGapHz  float64 `toml:"min_gap_hz" comment:"Least difference between cluster frequencies. Negative: chosen from the weights."`
}

// Trigger is the [trigger] table.
type Trigger struct {
	Region   string  `toml:"region" comment:"Label of the region. Empty: no pulses."`
	PhaseDeg float64 `toml:"phase_deg" comment:"0 is the positive peak, 180 the trough."`
}

// Kinds of block.
const (
	Baseline    = "baseline"
	Stimulation = "stimulation"
	Sham        = "sham"
)

// Block is one [[block]].
type Block struct {
	Kind      string  `toml:"kind" comment:"baseline, stimulation or sham."`
	DurationS float64 `toml:"duration_s" comment:"Length, both ramps included."`
}

// Bus is the [bus] table.
type Bus struct {
	Rig             string `toml:"rig" comment:"Name in the subjects entrain.<rig>.*."`
	URL             string `toml:"url" comment:"NATS server. Empty: run embeds one, and rig and ctl look for it at the listening address."`
	Listen          string `toml:"listen" comment:"Address of the embedded server. Any but loopback needs a token."`
	Encoding        string `toml:"encoding" comment:"What this side sends: binary or json. Both are always understood."`
	TokenFile       string `toml:"token_file" comment:"File that holds a token. ENTRAIN_NATS_TOKEN serves too."`
	CredentialsFile string `toml:"credentials_file" comment:"NATS .creds file."`
	CAFile          string `toml:"ca_file" comment:"Authority to trust for TLS."`
	CertFile        string `toml:"cert_file" comment:"This side's TLS certificate: the embedded server's, or else the client's."`
	KeyFile         string `toml:"key_file" comment:"That certificate's key."`
	HTTP            string `toml:"http" comment:"Loopback address of the daemon's web pages. Port 0 picks one; empty is none."`
}

// Seconds converts a key in seconds.
func Seconds(s float64) time.Duration { return time.Duration(s*float64(time.Second) + 0.5) }

// Millis converts a key in milliseconds.
func Millis(ms float64) time.Duration { return Seconds(ms / 1000) }
