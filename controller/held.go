package controller

import (
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"entrain/controller/plan"
)

const (
	// Held weights are renewed once the estimate is off by heldChange of their norm, or after heldPlans.
	heldChange = 0.02
	heldPlans  = 30
)

// held spares a large network's plans the analysis of its weights and the checks, whose
// cost grows with the cube of its size. Its zero value holds nothing yet.
type held struct {
	weights *mat.Dense
	age     int                          // plans since the weights were taken
	checked [len(rangeShares)]*plan.Plan // the first plan for them, of each planner
}

// update precedes each plan.
func (h *held) update(estimate *mat.Dense) {
	h.age++
	if h.weights == nil || h.age == heldPlans || h.outdated(estimate) {
		*h = held{weights: mat.DenseCopyOf(estimate)}
	}
}

func (h *held) outdated(estimate *mat.Dense) bool {
	old := h.weights.RawMatrix().Data
	return floats.Distance(old, estimate.RawMatrix().Data, 2) > heldChange*floats.Norm(old, 2)
}

// plan is a plan of the k-th planner for new frequencies, with the checks of its first for these weights.
func (h *held) plan(k int, planner *plan.Planner, freqHz []float64) (*plan.Plan, error) {
	first := h.checked[k]
	if first == nil {
		p, err := planner.Plan(h.weights, freqHz)
		if err == nil {
			h.checked[k] = new(*p)
		}
		return p, err
	}
	p, err := planner.PlanUnchecked(nil, freqHz)
	if err != nil {
		return nil, err
	}
	p.SpectralRadius = first.SpectralRadius
	p.Checks = first.Checks
	p.Notes = append(slices.Clone(first.Notes), "The spectral radius, the checks and the notes above are those of an earlier plan for the same weights.")
	return p, nil
}
