package loop

import (
	"crypto/sha256"
	"encoding/binary"
	"encoding/json"
	"fmt"
	"slices"
	"time"

	"entrain/bus"
	"entrain/controller"
	"entrain/controller/pattern"
	"entrain/controller/plan"
	"entrain/internal/base/usage"
	"entrain/internal/base/version"
	"entrain/internal/config"
	"entrain/internal/files/network"
	"entrain/internal/files/recording"
	"entrain/internal/head"
	"entrain/internal/kernel"
	"entrain/internal/loop/montage"
	"entrain/internal/run/runlog"
)

// Setup is all that a run starts from. It is stored at the head of a recording,
// so that a replay needs no other file. A loop keeps only its [View].
type Setup struct {
	Run     string
	Started time.Time
	// Version and Platform are those of the build that ran. New adds them to the stored copy.
	Version, Platform string
	Config            *config.Config
	Network           *network.Network
	// BlockPatterns has the timed blocks' own targets, by the name of their file.
	BlockPatterns map[string]pattern.Pattern
	// Montage turns sensors into regions. If it is nil, each region is a sensor.
	Montage *montage.Montage
	// Head is nil unless the sensors and outputs are scalp electrodes.
	Head *head.Head
	// Response is that of control.response, with an output for each region, or nil.
	Response *bus.ResponseStatus
	// Law takes the place of the built-in law, unless it is nil.
	Law controller.Law
	// OwnLaw says, in a setup that was read from a recording, that the run had a Law.
	OwnLaw bool
	// AtOnce makes each command start at the sample that it answers, for a rig that waits for it before it writes.
	AtOnce bool
	// HoldWeights is as in [controller.Config].
	HoldWeights bool

	// ignoresLabels is set in a recording by a version that took every channel by position.
	ignoresLabels bool
	// ignoresBudget is set in a recording by a version that left the total current to the envelope.
	ignoresBudget bool
	// ignoresGuard is set in a recording by a version that had no guard against harm.
	ignoresGuard bool
}

// Load checks a configuration and reads the files that it names.
func Load(cfg *config.Config, run string) (*Setup, error) {
	if err := cfg.Validate(); err != nil {
		return nil, err
	}
	rateNotes, err := takeRate(cfg)
	if err != nil {
		return nil, err
	}
	net, err := LoadNetwork(&cfg.View)
	if err != nil {
		return nil, err
	}
	h, m, notes, err := LoadSensors(&cfg.View, net)
	if err != nil {
		return nil, err
	}
	patterns, blockNotes, err := LoadBlockPatterns(cfg.Blocks, net, nil)
	if err != nil {
		return nil, err
	}
	response, responseNotes, err := LoadResponse(&cfg.View, net)
	if err != nil {
		return nil, err
	}
	net.Notes = slices.Concat(net.Notes, rateNotes, notes, cfg.HeadNotes(), blockNotes, responseNotes)
	s := &Setup{Run: run, Started: time.Now(), Config: cfg, Network: net, BlockPatterns: patterns, Montage: m, Head: h, Response: response}
	actuated, err := s.View().actuated()
	if err != nil {
		return nil, err
	}
	if actuated != nil {
		net.Notes = append(net.Notes, reachNote(net, actuated))
	}
	return s, nil
}

// LoadSensors returns the configured head, which may be nil, and the montage, with notes for the user.
func LoadSensors(cfg *config.View, net *network.Network) (*head.Head, *montage.Montage, []string, error) {
	h, headNotes, err := cfg.LoadHead(net)
	if err != nil {
		return nil, nil, nil, err
	}
	if h == nil {
		m, notes, err := montage.Load(cfg, net)
		return nil, m, notes, err
	}
	m, notes, err := montage.OfHead(cfg, net, h)
	return h, m, append(headNotes, notes...), err
}

// takeRate sets the rate to that of the recording that the configuration plays. Where
// the file cannot be read here, as on another machine than the rig's, the configured rate stands.
func takeRate(cfg *config.Config) (notes []string, err error) {
	if cfg.Rig.Sensor != "recording" {
		return nil, nil
	}
	r, unreadable := recording.Open(cfg.Rig.Recording.File, cfg.Rig.Recording.Options)
	if unreadable != nil {
		return nil, nil // the rig reports it
	}
	defer r.Close()
	hz := r.Info().RateHz
	if hz == 0 || hz == cfg.Signal.RateHz {
		return nil, nil
	}
	return []string{fmt.Sprintf("The rate is the recording's, %g Hz.", hz)}, cfg.SetRate(hz)
}

// LoadNetwork reads the configured network, which must have a target.
func LoadNetwork(cfg *config.View) (*network.Network, error) {
	net, err := cfg.LoadNetwork()
	if err != nil {
		return nil, err
	}
	if net.Target.Clusters == nil {
		return nil, usage.Errorf("%s has no target; name the clusters with --partition FILE, in region,cluster rows", net.Name)
	}
	net.Target.Goal = pattern.Goal(cfg.Control.Goal)
	return net, nil
}

// New returns a loop at the start of its baseline, and records its setup.
func New(s *Setup, hooks Hooks) (*Loop, error) {
	l, err := newLoop(s.View(), hooks)
	if err != nil || hooks.Record == nil {
		return l, err
	}
	built := *s
	built.Config = s.Config.WithLocalFilesFound()
	built.Version, built.Platform = Build()
	stored, err := json.Marshal(&built)
	if err != nil {
		return nil, fmt.Errorf("recording the setup: %w", err)
	}
	hooks.Record(runlog.Setup, stored)
	return l, nil
}

// Build names all that decides the last bit of a command: entrain's version, and
// the compiler, processor family and vector kernels.
func Build() (entrain, platform string) {
	return version.Build(), version.Platform() + " " + kernel.Name()
}

// View returns what the controller may know. It shares the setup's memory.
func (s *Setup) View() *View {
	m := s.Montage
	if m == nil {
		m = montage.Unreferenced(s.Network, nil)
	}
	outputs := s.Network.Labels
	if s.Head != nil {
		outputs = s.Head.Outputs()
	}
	return &View{
		Run: s.Run, Config: &s.Config.View, Network: s.Network, Montage: m, Outputs: outputs, Head: s.Head,
		AtOnce: s.AtOnce, law: s.Law, blockPatterns: s.BlockPatterns, ignoresLabels: s.ignoresLabels, ignoresBudget: s.ignoresBudget,
		response: s.Response, ignoresGuard: s.ignoresGuard, pulseSeed: pulseSeed(s.Config.Seed), holdWeights: s.HoldWeights,
	}
}

// pulseSeed is a hash, so that the order of trials follows the seed and the view does not hold it.
func pulseSeed(seed uint64) uint64 {
	sum := sha256.Sum256(fmt.Appendf(nil, "trigger %d", seed))
	return binary.LittleEndian.Uint64(sum[:])
}

// Sensors names the values of a sample.
func (s *Setup) Sensors() []string { return s.View().Montage.Sensors }

// Outputs names the values of a command.
func (s *Setup) Outputs() []string { return s.View().Outputs }

// Channels is the number of sensors.
func (s *Setup) Channels() int { return len(s.Sensors()) }

// Planning returns the network and the options as the planner takes them.
func (s *Setup) Planning() (plan.Network, plan.Options) { return s.View().planning() }

// ControllerConfig returns the configuration of the run's controller.
func (s *Setup) ControllerConfig() controller.Config { return s.View().controllerConfig() }
