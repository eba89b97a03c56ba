package controller

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// Budget is the current that all outputs together may carry at any sample, in mA. Zero is no limit.
type Budget struct {
	// TotalMA bounds the sum of the outputs' magnitudes, and ReturnMA their signed sum.
	TotalMA, ReturnMA float64
}

// budgetShare of each limit is what the controller uses, so that any sample at the limit has been clamped.
const budgetShare = 0.998

// share returns the factor, at most 1, that brings a total and a signed sum within the budget.
func (b Budget) share(total, signed float64) float64 {
	share := 1.0
	if b.TotalMA > 0 && total > budgetShare*b.TotalMA {
		share = budgetShare * b.TotalMA / total
	}
	if b.ReturnMA > 0 && share*signed > budgetShare*b.ReturnMA {
		share = budgetShare * b.ReturnMA / signed
	}
	return share
}

// reached reports whether a delivered output has used up a limit.
func (b Budget) reached(delivered []float64) bool {
	const atLimit = (1 + budgetShare) / 2
	total := b.TotalMA > 0 && floats.Norm(delivered, 1) > atLimit*b.TotalMA
	signed := b.ReturnMA > 0 && math.Abs(floats.Sum(delivered)) > atLimit*b.ReturnMA
	return total || signed
}
