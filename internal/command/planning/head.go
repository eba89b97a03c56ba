package planning

import (
	"cmp"
	"encoding/json"
	"fmt"
	"math"
	"math/cmplx"
	"os"
	"path/filepath"
	"slices"

	"gonum.org/v1/gonum/floats"

	"entrain/hw"
	"entrain/internal/base/usage"
	"entrain/internal/config"
	"entrain/internal/files/format"
	"entrain/internal/files/network"
	"entrain/internal/head"
)

// What the plan.json of a head says that it is.
const (
	headFormat  = "entrain-head-plan"
	headVersion = 1
)

// usualElectrodes are chosen unless a number or a list is given.
const usualElectrodes = 8

// A region is out of reach if it is expected to follow with less than leastOrder, and a site is hard
// to see if its estimate is off by more than mostErrorDeg.
const (
	leastOrder   = 0.7
	mostErrorDeg = 30
)

// An electrode is idle below this share of the peak limit.
const idleShare = 0.02

// HeadRequest asks for the electrodes and currents that reach a target.
type HeadRequest struct {
	Config *config.View
	// Electrodes is how many to choose. If it is nil, those of head.stimulate are kept.
	Electrodes *int
	// Also names partitions that the same electrodes must serve, as must those of the timed blocks.
	Also []string
	Out  string
}

// HeadReport is the content of a head's plan.json. Currents and fields are amplitudes, at the most that the limits allow.
type HeadReport struct {
	Format  string `json:"format"`
	Version int    `json:"version"`
	Network string `json:"network"`
	// LeadField is the file, or "sphere".
	LeadField      string  `json:"leadfield"`
	Sensed         int     `json:"sensed_electrodes"`
	FieldGain      float64 `json:"field_gain_rad_s_per_v_m"`
	LiteratureGain float64 `json:"literature_gain_rad_s_per_v_m"`
	// ExpectedOrder is the target's R by that gain, and LiteratureOrder by the literature's.
	ExpectedOrder   float64 `json:"expected_order"`
	LiteratureOrder float64 `json:"expected_order_at_literature_gain"`

	Stimulate []string           `json:"stimulate"`
	Currents  []ElectrodeCurrent `json:"currents"`
	// TotalMA is the peak of the sum of their magnitudes.
	TotalMA   float64    `json:"total_ma"`
	Sites     []SitePlan `json:"sites"`
	Elsewhere Elsewhere  `json:"elsewhere"`
	// OutOfReach names the target's regions that are not expected to follow.
	OutOfReach []string `json:"out_of_reach"`
	// Others has the further targets that the electrodes serve.
	Others []OtherTarget `json:"other_targets,omitempty"`
	Notes  []string      `json:"notes"`

	net      *network.Network
	head     *head.Head
	steering *head.Steering
	folder   string
}

// OtherTarget is a partition, with the R that the plan's electrodes are expected to give it.
type OtherTarget struct {
	Partition     string  `json:"partition"`
	ExpectedOrder float64 `json:"expected_order"`

	sites []head.Site
}

// ElectrodeCurrent is one electrode's sinusoid.
type ElectrodeCurrent struct {
	Electrode string  `json:"electrode"`
	MA        float64 `json:"ma"`
	PhaseDeg  float64 `json:"phase_deg"`
}

// SitePlan says how well a site is reached and seen.
type SitePlan struct {
	Name      string   `json:"name"`
	Regions   []string `json:"regions"`
	OffsetDeg float64  `json:"offset_deg"`
	// FieldVPerM is the mean over its regions, and WeakestVPerM the least.
	FieldVPerM    float64 `json:"field_v_m"`
	WeakestVPerM  float64 `json:"weakest_field_v_m"`
	ExpectedOrder float64 `json:"expected_order"`
	// OwnShare is the share of its estimate's power that comes from the site itself, before stimulation.
	OwnShare float64 `json:"own_share"`
	// PhaseErrorDeg is the SD of the error that entrained neighbours leave in its estimated phase.
	PhaseErrorDeg float64 `json:"phase_error_deg"`
}

// Elsewhere is the field in the regions outside the target.
type Elsewhere struct {
	RMSVPerM       float64 `json:"rms_field_v_m"`
	StrongestVPerM float64 `json:"strongest_field_v_m"`
	Strongest      string  `json:"strongest_region"`
	// Entrained counts those that are expected to follow too.
	Entrained int `json:"entrained_regions"`
}

// PlanHead chooses electrodes, or judges the given ones, and writes the plan if the request names a folder.
func PlanHead(r HeadRequest) (*HeadReport, error) {
	cfg := r.Config
	net, err := cfg.LoadScalpNetwork()
	if err != nil {
		return nil, err
	}
	if net.Target.Clusters == nil {
		return nil, usage.Errorf("%s has no target; give --partition FILE, with the sites' lags under phase_deg", net.Name)
	}
	h, notes, err := cfg.LoadLeadField(net)
	if err != nil {
		return nil, err
	}
	sites, err := head.Sites(net.Target, head.RegionsOf(net.Labels, net.Coords), h.Sensing())
	if err != nil {
		return nil, usage.Wrap(err)
	}
	others, err := r.otherTargets(net, h)
	if err != nil {
		return nil, err
	}
	limits := head.Limits{PeakMA: cfg.Envelope().Peak(hw.Current), TotalMA: cfg.Envelope().TotalMA}
	h.Stimulating, err = r.electrodes(h, sites, others, limits)
	if err != nil {
		return nil, err
	}
	report := &HeadReport{
		Format: headFormat, Version: headVersion, Network: net.Name, LeadField: cmp.Or(cfg.Head.LeadField, "sphere"), Sensed: len(h.Sensed),
		FieldGain: cfg.Head.FieldGain, LiteratureGain: head.LiteratureGain, Stimulate: h.Outputs(), Others: others,
		OutOfReach: []string{}, Notes: append([]string{}, slices.Concat(net.Notes, notes)...), net: net, head: h, folder: r.Out,
	}
	if err := report.steer(sites, limits); err != nil {
		return nil, usage.Wrap(err)
	}
	if r.Out != "" {
		err = report.write()
	}
	return report, err
}

func (r HeadRequest) otherTargets(net *network.Network, h *head.Head) (others []OtherTarget, err error) {
	files := slices.Clone(r.Also)
	for _, b := range r.Config.Blocks {
		files = append(files, b.Partition)
	}
	for k, file := range files {
		if file == "" || file == r.Config.Network.Partition || slices.Contains(files[:k], file) {
			continue
		}
		target, notes, err := net.ReadPartition(file)
		if err != nil {
			return nil, err
		}
		sites, err := head.Sites(target, head.RegionsOf(net.Labels, net.Coords), h.Sensing())
		if err != nil {
			return nil, usage.Errorf("%s: %w", file, err)
		}
		net.Notes = append(net.Notes, notes...)
		others = append(others, OtherTarget{Partition: file, sites: sites})
	}
	return others, nil
}

func (r HeadRequest) electrodes(h *head.Head, sites []head.Site, others []OtherTarget, limits head.Limits) ([]int, error) {
	count := usualElectrodes
	switch {
	case r.Electrodes != nil:
		count = *r.Electrodes
	case r.Config.HasHead():
		return config.FindElectrodes("head.stimulate", r.Config.Head.Stimulate, h.Electrodes)
	}
	if count < 2 || count > len(h.Electrodes) {
		return nil, usage.Errorf("--electrodes is %d; give from 2 to the head's %d", count, len(h.Electrodes))
	}
	targets := [][]head.Site{sites}
	for _, other := range others {
		targets = append(targets, other.sites)
	}
	return head.Choose(h.LeadField, count, targets, limits, r.Config.Head.FieldGain), nil
}

// steer finds the currents, and describes what they do.
func (r *HeadReport) steer(sites []head.Site, limits head.Limits) error {
	perMA := head.Fields(r.head.Stimulation())
	steering, err := head.Steer(perMA, sites, limits, r.FieldGain)
	if err != nil {
		return err
	}
	modest, err := head.Steer(perMA, sites, limits, head.LiteratureGain)
	if err != nil {
		return err
	}
	for k, other := range r.Others {
		s, err := head.Steer(perMA, other.sites, limits, r.FieldGain)
		if err != nil {
			return err
		}
		r.Others[k].ExpectedOrder = s.Order
	}
	r.steering = steering
	r.ExpectedOrder = steering.Order
	r.LiteratureOrder = modest.Order
	phases := steering.Aim(head.Offsets(sites))
	currents := steering.Currents(phases)
	for e, current := range currents {
		r.Currents = append(r.Currents, ElectrodeCurrent{r.Stimulate[e], cmplx.Abs(current), head.Degrees(cmplx.Phase(current))})
	}
	for _, c := range r.Currents {
		if c.MA < idleShare*limits.PeakMA {
			r.Notes = append(r.Notes, fmt.Sprintf("%s carries next to nothing, so this target does not need it.", c.Electrode))
		}
	}
	r.TotalMA = head.PeakTotal(currents)
	fields := steering.Fields(phases)
	r.describeElsewhere(fields)
	return r.describeSites(fields)
}

func (r *HeadReport) describeSites(fields []complex128) error {
	sites, sensing := r.steering.Sites, r.head.Sensing()
	filter, err := head.NewFilter(sensing, sites, fields)
	if err != nil {
		return err
	}
	plain, err := head.PlainFilter(sensing, sites)
	if err != nil {
		return err
	}
	shares, orders := plain.OwnShares(sensing, sites), r.steering.SiteOrders()
	for s, site := range sites {
		p := SitePlan{
			Name: site.Name, Regions: pick(r.net.Labels, site.Regions), OffsetDeg: site.Offset * 180 / math.Pi, FieldVPerM: site.Strength(fields),
			WeakestVPerM: math.Inf(1), ExpectedOrder: orders[s], OwnShare: shares[s], PhaseErrorDeg: min(180, filter.NoiseRad[s]*180/math.Pi),
		}
		for _, i := range site.Regions {
			p.WeakestVPerM = min(p.WeakestVPerM, cmplx.Abs(fields[i]))
			if real(head.Follower(fields[i], r.FieldGain)*cmplx.Rect(1, -site.Offset)) < leastOrder {
				r.OutOfReach = append(r.OutOfReach, r.net.Labels[i])
			}
		}
		if p.PhaseErrorDeg > mostErrorDeg {
			r.Notes = append(r.Notes, fmt.Sprintf("The site %s is hard to tell from its neighbours, so its phase can be trimmed only a little.", site.Name))
		}
		r.Sites = append(r.Sites, p)
	}
	return nil
}

func (r *HeadReport) describeElsewhere(fields []complex128) {
	var sizes []float64
	e := &r.Elsewhere
	for i, field := range fields {
		if slices.Contains(r.net.Target.Clusters[0], i) {
			continue
		}
		size := cmplx.Abs(field)
		sizes = append(sizes, size)
		if size > e.StrongestVPerM {
			e.StrongestVPerM = size
			e.Strongest = r.net.Labels[i]
		}
		if cmplx.Abs(head.Follower(field, r.FieldGain)) >= leastOrder {
			e.Entrained++
		}
	}
	e.RMSVPerM = floats.Norm(sizes, 2) / math.Sqrt(float64(max(1, len(sizes))))
}

// write saves the plan and its page. It replaces only those of an earlier plan for a head.
func (r *HeadReport) write() error {
	var earlier struct{ Format string }
	data, err := format.ReadFile(filepath.Join(r.folder, planFile))
	replaces := err == nil && json.Unmarshal(data, &earlier) == nil && earlier.Format == headFormat
	names := []string{pageFile, planFile}
	for _, name := range names {
		if path := filepath.Join(r.folder, name); exists(path) && !replaces {
			return usage.Errorf("%s exists, and is not part of an earlier plan for a head; move it, or choose another --out", path)
		}
	}
	return publish(r.folder, names, func(name, path string) error {
		if name == pageFile {
			return r.page().WriteFile(path)
		}
		text, err := json.MarshalIndent(r, "", "  ")
		if err != nil {
			return err
		}
		return os.WriteFile(path, append(text, '\n'), 0o666)
	})
}
