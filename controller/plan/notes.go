package plan

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// notes lists what the user should know about a plan. w is nil without frequencies.
func (p *Planner) notes(plan *Plan, freqHz, w []float64) []string {
	var notes []string
	add := func(format string, args ...any) { notes = append(notes, fmt.Sprintf(format, args...)) }
	if p.deltaErr != nil {
		add("Δ is left at zero (%v).", p.deltaErr)
	}
	if free := p.unassigned(); len(free) > 0 {
		add("No cluster has %s: not stimulated, and %s.", p.net.list(free), p.outsidersFate())
	}
	if p.family != nil && len(p.family.shares) == 1 {
		add("The virtual coupling is the smallest Δ, and cancels no more, because %s.", p.whyNoCancelling())
	}
	for k, c := range p.net.clusters {
		if len(c) == 1 {
			add("Cluster %s has one region, so there is nothing in it to synchronise.", p.net.names[k])
		}
		notes = append(notes, p.passiveNotes(k, plan.ClusterHz, freqHz)...)
	}
	if cut := p.severed(plan.Delta); len(cut) > 0 {
		add("Δ removes every edge between clusters %s (pairs so cut: %d); allowing more edges may keep them linked.", cut[0], len(cut))
	}
	for k := range p.driven {
		if why := p.whyUnstable(k); why != "" {
			add("No frequencies will make this stable: %s.", why)
		}
	}
	if w != nil && floats.Norm(plan.MuHz, math.Inf(1)) > p.fastestHz(freqHz) {
		add("Some shifts exceed the highest natural frequency. If the weights are not in rad/s, scale them with a gain.")
	}
	if w != nil && p.saturating(freqHz, w) != nil {
		add("The actuators' range is too small for %s at times. The checks do not cover that saturation.", p.net.list(p.saturating(freqHz, w)))
	}
	if e := plan.Checks.Lyapunov; e != nil && e.Settled && e.PerS > 0 {
		add("The exponent is positive, so the pattern is unstable although the small-gain test passes; raise the margin, or use feedback.")
	}
	for k := range w {
		for l := range k {
			if gap := math.Abs(w[k] - w[l]); gap <= lockingGap(p.model, k, l) {
				add("Clusters %s and %s are %.3g Hz apart, close enough to lock and merge; raise the minimum gap.",
					p.name(l), p.name(k), gap/radPerCycle)
			}
		}
	}
	return notes
}

func (p *Planner) outsidersFate() string {
	if p.family != nil && len(p.family.outsiders) > 0 {
		return "counted as a disturbance only where virtual coupling cannot cancel it"
	}
	return "counted as a disturbance"
}

// severed names the pairs of clusters that are linked only before Δ.
func (p *Planner) severed(delta *mat.Dense) (pairs []string) {
	if !p.opts.Symmetric && p.net.allowed == nil && p.net.offsets == nil {
		return nil // every row can then rise, so the optimum is never zero
	}
	a := p.net.weights
	for k, rows := range p.net.clusters {
		for l, cols := range p.net.clusters[:k] {
			var before, change float64
			for _, i := range rows {
				for _, j := range cols {
					before += a.At(i, j) + a.At(j, i)
					change += delta.At(i, j) + delta.At(j, i)
				}
			}
			if before+change < 1e-6*before {
				pairs = append(pairs, p.net.names[l]+" and "+p.net.names[k])
			}
		}
	}
	return pairs
}

func (p *Planner) fastestHz(freqHz []float64) (hz float64) {
	for _, i := range slices.Concat(p.driven...) {
		hz = max(hz, freqHz[i])
	}
	return hz
}

func (p *Planner) unassigned() []int {
	assigned := make([]bool, len(p.net.labels))
	for _, i := range slices.Concat(p.net.clusters...) {
		assigned[i] = true
	}
	var free []int
	for i, in := range assigned {
		if !in {
			free = append(free, i)
		}
	}
	return free
}

// whyUnstable says why a driven cluster cannot hold together even in isolation, or returns "".
func (p *Planner) whyUnstable(k int) string {
	if regions := p.model.Adrift(k); len(regions) > 0 {
		return fmt.Sprintf("cluster %s is not connected, as no path inside it leads from the rest to %s; "+
			"use feedback, or change the partition", p.name(k), p.net.list(regions))
	}
	if growth, unstable := p.model.Unstable(k); unstable {
		return fmt.Sprintf("cluster %s cannot hold its offsets, as edges with a lag of 90° or more pull it out of them; "+
			"it needs a feedback gain above %.3g rad/s", p.name(k), p.opts.Feedback+growth)
	}
	return ""
}

// passiveNotes says what becomes of cluster k's regions that are not actuated. A
// region can follow its cluster only if the cluster's pull exceeds its detuning.
func (p *Planner) passiveNotes(k int, clusterHz, freqHz []float64) []string {
	c := p.net.clusters[k]
	if !slices.Contains(p.original, k) {
		return []string{fmt.Sprintf("No region of cluster %s can be stimulated: it is out of reach, and the plan is for the others.", p.net.names[k])}
	}
	var follow, lost, unknown []int
	for _, i := range c {
		if !p.passive(i) {
			continue
		}
		var pull float64
		for _, j := range c {
			pull += p.net.weights.At(i, j)
		}
		switch {
		case freqHz == nil || !inRange(math.Abs(freqHz[i])):
			unknown = append(unknown, i)
		case radPerCycle*math.Abs(freqHz[i]-clusterHz[k]) < pull:
			follow = append(follow, i)
		default:
			lost = append(lost, i)
		}
	}
	var notes []string
	add := func(regions []int, fate string) {
		if len(regions) > 0 {
			notes = append(notes, fmt.Sprintf("In cluster %s, %s cannot be stimulated, %s; the checks cover the rest.",
				p.net.names[k], p.net.list(regions), fate))
		}
	}
	add(follow, "but may follow through coupling")
	add(lost, "and cannot follow, being too far off in frequency")
	add(unknown, "and may or may not follow")
	return notes
}
