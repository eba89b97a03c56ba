package planning

import (
	"slices"

	"gonum.org/v1/gonum/stat"

	"entrain/controller/plan"
	"entrain/internal/files/network"
)

// What plan.json says that it is.
const (
	planFormat  = "entrain-plan"
	planVersion = 1
)

// Report is the content of plan.json. What needs frequencies is null without them.
type Report struct {
	Format   string   `json:"format"`
	Version  int      `json:"version"`
	Network  string   `json:"network"`
	Regions  int      `json:"regions"`
	Settings Settings `json:"settings"`

	DeltaNorm      float64  `json:"delta_norm"`
	DeltaRelative  float64  `json:"delta_relative"`
	MuNormRadS     *float64 `json:"mu_norm_rad_s"`
	MaxShiftHz     *float64 `json:"max_shift_hz"`
	SpectralRadius *float64 `json:"spectral_radius"`
	// Effort and Current are what holding the pattern takes, without the feedback's answer to noise.
	Effort  *plan.Effort  `json:"effort"`
	Current *plan.Current `json:"current"`

	Virtual *plan.Virtual `json:"virtual_coupling,omitempty"`
	Derived *Derived      `json:"target_fc,omitempty"`
	Sites   *Sites        `json:"sites,omitempty"`

	Clusters []Cluster   `json:"clusters"`
	Added    []Edge      `json:"added_edges"`
	Ladder   *plan.Rungs `json:"ladder,omitempty"`
	Checks   plan.Checks `json:"checks"`
	Notes    []string    `json:"notes"`
	// Labels gives the order of the rows and columns in the files.
	Labels []string `json:"labels"`
	// Files lists the data that were written to the folder, and Page names the report beside them.
	Files []string `json:"files"`
	Page  string   `json:"report,omitempty"`

	folder string
	net    *network.Network
	plan   *plan.Plan
	freqHz []float64
}

// Settings records the options that shaped a plan. MinGapHz is null for the automatic gap.
type Settings struct {
	Structure       plan.Structure `json:"structure"`
	Tuning          plan.Tuning    `json:"tuning"`
	Symmetric       bool           `json:"symmetric"`
	AsIs            bool           `json:"as_is"`
	Margin          float64        `json:"margin"`
	MinGapHz        *float64       `json:"min_gap_hz"`
	BandHz          [2]float64     `json:"band_hz,omitzero"`
	MaxShiftHz      float64        `json:"max_shift_hz,omitzero"`
	FeedbackRadS    float64        `json:"feedback_rad_s"`
	VirtualCoupling bool           `json:"virtual_coupling"`
	CurrentGain     float64        `json:"current_gain_rad_s_per_ma"`
}

// Cluster is one cluster of a plan.
type Cluster struct {
	Name        string   `json:"name"`
	Size        int      `json:"size"`
	MeanHz      *float64 `json:"natural_mean_hz"`
	FrequencyHz *float64 `json:"frequency_hz"`
	Regions     []string `json:"regions"`
	// PhaseDeg has each of those regions' offsets, if the target has any.
	PhaseDeg []float64 `json:"phase_deg,omitempty"`
}

// Edge is a connection that a plan creates.
type Edge struct {
	From       string  `json:"from"`
	To         string  `json:"to"`
	WeightRadS float64 `json:"weight_rad_s"`
}

func newReport(request Request, net *network.Network, p *plan.Plan, freqHz []float64) *Report {
	o := request.Options
	r := &Report{
		Format: planFormat, Version: planVersion, Network: net.Name, Regions: len(net.Labels), Labels: net.Labels,
		Settings: Settings{
			Structure: o.Structure, Tuning: o.Tuning, Symmetric: o.Symmetric, AsIs: o.AsIs,
			Margin: o.Margin, BandHz: o.BandHz, MaxShiftHz: o.MaxShiftHz, FeedbackRadS: o.Feedback,
			VirtualCoupling: o.VirtualCoupling, CurrentGain: request.CurrentGain,
		},
		Virtual: p.Virtual, net: net, plan: p, freqHz: freqHz,
		DeltaNorm: p.DeltaNorm, DeltaRelative: p.DeltaRelative, Ladder: p.Ladder, Checks: p.Checks,
		Notes: append([]string{}, slices.Concat(net.Notes, p.Notes)...), Added: []Edge{}, Files: []string{},
	}
	if o.MinGapHz >= 0 {
		r.Settings.MinGapHz = &o.MinGapHz
	}
	if freqHz != nil {
		r.MuNormRadS = &p.MuNormRadS
		r.SpectralRadius = &p.SpectralRadius
		r.Effort = &p.Effort
		r.Current = new(p.Effort.Current(request.CurrentGain))
		r.MaxShiftHz = new(max(slices.Max(p.MuHz), -slices.Min(p.MuHz)))
	}
	for k, regions := range net.Target.Clusters {
		c := Cluster{Name: net.Target.Names[k], Size: len(regions), Regions: pick(net.Labels, regions)}
		if freqHz != nil {
			c.MeanHz = new(stat.Mean(pick(freqHz, regions), nil))
			c.FrequencyHz = &p.ClusterHz[k]
		}
		if net.Target.Offsets != nil {
			for _, i := range regions {
				c.PhaseDeg = append(c.PhaseDeg, degrees(net.Target.Offsets[i]))
			}
		}
		r.Clusters = append(r.Clusters, c)
	}
	for _, e := range p.Added {
		r.Added = append(r.Added, Edge{net.Labels[e.From], net.Labels[e.To], p.Delta.At(e.To, e.From)})
	}
	return r
}

func pick[T any](all []T, indices []int) []T {
	picked := make([]T, len(indices))
	for k, i := range indices {
		picked[k] = all[i]
	}
	return picked
}
