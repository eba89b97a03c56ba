package config

import (
	"strings"

	"entrain/internal/base/usage"
)

// Signal is the [signal] table.
type Signal struct {
	RateHz            float64    `toml:"rate_hz" default:"1000" range:"0.01:1e6" comment:"Sampling rate."`
	BandHz            [2]float64 `toml:"band_hz" default:"[8, 13]" comment:"Where the rhythms lie."`
	Method            string     `toml:"method" default:"auto" choices:"auto tracker echt fitted" comment:"Phase estimator: auto, tracker, echt or fitted."`
	AverageReference  bool       `toml:"average_reference" comment:"Subtract the mean of the sensed channels that are voltages."`
	ReferenceChannels []any      `toml:"reference_channels" comment:"Subtract the mean of these channels: labels in quotes, or the sensor's channel numbers from 1."`
	Map               string     `toml:"map" file:"input" comment:"File with a regions x channels matrix that mixes channels into regions, joined by its labels if it has them. Empty: a channel per region."`

	Laplacian map[string][]string `toml:"laplacian,inline" comment:"Take from a channel the mean of its neighbours, such as {C3 = ['FC1', 'FC5', 'CP1', 'CP5']}."`
	DBSHz     float64             `toml:"dbs_hz" range:"0:1e4" comment:"Filter out continuous stimulation at about this rate, with its harmonics. 0: none."`
}

// Channel is a sensor's channel as the user gave it: by its label, or else by its number from 1.
type Channel struct {
	Label  string
	Number int
}

// Reference returns what reference_channels lists.
func (s *Signal) Reference() ([]Channel, error) {
	if s.AverageReference && len(s.ReferenceChannels) > 0 {
		return nil, usage.Errorf("signal.average_reference and signal.reference_channels both give the reference; choose one")
	}
	var channels []Channel
	for _, entry := range s.ReferenceChannels {
		var c Channel
		switch v := entry.(type) {
		case string:
			c.Label = strings.TrimSpace(v)
		case int64:
			c.Number = int(min(max(v, 0), 1<<30))
		}
		if c == (Channel{}) {
			return nil, usage.Errorf("signal.reference_channels has %#v; give labels in quotes, or whole numbers from 1", entry)
		}
		channels = append(channels, c)
	}
	return channels, nil
}
