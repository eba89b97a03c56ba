package plan

import (
	"cmp"
	"fmt"
	"math"
	"slices"
)

// Rungs describes the published ladder: cluster k runs at the root's mean
// frequency plus Depth[k] steps.
type Rungs struct {
	// StepRadS is α*, the smallest step that passes.
	StepRadS float64 `json:"step_rad_s"`
	// Parent is each cluster's parent in the spanning tree, or −1 for a root.
	// Depth is −1 for a cluster with no actuated region.
	Parent []int `json:"parent"`
	Depth  []int `json:"depth"`
}

// tree returns a depth-first forest of the quotient graph. It starts at the
// slowest cluster, and takes slower neighbours first, so that it does not depend
// on the clusters' numbers. Each further tree starts a level below the last.
func (t *tuning) tree() (parent, depth []int) {
	parent = slices.Repeat([]int{-1}, len(t.mean))
	depth = slices.Repeat([]int{-1}, len(t.mean))
	order := rising(t.mean)
	var visit func(k, level int)
	visit = func(k, level int) {
		depth[k] = level
		for _, l := range order {
			if depth[l] < 0 && lockingGap(t.model, k, l) > 0 {
				parent[l] = k
				visit(l, level+1)
			}
		}
	}
	for _, k := range order {
		if depth[k] < 0 {
			visit(k, slices.Max(depth)+1)
		}
	}
	return parent, depth
}

// ladder returns the cluster means if they pass, and else the lowest ladder.
func (p *Planner) ladder(t *tuning) ([]float64, *Rungs, error) {
	if t.feasible(t.mean) {
		return t.mean, nil, nil
	}
	return p.lowestLadder(t)
}

// Rungs returns the lowest ladder for the given natural frequencies, on the
// weights last given. Unlike a plan, it has one even when the cluster means pass.
func (p *Planner) Rungs(freqHz []float64) (*Rungs, error) {
	if err := cmp.Or(p.checkFrequencies(freqHz), p.update(nil)); err != nil {
		return nil, err
	}
	t, err := p.newTuning(p.pulled(freqHz))
	if err != nil {
		return nil, err
	}
	_, rungs, err := p.lowestLadder(t)
	return rungs, err
}

func (p *Planner) lowestLadder(t *tuning) ([]float64, *Rungs, error) {
	parent, depth := t.tree()
	root := slices.Min(t.mean)
	at := func(step float64) []float64 {
		w := make([]float64, len(depth))
		for k, d := range depth {
			w[k] = root + float64(d)*step
		}
		return w
	}
	var least float64 // the smallest step that the gaps and lower limits allow
	for k, d := range depth {
		if d > 0 {
			least = max(least, (t.lo[k]-root)/float64(d))
		}
		for l, e := range depth[:k] {
			if d != e {
				least = max(least, t.gap[k][l]/math.Abs(float64(d-e)))
			} else if t.gap[k][l] > 0 {
				return nil, nil, fmt.Errorf("%w: the minimum gap binds: the ladder gives clusters %s and %s one frequency; "+
					"use the optimal tuning, or no minimum gap", ErrInfeasible, p.name(l), p.name(k))
			}
		}
	}
	// The cheap lower bound on the radius gives a lower bound on the step.
	bound := newPiece(t)
	least = firstBelow(t.radius, least, func(step float64) float64 { return bound.boundRadius(at(step)) })
	step := firstBelow(t.radius, least, func(step float64) float64 { return t.model.SpectralRadius(at(step)) })
	w := at(step)
	if !t.feasible(w) {
		limit := "band"
		if t.limited(Options{BandHz: p.opts.BandHz}).within(w) {
			limit = "largest shift"
		}
		return nil, nil, fmt.Errorf("%w: the %s binds: the ladder spans %.4g to %.4g Hz; widen it, or use the optimal tuning",
			ErrInfeasible, limit, root/radPerCycle, slices.Max(w)/radPerCycle)
	}
	none := slices.Repeat([]int{-1}, len(p.net.clusters))
	rungs := &Rungs{StepRadS: step, Parent: none, Depth: slices.Clone(none)}
	for k, original := range p.original {
		rungs.Depth[original] = depth[k]
		if parent[k] >= 0 {
			rungs.Parent[original] = p.original[parent[k]]
		}
	}
	return w, rungs, nil
}

// firstBelow returns the least x ≥ lo, to a part in 1e9, at which a positive,
// falling f is below the limit. The spectral radius is close to a multiple of
// 1/x and may be costly, so it interpolates 1/f by the Illinois rule.
func firstBelow(limit, lo float64, f func(float64) float64) float64 {
	excess := func(x float64) float64 { return limit/max(f(x), 1e-9*limit) - 1 }
	below := excess(lo)
	if below > 0 {
		return lo
	}
	hi := cmp.Or(lo*(1+1e-10-2*below), 1)
	above := excess(hi)
	for above <= 0 && inRange(hi) {
		lo = hi
		below = above
		hi *= max(2, 2/(1+above))
		above = excess(hi)
	}
	side := 0
	for range 200 {
		if hi-lo <= 1e-9*hi {
			break
		}
		x := lo + (hi-lo)*min(max(below/(below-above), 1e-6), 1-1e-6)
		if e := excess(x); e > 0 {
			hi = x
			above = e
			if side > 0 {
				below /= 2
			}
			side = 1
		} else {
			lo = x
			below = e
			if side < 0 {
				above /= 2
			}
			side = -1
		}
	}
	return hi
}
