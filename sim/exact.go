package sim

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"entrain/controller/plan"
	"entrain/controller/stability"
	"entrain/internal/base/usage"
	"entrain/internal/config"
	"entrain/internal/files/network"
	"entrain/internal/rig"
	"entrain/plant"
)

// Exact is a plan that was made from the brain's true parameters, and written
// into the brain at time zero, as Menara et al. do. No controller takes part.
type Exact struct {
	// DeltaNorm is ‖Δ‖ in rad/s, and DeltaRelative is ‖Δ‖/‖A‖.
	DeltaNorm     float64 `json:"delta_norm"`
	DeltaRelative float64 `json:"delta_relative"`
	MuNormRadS    float64 `json:"mu_norm_rad_s"`
	// ClusterHz has the clusters' frequencies, and SpectralRadius the small-gain test's result for them.
	ClusterHz      []float64 `json:"cluster_hz"`
	SpectralRadius float64   `json:"spectral_radius"`
	// LadderStepRadS is α*, the smallest step of the published ladder that passes that test.
	LadderStepRadS float64 `json:"ladder_step_rad_s"`
}

// exactPlan is an Exact with all that applying and drawing it needs.
type exactPlan struct {
	Exact
	*Scenario
	brain            plant.Config // with μ, and without Δ
	delta, corrected *mat.Dense
	model            *stability.Model // of the corrected network
	rungs            *plan.Rungs
	notes            []string
}

func newExactPlan(s *Scenario) (*exactPlan, error) {
	if control := s.cfg.Control; control.VirtualCoupling || !control.UseWeights || len(s.cfg.Blocks) > 0 {
		return nil, usage.Errorf("the exact open loop has no controller for control.virtual_coupling, control.use_weights or timed blocks; leave those out, or add --set sim.exact=false")
	}
	s = s.toldTheTruth()
	cfg, net := s.cfg, s.setup.Network
	brain, err := rig.PlantConfig(cfg, net)
	if err != nil {
		return nil, err
	}
	brain.BOLD = rig.BOLD(cfg)
	x := &exactPlan{Scenario: s, brain: brain, corrected: new(mat.Dense)}
	// The published frequencies need no tuning, and decide the ladder's order.
	tuneFrom, ladderFrom := brain.FreqHz, brain.FreqHz
	x.ClusterHz = x.publishedHz()
	if x.ClusterHz != nil {
		tuneFrom, ladderFrom = nil, x.regionHz()
	}
	if err := x.plan(tuneFrom, ladderFrom); err != nil {
		return nil, err
	}
	x.corrected.Add(net.Weights, x.delta)
	x.model = stability.New(x.corrected, net.Target.Clusters, 0)
	x.SpectralRadius = x.model.SpectralRadius(floats.ScaleTo(make([]float64, len(x.ClusterHz)), 2*math.Pi, x.ClusterHz))
	x.brain.FreqHz = x.regionHz()
	x.MuNormRadS = 2 * math.Pi * floats.Distance(x.brain.FreqHz, brain.FreqHz, 2)
	if cfg.Network.Weights != "" && len(cfg.Network.Damage) == 0 {
		x.notes = append(x.notes, "No cluster is damaged. The paper weakens one: add --damage CLUSTER=0.01.")
	}
	if !cfg.Plant.TakesDelta {
		x.notes = append(x.notes, "Δ was not applied, as plant.takes_delta is false.")
	}
	return x, nil
}

// toldTheTruth returns a scenario with the same brain, whose network has the true weights.
func (s *Scenario) toldTheTruth() *Scenario {
	cfg := *s.cfg
	setup := *s.setup
	net := *s.setup.Network
	net.Weights = rig.TrueWeights(s.cfg, s.setup.Network)
	cfg.Plant.WeightError = 0
	setup.Network = &net
	return &Scenario{cfg: &cfg, setup: &setup}
}

// publishedHz returns the paper's final frequencies, or nil if they are not to be used.
// As there, the damaged cluster is the fastest. The other two follow in their own order.
func (x *exactPlan) publishedHz() []float64 {
	net := x.setup.Network
	if !x.cfg.Sim.PublishedFrequencies {
		return nil
	}
	if len(net.Target.Clusters) != 3 {
		x.notes = append(x.notes, fmt.Sprintf("The paper's final frequencies are for 3 clusters, not %d, so the planner chose them.", len(net.Target.Clusters)))
		return nil
	}
	x.notes = append(x.notes, "The frequencies are the paper's final ones; --set sim.published_frequencies=false plans them instead.")
	radS := slices.Insert([]float64{126.4, 115.4}, weakest(net), 131.8)
	floats.Scale(1/(2*math.Pi), radS)
	return radS
}

// weakest returns the cluster whose regions receive least from one another.
func weakest(net *network.Network) int {
	inside := make([]float64, len(net.Target.Clusters))
	for k, members := range net.Target.Clusters {
		for _, i := range members {
			for _, j := range members {
				inside[k] += net.Weights.At(i, j) / float64(len(members))
			}
		}
	}
	return floats.MinIdx(inside)
}

// regionHz gives each region its cluster's frequency. An unassigned one keeps its own.
func (x *exactPlan) regionHz() []float64 {
	hz := slices.Clone(x.brain.FreqHz)
	for k, members := range x.setup.Network.Target.Clusters {
		for _, i := range members {
			hz[i] = x.ClusterHz[k]
		}
	}
	return hz
}

// plan finds Δ, the cluster frequencies unless tuneFrom is nil, and the published ladder.
func (x *exactPlan) plan(tuneFrom, ladderFrom []float64) error {
	target, options := x.setup.Planning()
	planner, err := plan.NewPlanner(target, options)
	if err != nil {
		return err
	}
	p, err := planner.Plan(nil, tuneFrom)
	if err != nil {
		return err
	}
	x.delta = p.Delta
	x.DeltaNorm = p.DeltaNorm
	x.DeltaRelative = p.DeltaRelative
	x.notes = append(x.notes, p.Notes...)
	if tuneFrom != nil {
		x.ClusterHz = p.ClusterHz
	}
	options.Margin = 0
	options.MinGapHz = 0
	planner, err = plan.NewPlanner(target, options)
	if err != nil {
		return err
	}
	x.rungs, err = planner.Rungs(ladderFrom)
	if err == nil {
		x.LadderStepRadS = x.rungs.StepRadS
	}
	return err
}

// trial returns the brain with μ in its natural frequencies, and Δ on its way into its weights if asked.
func (x *exactPlan) trial(ctx context.Context, withDelta bool) (*trial, error) {
	net := *x.setup.Network
	brain, err := plant.New(x.brain)
	if err == nil && withDelta {
		net.Weights = x.corrected // a lesion then starts from these
		err = brain.SetWeights(x.corrected, config.Seconds(x.cfg.Plant.PlasticityS))
	}
	if err != nil {
		return nil, usage.Wrap(err)
	}
	t, err := newTrial(ctx, x.cfg, &net)
	if err != nil {
		return nil, err
	}
	t.replaceBrain(brain)
	t.exact = true
	t.observer.armedAt = 0
	t.observer.fixedEffort = x.MuNormRadS / math.Sqrt(float64(len(net.Labels)))
	return t, nil
}
