package config

// Sim is the [sim] table.
type Sim struct {
	DurationS float64 `toml:"duration_s" default:"120" range:"1e-9:1e8" comment:"Simulated time, the baseline included."`
	FrameLoss float64 `toml:"frame_loss" range:"0:1" comment:"Share of frames that never reach the controller."`
	LatencyMS float64 `toml:"latency_ms" range:"0:1e4" comment:"Time that a command takes to reach the rig,"`
	JitterMS  float64 `toml:"jitter_ms" range:"0:1e4" comment:"plus up to this much at random."`
	BOLDDrive string  `toml:"bold_drive" default:"gated" choices:"gated sine" comment:"Drive behind fc.csv and the report's FC: gated or sine. Both are summarised."`
	BOLDScale float64 `toml:"bold_scale" default:"1" range:"positive" comment:"Factor on the drive."`
	BOLDNoise float64 `toml:"bold_noise" default:"0.1" comment:"White noise in the drive, as its SD at 1 kHz."`

	Exact                bool `toml:"exact" comment:"Under control once, run the published open loop in place of the controller:\nplan from the brain's true parameters, and write the plan into it at time 0."`
	PublishedFrequencies bool `toml:"published_frequencies" comment:"In that open loop, give three clusters the paper's final frequencies instead of planning them."`
}
