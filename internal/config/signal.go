package config

// Signal is the [signal] table.
type Signal struct {
	RateHz            float64    `toml:"rate_hz" default:"1000" range:"0.01:1e6" comment:"Sampling rate."`
	BandHz            [2]float64 `toml:"band_hz" default:"[8, 13]" comment:"Where the rhythms lie."`
	Method            string     `toml:"method" default:"auto" choices:"auto tracker echt fitted" comment:"Phase estimator: auto, tracker, echt or fitted."`
	AverageReference  bool       `toml:"average_reference" comment:"Subtract the mean of all channels."`
	ReferenceChannels []int      `toml:"reference_channels" comment:"Subtract the mean of these channels, counted from 1."`
	Map               string     `toml:"map" file:"input" comment:"File with a regions x channels matrix that mixes channels into regions. Empty: a channel per region."`
}
