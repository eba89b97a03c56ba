package plan

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"entrain/controller/stability"
	"entrain/internal/base/usage"
	"entrain/internal/base/words"
)

// ErrInfeasible is wrapped by errors that say that the inputs are sound but no
// plan meets the constraints. Their text names what binds, and a remedy.
var ErrInfeasible = errors.New("no feasible plan")

// Plan is a change of weights and frequencies, with the evidence for it. A plan
// without frequencies has no MuHz, ClusterHz, SpectralRadius or Effort.
type Plan struct {
	// Delta is the change of weights. Plans for the same weights share it, so
	// it must not be modified.
	Delta *mat.Dense `json:"-"`
	// DeltaNorm is ‖Δ‖, the Frobenius norm, and DeltaRelative is ‖Δ‖/‖A‖.
	DeltaNorm     float64 `json:"delta_norm"`
	DeltaRelative float64 `json:"delta_relative"`
	// Added lists the edges that Δ creates.
	Added []Edge `json:"added_edges,omitempty"`
	// Virtual is the structural plan to deliver by stimulation, if the options ask for one.
	Virtual *Virtual `json:"virtual_coupling,omitempty"`
	// PullHz is what the edges inside its cluster add to each region's frequency when
	// all keep their offsets, which MuHz makes up for. It is nil without offsets.
	PullHz []float64 `json:"pull_hz,omitempty"`
	// MuHz is each region's frequency shift.
	MuHz []float64 `json:"mu_hz,omitempty"`
	// ClusterHz is each cluster's frequency. For a cluster with no actuated
	// region it is the mean of the known frequencies, or else 0.
	ClusterHz []float64 `json:"cluster_hz,omitempty"`
	// MuNormRadS is ‖μ‖, the Euclidean norm.
	MuNormRadS float64 `json:"mu_norm_rad_s"`
	// Effort is what μ and the virtual coupling take together.
	Effort Effort `json:"effort,omitzero"`
	// SpectralRadius is the result of the small-gain test.
	SpectralRadius float64 `json:"spectral_radius"`
	// Ladder is set when the ladder chose the frequencies.
	Ladder *Rungs `json:"ladder,omitempty"`
	Checks Checks `json:"checks"`
	// Notes tell the user what the plan cannot promise, one sentence each.
	Notes []string `json:"notes,omitempty"`
}

// Planner makes a sequence of plans for one partition, as the weights and
// frequencies drift. It reuses the work that a change leaves valid, and keeps
// the clusters in the same order of frequency unless another order saves 5 % of
// ‖μ‖. The same calls give the same plans, bit for bit. It is not safe for
// concurrent use.
type Planner struct {
	net  *network
	opts Options
	// driven has the actuated regions of each cluster that has any, and
	// original the index of that cluster in net.
	driven   [][]int
	original []int

	stale      bool // the weights changed since the rest of this group was computed
	correction correction
	deltaErr   error            // why there is no Δ, when it is only advice
	pull       []float64        // Hz
	family     *family          // nil without virtual coupling
	base       *stability.Model // of the network as it is, or with the smallest Δ

	// The network that the last plan was for, and per actuated region the size of its virtual coupling.
	model             *stability.Model
	cancelled         float64
	swing, meanSquare []float64

	gains []float64 // or nil
	order []int     // of the driven clusters in the last plan, slowest first
	last  []float64 // their frequencies
}

// NewPlanner checks and copies its arguments. It does no planning.
func NewPlanner(n Network, o Options) (*Planner, error) {
	if err := o.Validate(); err != nil {
		return nil, err
	}
	net, err := newNetwork(n)
	if err != nil {
		return nil, err
	}
	if o.Actuated != nil && len(o.Actuated) != len(net.labels) {
		return nil, usage.Errorf("Actuated marks %s; the network has %d", words.Count(len(o.Actuated), "region"), len(net.labels))
	}
	if net.offsets != nil && o.Structure == Dykstra {
		return nil, usage.Errorf("the published projections cannot plan for phase offsets; use the exact structure")
	}
	o.Actuated = slices.Clone(o.Actuated)
	o.SpreadRad = cmp.Or(o.SpreadRad, DefaultOptions().SpreadRad)
	p := &Planner{net: net, opts: o, stale: true}
	for k, c := range net.clusters {
		c = slices.DeleteFunc(slices.Clone(c), p.passive)
		if len(c) > 0 {
			p.driven = append(p.driven, c)
			p.original = append(p.original, k)
		}
	}
	if len(p.driven) == 0 {
		return nil, fmt.Errorf("%w: no region of any cluster can be stimulated", ErrInfeasible)
	}
	p.swing = make([]float64, len(slices.Concat(p.driven...)))
	p.meanSquare = make([]float64, len(p.swing))
	return p, nil
}

func (p *Planner) passive(i int) bool { return p.opts.Actuated != nil && !p.opts.Actuated[i] }

// Plan returns the plan for the given weights and natural frequencies. Nil
// weights mean those last given, and nil frequencies ask for Δ alone. The
// planner remains usable after an error.
func (p *Planner) Plan(weights mat.Matrix, freqHz []float64) (*Plan, error) {
	return p.plan(weights, freqHz, true)
}

// PlanUnchecked is [Planner.Plan] without SpectralRadius, Checks, Notes and a Δ that is mere
// advice, which take most of the time. The rest is the same, and so are later plans.
func (p *Planner) PlanUnchecked(weights mat.Matrix, freqHz []float64) (*Plan, error) {
	return p.plan(weights, freqHz, false)
}

func (p *Planner) plan(weights mat.Matrix, freqHz []float64, checked bool) (*Plan, error) {
	if freqHz != nil {
		if err := p.checkFrequencies(freqHz); err != nil {
			return nil, err
		}
	}
	if err := p.update(weights); err != nil {
		return nil, err
	}
	if checked {
		p.correct()
	}
	c := p.correction
	plan := &Plan{Delta: c.delta, DeltaNorm: c.norm, DeltaRelative: c.relative, Added: slices.Clone(c.added), PullHz: slices.Clone(p.pull)}
	freqHz = p.pulled(freqHz)
	var w []float64
	if freqHz != nil {
		var err error
		w, err = p.tune(plan, freqHz)
		if err != nil {
			return nil, err
		}
	}
	if p.family != nil {
		plan.Virtual = p.virtual()
	}
	if !checked {
		return plan, nil
	}
	if w != nil {
		plan.SpectralRadius = p.model.SpectralRadius(w)
	}
	plan.Checks = p.check(plan, freqHz, w)
	plan.Notes = p.notes(plan, freqHz, w)
	return plan, nil
}

func (p *Planner) checkFrequencies(freqHz []float64) error {
	if len(freqHz) != len(p.net.labels) {
		return usage.Errorf("there are frequencies for %s; the network has %d", words.Count(len(freqHz), "region"), len(p.net.labels))
	}
	for _, i := range slices.Concat(p.driven...) {
		if !inRange(math.Abs(freqHz[i])) {
			return usage.Errorf("the frequency of region %s is %g Hz; it must be finite", p.net.labels[i], freqHz[i])
		}
	}
	return nil
}

// update brings the stability model up to date, and Δ if that needs it.
func (p *Planner) update(weights mat.Matrix) error {
	if !absent(weights) && !mat.Equal(weights, p.net.weights) {
		a, err := p.net.checked(weights)
		if err != nil {
			return err
		}
		p.net.weights = a
		p.stale = true
	}
	if !p.stale {
		return nil
	}
	p.correction = correction{}
	if !p.opts.AsIs {
		p.correct()
	}
	a, err := p.changedWeights()
	if err != nil {
		return err
	}
	if p.base == nil {
		p.base = stability.NewWithOffsets(a, p.driven, p.net.offsets, p.opts.Feedback)
	} else {
		p.base.Update(a)
	}
	p.model = p.base
	if p.family != nil {
		p.deliver(p.family.nearest(p.cancelled))
	}
	p.pull = p.pullHz()
	p.stale = false
	return nil
}

// correct finds Δ, unless it is known.
func (p *Planner) correct() {
	if p.correction.delta != nil {
		return
	}
	p.correction, p.deltaErr = correct(p.net, p.opts)
	if p.deltaErr != nil {
		p.correction.delta = mat.NewDense(len(p.net.labels), len(p.net.labels), nil)
	}
}

// changedWeights returns the weights with as much of Δ as the options apply.
func (p *Planner) changedWeights() (a *mat.Dense, err error) {
	switch {
	case p.opts.VirtualCoupling:
		p.family, a, err = p.newFamily()
		return a, err
	case p.opts.AsIs:
		return p.net.weights, nil
	}
	a = new(mat.Dense)
	a.Add(p.net.weights, p.correction.delta)
	return a, p.deltaErr
}

// tuned is a choice of the driven clusters' frequencies.
type tuned struct {
	w     []float64 // rad/s
	rungs *Rungs
	cost  float64 // ‖μ‖², and more for regions that saturate
}

// tuneBelow chooses the frequencies. It returns none if their cost would not be below the bound.
func (p *Planner) tuneBelow(freqHz []float64, bound float64) (tuned, error) {
	t, err := p.newTuning(freqHz)
	if err != nil || t.scatter >= bound {
		return tuned{}, err
	}
	var result tuned
	if p.opts.Tuning == Ladder {
		result.w, result.rungs, err = p.ladder(t)
	} else {
		result.w, err = p.optimal(t)
	}
	if err != nil || t.scatter+t.cost(result.w) >= bound {
		return tuned{}, err
	}
	if p.opts.Tuning != Ladder {
		result.w = p.desaturate(t, freqHz, result.w)
	}
	result.cost = p.cost(t, freqHz, result.w)
	if result.cost >= bound {
		return tuned{}, nil
	}
	return result, nil
}

// tune fills in the plan's frequencies, and returns the driven clusters' in rad/s.
func (p *Planner) tune(plan *Plan, freqHz []float64) ([]float64, error) {
	var result tuned
	var err error
	if p.family != nil {
		result, err = p.choose(freqHz)
	} else {
		result, err = p.tuneBelow(freqHz, math.Inf(1))
	}
	if err != nil {
		return nil, err
	}
	w := result.w
	plan.Ladder = result.rungs
	p.order = rising(w)
	p.last = w

	plan.MuHz = make([]float64, len(freqHz))
	for _, c := range p.net.clusters {
		plan.ClusterHz = append(plan.ClusterHz, knownMean(freqHz, c))
	}
	for k, c := range p.driven {
		hz := w[k] / radPerCycle
		plan.ClusterHz[p.original[k]] = hz
		for _, i := range c {
			plan.MuHz[i] = hz - freqHz[i]
		}
	}
	plan.MuNormRadS = radPerCycle * floats.Norm(plan.MuHz, 2)
	plan.Effort = p.effort(plan.MuHz)
	return w, nil
}

// optimal returns the frequencies of least ‖μ‖, or an error that says which limit binds.
func (p *Planner) optimal(t *tuning) ([]float64, error) {
	w := t.optimise(p.order)
	if w == nil {
		return nil, p.binding(t)
	}
	return w, nil
}

// knownMean returns the mean of the regions' finite frequencies, or 0.
func knownMean(freqHz []float64, regions []int) float64 {
	var sum, n float64
	for _, i := range regions {
		if inRange(math.Abs(freqHz[i])) {
			sum += freqHz[i]
			n++
		}
	}
	return sum / max(n, 1)
}

// name returns the name of a driven cluster.
func (p *Planner) name(k int) string { return p.net.names[p.original[k]] }
