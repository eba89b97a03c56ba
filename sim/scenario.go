package sim

import (
	"entrain/internal/config"
	"entrain/internal/loop"
)

// Scenario is a checked configuration, with the network that it names.
type Scenario struct {
	cfg *config.Config
	// setup is the controller's part.
	setup *loop.Setup
}

// Load reads a built-in scenario such as "alpha", or a TOML file. Each setting is
// a key=value that overrides it, such as "seed=3" or "network.weights=sc.csv".
func Load(nameOrFile string, settings ...string) (*Scenario, error) {
	cfg, err := config.Load(nameOrFile)
	if err != nil {
		return nil, err
	}
	return newScenario(cfg, settings)
}

// Parse is Load for TOML text. Paths in it are relative to the working directory.
func Parse(toml string, settings ...string) (*Scenario, error) {
	cfg, err := config.Parse("the configuration", []byte(toml))
	if err != nil {
		return nil, err
	}
	return newScenario(cfg, settings)
}

func newScenario(cfg *config.Config, settings []string) (*Scenario, error) {
	for _, setting := range settings {
		if err := cfg.Set(setting); err != nil {
			return nil, err
		}
	}
	setup, err := loop.Load(cfg, "sim")
	if err != nil {
		return nil, err
	}
	cfg.Control.Arm = cfg.Control.Mode != "off" || cfg.Trigger.Region != ""
	return &Scenario{cfg: cfg, setup: setup}, nil
}
