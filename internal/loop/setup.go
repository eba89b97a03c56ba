package loop

import (
	"encoding/json"
	"fmt"
	"slices"
	"strings"
	"time"

	"gonum.org/v1/gonum/mat"

	"entrain/controller"
	"entrain/controller/pattern"
	"entrain/controller/plan"
	"entrain/estimator"
	"entrain/hw"
	"entrain/internal/base/usage"
	"entrain/internal/config"
	"entrain/internal/files/label"
	"entrain/internal/files/network"
	"entrain/internal/files/recording"
)

// Setup is all that a loop starts from. It is stored at the head of a
// recording, so that a replay needs no other file.
type Setup struct {
	Run     string
	Started time.Time
	// Version and Platform are those of the build that ran. New adds them to the stored copy.
	Version, Platform string
	Config            *config.Config
	Network           *network.Network
	// Map mixes channels into regions, or is nil.
	Map *mat.Dense
	// Law takes the place of the built-in law, unless it is nil.
	Law controller.Law
	// OwnLaw says, in a setup that was read from a recording, that the run had a Law.
	OwnLaw bool
}

// Load checks a configuration and reads the files that it names.
func Load(cfg *config.Config, run string) (*Setup, error) {
	if err := cfg.Validate(); err != nil {
		return nil, err
	}
	s := &Setup{Run: run, Started: time.Now(), Config: cfg}
	var err error
	if s.Network, err = cfg.LoadNetwork(); err != nil {
		return nil, err
	}
	if s.Network.Target.Clusters == nil {
		return nil, usage.Errorf("%s has no target; name the clusters with --partition FILE, in region,cluster rows", s.Network.Name)
	}
	if cfg.Signal.Map != "" {
		if s.Map, err = readMap(cfg.Signal.Map, len(s.Network.Labels)); err != nil {
			return nil, fmt.Errorf("signal.map: %w", err)
		}
	}
	actuated, err := s.actuated()
	if err != nil {
		return nil, err
	}
	if actuated != nil {
		s.Network.Notes = append(s.Network.Notes, reachNote(s.Network, actuated))
	}
	return s, nil
}

// reachNote says how much of each cluster a rig can control.
func reachNote(n *network.Network, actuated []bool) string {
	var shares []string
	for k, members := range n.Target.Clusters {
		reached := slices.DeleteFunc(slices.Clone(members), func(i int) bool { return !actuated[i] })
		shares = append(shares, fmt.Sprintf("%d of %d regions in %s", len(reached), len(members), n.Target.Names[k]))
	}
	return "The rig both senses and stimulates " + strings.Join(shares, ", ") + ". The others can only follow through coupling; each plan's notes say which may."
}

// actuated marks the regions that are both sensed and stimulated. It is nil if all are.
func (s *Setup) actuated() ([]bool, error) {
	sensed, stimulated, err := s.Config.Wiring(s.Network)
	if err != nil {
		return nil, err
	}
	actuated := make([]bool, len(s.Network.Labels))
	for i := range actuated {
		actuated[i] = s.senses(sensed, i) && stimulated.Has(i)
	}
	switch {
	case !slices.Contains(actuated, false):
		return nil, nil
	case !slices.Contains(actuated, true):
		return nil, usage.Errorf("no region is both sensed and stimulated, so none can be controlled; correct rig.sensed or rig.stimulated")
	}
	return actuated, nil
}

// senses reports whether a region has a channel, or a share of some in the map.
func (s *Setup) senses(sensed config.Wiring, region int) bool {
	if s.Map != nil {
		return slices.ContainsFunc(s.Map.RawRowView(region), func(w float64) bool { return w != 0 })
	}
	return sensed.Has(region)
}

func readMap(path string, regions int) (*mat.Dense, error) {
	r, err := recording.Open(path, recording.Options{TimeAxis: "rows"})
	if err != nil {
		return nil, err
	}
	defer r.Close()
	if rows := r.Info().Samples; rows != int64(regions) {
		return nil, usage.Errorf("%s has %d rows; it needs one for each of the %d regions", path, rows, regions)
	}
	return r.ReadAll()
}

// Channels is the width of a frame.
func (s *Setup) Channels() int {
	if s.Map != nil {
		return s.Map.RawMatrix().Cols
	}
	return len(s.Network.Labels)
}

// Planning returns the network and the options as the planner takes them.
func (s *Setup) Planning() (plan.Network, plan.Options) {
	n, p := s.Network, s.Config.Plan
	target := plan.Network{Weights: n.Weights, Clusters: n.Target.Clusters, Labels: n.Labels, ClusterNames: n.Target.Names}
	if n.Allowed != nil {
		target.Allowed = n.Allowed
	}
	if n.Coords != nil {
		target.Coords = n.Coords
	}
	o := plan.DefaultOptions()
	o.Structure, o.Tuning, o.Symmetric, o.Margin, o.MinGapHz = plan.Structure(p.Structure), plan.Tuning(p.Tuning), p.Symmetric, p.Margin, p.MinGapHz
	o.Actuated, _ = s.actuated() // Load has checked it
	return target, o
}

// ControllerConfig picks out what the controller may know. Nothing of [plant], nor the seed, is in it.
func (s *Setup) ControllerConfig() controller.Config {
	signal, control := s.Config.Signal, s.Config.Control
	c := controller.Config{
		Signal: estimator.Config{
			Channels: s.Channels(), RateHz: signal.RateHz, BandHz: signal.BandHz, Method: estimator.Method(signal.Method),
			Reference: estimator.Reference{Average: signal.AverageReference},
		},
		Mode: controller.Mode(control.Mode), FeedbackRadS: control.FeedbackRadS,
		Peak: s.Config.Envelope().Peak(hw.Actuator(control.Actuator)), Delay: config.Millis(control.DelayMS),
		Baseline: config.Seconds(control.BaselineS), Ramp: config.Seconds(control.RampS), Replan: config.Seconds(control.ReplanS),
		Probe: config.Seconds(control.ProbeS), IdentifyCoupling: control.IdentifyCoupling, Law: s.Law,
	}
	c.Network, c.Plan = s.Planning()
	if hw.Actuator(control.Actuator) == hw.Current {
		c.CurrentGain = control.CurrentGain
	}
	if s.Map != nil {
		c.Signal.Map = s.Map
	}
	for _, channel := range signal.ReferenceChannels {
		c.Signal.Reference.Channels = append(c.Signal.Reference.Channels, channel-1)
	}
	return c
}

// triggerRegion returns the index of the trigger's region, or -1 without a trigger.
func (s *Setup) triggerRegion() (int, error) {
	name := strings.TrimSpace(s.Config.Trigger.Region)
	if name == "" {
		return -1, nil
	}
	regions := label.NewIndex(s.Network.Labels)
	if regions.Matches(name) == nil {
		return 0, usage.Errorf("trigger.region: the network has no region %q; 'entrain inspect' lists its labels", name)
	}
	i, err := regions.Find("region", name)
	if err != nil {
		return 0, usage.Errorf("trigger.region: %w", err)
	}
	if sensed, _, _ := s.Config.Wiring(s.Network); !s.senses(sensed, i) {
		return 0, usage.Errorf("trigger.region: %s is not sensed, so its phase is unknown; choose a region that is", name)
	}
	return i, nil
}

// storedSetup is a Setup in a recording. Matrices are lists of rows.
type storedSetup struct {
	Run      string      `json:"run"`
	Started  time.Time   `json:"started"`
	Version  string      `json:"entrain_version"`
	Platform string      `json:"platform"`
	Config   string      `json:"config"`
	Name     string      `json:"network"`
	Labels   []string    `json:"labels"`
	Clusters [][]int     `json:"clusters"`
	Names    []string    `json:"cluster_names"`
	Weights  [][]float64 `json:"weights"`
	Allowed  [][]float64 `json:"allowed,omitempty"`
	Coords   [][]float64 `json:"coords,omitempty"`
	Lengths  [][]float64 `json:"lengths,omitempty"`
	Map      [][]float64 `json:"map,omitempty"`
	OwnLaw   bool        `json:"own_law,omitempty"`
}

// MarshalJSON gives the stored form, which holds no secret.
func (s *Setup) MarshalJSON() ([]byte, error) {
	n := s.Network
	return json.Marshal(storedSetup{
		s.Run, s.Started, s.Version, s.Platform, s.Config.TOML(), n.Name, n.Labels, n.Target.Clusters, n.Target.Names,
		toRows(n.Weights), toRows(n.Allowed), toRows(n.Coords), toRows(n.Lengths), toRows(s.Map), s.Law != nil || s.OwnLaw,
	})
}

// UnmarshalJSON reads the stored form.
func (s *Setup) UnmarshalJSON(data []byte) error {
	var in storedSetup
	if err := json.Unmarshal(data, &in); err != nil {
		return err
	}
	cfg, err := config.Parse("the stored configuration", []byte(in.Config))
	if err != nil {
		return err
	}
	n := &network.Network{Name: in.Name, Labels: in.Labels, Target: pattern.Pattern{Clusters: in.Clusters, Names: in.Names}}
	*s = Setup{Run: in.Run, Started: in.Started, Version: in.Version, Platform: in.Platform, Config: cfg, Network: n, OwnLaw: in.OwnLaw}
	for dst, rows := range map[**mat.Dense][][]float64{&n.Weights: in.Weights, &n.Allowed: in.Allowed, &n.Coords: in.Coords, &n.Lengths: in.Lengths, &s.Map: in.Map} {
		if rows == nil && dst != &n.Weights {
			continue
		}
		values := slices.Concat(rows...)
		if len(rows) != len(in.Labels) || len(values) == 0 || len(values) != len(rows)*len(rows[0]) {
			return fmt.Errorf("a stored matrix does not fit the %d regions", len(in.Labels))
		}
		*dst = mat.NewDense(len(rows), len(rows[0]), values)
	}
	return cfg.Validate()
}

func toRows(m *mat.Dense) (rows [][]float64) {
	if m == nil {
		return nil
	}
	for i := range m.RawMatrix().Rows {
		rows = append(rows, m.RawRowView(i))
	}
	return rows
}
