package loop

import (
	"encoding/json"
	"fmt"
	"slices"
	"time"

	"gonum.org/v1/gonum/mat"

	"entrain/bus"
	"entrain/controller/pattern"
	"entrain/internal/base/words"
	"entrain/internal/config"
	"entrain/internal/files/network"
	"entrain/internal/head"
	"entrain/internal/loop/montage"
)

// storedSetup is a Setup in a recording. Matrices are lists of rows.
type storedSetup struct {
	Run      string      `json:"run"`
	Started  time.Time   `json:"started"`
	Version  string      `json:"entrain_version"`
	Platform string      `json:"platform"`
	Config   string      `json:"config"`
	Name     string      `json:"network"`
	Labels   []string    `json:"labels"`
	MadeUp   bool        `json:"made_up_labels,omitempty"`
	Clusters [][]int     `json:"clusters"`
	Names    []string    `json:"cluster_names"`
	Offsets  []float64   `json:"offsets_rad,omitempty"`
	Weights  [][]float64 `json:"weights"`
	Allowed  [][]float64 `json:"allowed,omitempty"`
	Coords   [][]float64 `json:"coords,omitempty"`
	Lengths  [][]float64 `json:"lengths,omitempty"`
	Map      [][]float64 `json:"map,omitempty"`
	// Montage is missing from recordings that took every channel by position.
	Montage     *montage.Montage `json:"montage,omitempty"`
	OwnLaw      bool             `json:"own_law,omitempty"`
	AtOnce      bool             `json:"at_once,omitempty"`
	HoldWeights bool             `json:"hold_weights,omitempty"`
	// Budgeted is missing from recordings whose controller left the total current to the envelope.
	Budgeted      bool                     `json:"budgeted,omitempty"`
	BlockPatterns map[string]storedPattern `json:"block_targets,omitempty"`
	// Guarded is missing from recordings whose controller had no guard against harm.
	Guarded  bool                `json:"guarded,omitempty"`
	Response *bus.ResponseStatus `json:"response,omitempty"`
	Head     *head.Head          `json:"head,omitempty"`
}

type storedPattern struct {
	Clusters [][]int   `json:"clusters"`
	Names    []string  `json:"cluster_names"`
	Offsets  []float64 `json:"offsets_rad,omitempty"`
}

// MarshalJSON gives the stored form, which holds no secret.
func (s *Setup) MarshalJSON() ([]byte, error) {
	n, m := s.Network, s.View().Montage
	out := storedSetup{
		Run: s.Run, Started: s.Started, Version: s.Version, Platform: s.Platform, Config: s.Config.TOML(),
		Name: n.Name, Labels: n.Labels, MadeUp: !n.Named(), Clusters: n.Target.Clusters, Names: n.Target.Names,
		Weights: toRows(n.Weights), Allowed: toRows(n.Allowed), Coords: toRows(n.Coords), Lengths: toRows(n.Lengths),
		Offsets: n.Target.Offsets, AtOnce: s.AtOnce, OwnLaw: s.Law != nil || s.OwnLaw, Budgeted: !s.ignoresBudget,
		BlockPatterns: map[string]storedPattern{}, Guarded: !s.ignoresGuard, Response: s.Response, Head: s.Head,
		HoldWeights: s.HoldWeights,
	}
	for file, p := range s.BlockPatterns {
		out.BlockPatterns[file] = storedPattern{p.Clusters, p.Names, p.Offsets}
	}
	if m.Mix != nil {
		out.Map = toRows(m.Mix.Weights)
	}
	if !s.ignoresLabels {
		out.Montage = m
	}
	return json.Marshal(out)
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
	net, err := in.network()
	if err != nil {
		return err
	}
	m, err := in.montage(&cfg.Signal, net)
	if err != nil {
		return err
	}
	*s = Setup{
		Run: in.Run, Started: in.Started, Version: in.Version, Platform: in.Platform,
		Config: cfg, Network: net, Montage: m, AtOnce: in.AtOnce, OwnLaw: in.OwnLaw, ignoresLabels: in.Montage == nil,
		BlockPatterns: map[string]pattern.Pattern{}, ignoresBudget: !in.Budgeted, ignoresGuard: !in.Guarded, Response: in.Response, Head: in.Head,
		HoldWeights: in.HoldWeights,
	}
	net.Target.Goal = pattern.Goal(cfg.Control.Goal)
	for file, p := range in.BlockPatterns {
		s.BlockPatterns[file] = pattern.Pattern{Clusters: p.Clusters, Names: p.Names, Offsets: p.Offsets}
	}
	return cfg.Validate()
}

func (in *storedSetup) network() (*network.Network, error) {
	n := &network.Network{Name: in.Name, Labels: in.Labels, Target: pattern.Pattern{Clusters: in.Clusters, Names: in.Names, Offsets: in.Offsets}}
	if in.Offsets != nil && len(in.Offsets) != len(in.Labels) {
		return nil, fmt.Errorf("the stored offsets do not fit %s", words.Count(len(in.Labels), "region"))
	}
	n.SetNamed(!in.MadeUp)
	var err error
	if n.Weights, err = in.matrix(in.Weights); err != nil {
		return nil, err
	}
	optional := map[**mat.Dense][][]float64{&n.Allowed: in.Allowed, &n.Coords: in.Coords, &n.Lengths: in.Lengths}
	for dst, rows := range optional {
		if rows == nil {
			continue
		}
		if *dst, err = in.matrix(rows); err != nil {
			return nil, err
		}
	}
	return n, nil
}

func (in *storedSetup) montage(signal *config.Signal, net *network.Network) (*montage.Montage, error) {
	var mix *montage.Mix
	if in.Map != nil {
		weights, err := in.matrix(in.Map)
		if err != nil {
			return nil, err
		}
		mix = &montage.Mix{Weights: weights}
	}
	if in.Montage == nil {
		return positionalMontage(signal, net, mix)
	}
	m := in.Montage
	m.Mix = mix
	if err := m.Check(len(in.Labels)); err != nil {
		return nil, err
	}
	if mix != nil && m.Named {
		mix.Labels = m.Sensors[:len(in.Map[0])]
	}
	return m, nil
}

// positionalMontage is that of a recording which stores none. Its reference counts the columns of a frame.
func positionalMontage(signal *config.Signal, net *network.Network, mix *montage.Mix) (*montage.Montage, error) {
	channels, err := signal.Reference()
	if err != nil {
		return nil, err
	}
	m := montage.Unreferenced(net, mix)
	for _, channel := range channels {
		m.Reference = append(m.Reference, channel.Number-1)
	}
	if signal.AverageReference {
		for sensor := range m.Sensors {
			m.Reference = append(m.Reference, sensor)
		}
	}
	return m, m.Check(len(net.Labels))
}

// matrix makes one that has a row for each region.
func (in *storedSetup) matrix(rows [][]float64) (*mat.Dense, error) {
	values := slices.Concat(rows...)
	if len(rows) != len(in.Labels) || len(values) == 0 || len(values) != len(rows)*len(rows[0]) {
		return nil, fmt.Errorf("a stored matrix does not fit %s", words.Count(len(in.Labels), "region"))
	}
	return mat.NewDense(len(rows), len(rows[0]), values), nil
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
