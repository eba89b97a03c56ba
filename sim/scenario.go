package sim

import (
	"entrain/internal/base/usage"
	"entrain/internal/config"
	"entrain/internal/loop"
)

// Scenario is a checked configuration, with the network that it names.
type Scenario struct {
	cfg *config.Config
	// setup is the controller's part.
	setup *loop.Setup
	// files is nil unless the network was given in memory.
	files *networkFiles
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

func apply(cfg *config.Config, settings []string) error {
	for _, setting := range settings {
		if err := cfg.Set(setting); err != nil {
			return err
		}
	}
	return nil
}

func newScenario(cfg *config.Config, settings []string) (*Scenario, error) {
	if err := apply(cfg, settings); err != nil {
		return nil, err
	}
	setup, err := loop.Load(cfg, "sim")
	if err != nil {
		return nil, err
	}
	cfg.Control.Arm = cfg.Control.Mode != "off" || cfg.HasTrigger()
	s := &Scenario{cfg: cfg, setup: setup}
	if s.playsRecording() {
		s.fitToRecording()
	}
	return s, nil
}

// isExact reports whether the published open loop takes the controller's place.
func (s *Scenario) isExact() bool {
	return s.cfg.Sim.Exact && s.cfg.Control.Mode == "once" && !s.playsRecording()
}

// with returns a copy that has the model and the law of some options.
func (s *Scenario) with(o Options) (*Scenario, error) {
	if o.Law != nil && (s.cfg.Control.Mode == "off" || s.isExact()) {
		return nil, usage.Errorf("sim: this scenario runs no control law, so the given one would do nothing; set control.mode=feedback")
	}
	if o.Model != nil && s.playsRecording() {
		return nil, usage.Errorf("sim: this scenario plays a recording, so the given model would do nothing; set rig.sensor=simulated")
	}
	cfg, setup := *s.cfg, *s.setup
	cfg.Plant.OwnModel = o.Model
	setup.Law = o.Law
	return &Scenario{cfg: &cfg, setup: &setup, files: s.files}, nil
}
