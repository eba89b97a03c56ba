package config

// Plan is the [plan] table.
type Plan struct {
	Structure string  `toml:"structure" default:"exact" choices:"exact dykstra" comment:"Solver for the structural plan: exact or dykstra."`
	Tuning    string  `toml:"tuning" default:"optimal" choices:"optimal ladder" comment:"Choice of cluster frequencies: optimal or ladder."`
	Symmetric bool    `toml:"symmetric" comment:"Keep the structural plan symmetric."`
	Margin    float64 `toml:"margin" default:"0.1" range:"0:0.999" comment:"Keep the small-gain test's spectral radius below 1 - margin."`
	MinGapHz  float64 `toml:"min_gap_hz" default:"-1" range:"-1e9:1e9" comment:"Least difference between cluster frequencies. Negative: chosen from the weights."`
}
