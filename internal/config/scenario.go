package config

import (
	"maps"
	"slices"
	"strings"

	"entrain/internal/base/usage"
	"entrain/internal/base/words"
	"entrain/internal/files/network"
)

// Default returns the configuration of run and rig without a file.
func Default() *Config {
	c := &Config{Version: Version}
	c.Network = network.DefaultSpec()
	c.Limits = defaultLimits()
	for _, k := range c.keys() {
		k.setDefault()
	}
	return c
}

// scenario is a built-in configuration: a line for the help, and its changes from the default.
type scenario struct {
	about  string
	change func(*Config)
}

func scenarios() map[string]scenario {
	return map[string]scenario{
		"alpha":    {"synchronise clusters of 10 Hz rhythms, with a current in each region", alpha},
		"wideband": {"alpha from 2 to 60 Hz, with a shift actuator", wideband},
		"hostile":  {"alpha with artefact, noise, lost frames and a lesion", hostile},
		"coupled":  {"alpha with strong, uncertain weights, and virtual coupling", coupled},
		"tremor":   {"measure one electrode's response, and suppress a rhythm (DBS)", tremor},
		"scalp":    {"hold two sites in anti-phase through scalp electrodes (tACS)", scalp},
		"tms":      {"fire pulses at chosen phases of one channel (TMS)", tms},
		"paper":    {"the published open loop", paper},
		"slow":     {"paper at the slow rhythms of fMRI", slow},
	}
}

func alpha(c *Config) {
	c.Control.RampS, c.Control.DelayMS = 2, 3
}

func wideband(c *Config) {
	alpha(c)
	c.Plant.FreqRangeHz, c.Signal.BandHz = [2]float64{2, 60}, [2]float64{2, 60}
	c.Control.Actuator, c.Limits.ShiftHz = "shift", 60
}

func hostile(c *Config) {
	alpha(c)
	c.Control.ProbeS = 2
	p := &c.Plant
	p.PinkNoise = 0.3
	p.Mains = 0.5
	p.AmplitudeSpread = 0.5
	p.Offset = 10
	p.ConductionMPerS = 5
	p.LeakPerMA, p.Crosstalk = 2, 0.2
	p.Events = []Event{{AtShare: 0.5, Kind: Lesion, Cluster: "2", Size: 0.01}}
	c.Sim.FrameLoss, c.Sim.JitterMS = 0.02, 4
}

// coupled has coupling as strong as the spread of frequencies, and weights that the controller knows only to 20 %.
func coupled(c *Config) {
	alpha(c)
	c.Network.Gain = 10
	c.Plant.WeightError = 0.2
	c.Control.VirtualCoupling = true
}

// tremor is one rhythm that waxes and wanes, behind an electrode of unknown polarity and angle that leaks into the sensor.
func tremor(c *Config) {
	alpha(c)
	c.Rig.Sensed = []string{"tremor"}
	c.Signal.BandHz = [2]float64{3, 7}
	c.Control.Goal = "suppress"
	c.Control.BaselineS = 20
	c.Control.ProbeS, c.Control.MeasureS = 2, 40
	c.Control.MeasureMA = 1.5 // at the default of 1 mA, this rhythm's noise sometimes hides the response
	p := &c.Plant
	p.Model = DampedStuartLandau
	p.FreqMeanHz, p.FreqSDHz = 5, 0.3
	p.ResponseSpreadDeg = 180
	p.LeakPerMA = 1
}

// Scenarios lists the built-in names.
func Scenarios() []string { return slices.Sorted(maps.Keys(scenarios())) }

// DescribeScenarios returns a table of the built-in names, with a line on each.
func DescribeScenarios() string {
	var rows [][]string
	for _, name := range Scenarios() {
		rows = append(rows, []string{name, scenarios()[name].about})
	}
	return words.Table(nil, rows)
}

// Scenario returns a built-in scenario. The empty name gives [Default].
func Scenario(name string) (*Config, error) {
	c := Default()
	if name == "" {
		return c, nil
	}
	s, ok := scenarios()[name]
	if !ok {
		return nil, usage.Errorf("no scenario %q%s; the built-in ones are %s", name, suggest(name, Scenarios()), strings.Join(Scenarios(), ", "))
	}
	c.Scenario = name
	s.change(c)
	return c, nil
}
