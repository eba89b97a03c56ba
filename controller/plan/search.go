package plan

import (
	"cmp"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/combin"
)

const (
	// exhaustiveClusters is the most clusters for which every ordering is tried.
	exhaustiveClusters = 6
	// switchRatio is the share of ‖μ‖ below which a new ordering replaces the last.
	switchRatio = 0.95
	// The search ranks orderings by a lower bound on their cost. It keeps those
	// within shortlistSlack of the best, and solves up to shortlistSize exactly.
	shortlistSlack = 1.15
	shortlistSize  = 8
	// Beyond that many clusters, the search is local. A first plan may spend
	// coldWork multiplications on it, and restarts it while it has used under a
	// quarter of that. A later plan may spend warmWork.
	coldWork = 1e9
	warmWork = 5e7
	restarts = 24
)

// candidate is the outcome for one ordering of the clusters, slowest first.
type candidate struct {
	order []int
	w     []float64 // nil if the ordering is infeasible, or was pruned
	// miss is 0 for a feasible ordering. Otherwise it says how far off it is:
	// below 1 if only the small-gain test fails, and above 1 if the gaps do not fit.
	miss float64
	cost float64
}

func (c candidate) compare(d candidate) int {
	return cmp.Or(cmp.Compare(c.miss, d.miss), cmp.Compare(c.cost, d.cost))
}

// optimise returns the best frequencies that it finds, or nil. It keeps the
// previous ordering, if there is one, unless another is clearly better.
func (t *tuning) optimise(previous []int) []float64 {
	ideal := make([]float64, len(t.mean))
	for k, mean := range t.mean {
		ideal[k] = min(max(mean, t.lo[k]), t.hi[k])
	}
	s := search{piece: newPiece(t), bound: math.Inf(1), slack: shortlistSlack}
	reachable := t.feasible(ideal)
	if reachable && (previous == nil || slices.Equal(previous, rising(ideal))) {
		return ideal
	}
	var best []float64
	if previous != nil {
		best = s.piece.solveExactly(previous)
	}
	if best != nil {
		s.bound = switchRatio*switchRatio*(t.cost(best)+t.scatter) - t.scatter
	} else {
		previous = nil // search in full
	}
	if s.bound <= t.cost(ideal) {
		return best
	}
	if reachable {
		return ideal
	}
	s.run(previous)
	if w := s.refine(); w != nil {
		best = w
	}
	if len(s.shortlist) == 0 || s.bound <= s.slack*s.shortlist[0].cost {
		return best
	}
	// The lower bound was too loose for the shortlist to be trusted.
	s.slack = s.bound / s.shortlist[0].cost
	s.shortlist = nil
	s.run(previous)
	if w := s.refine(); w != nil {
		best = w
	}
	return best
}

// refine solves the most promising orderings exactly. It returns the best that
// beats the bound, or nil.
func (s *search) refine() (best []float64) {
	slices.SortStableFunc(s.shortlist, candidate.compare)
	s.shortlist = slices.CompactFunc(s.shortlist, func(c, d candidate) bool { return slices.Equal(c.order, d.order) })
	for _, c := range s.shortlist[:min(shortlistSize, len(s.shortlist))] {
		if c.cost >= s.bound*(1-1e-4) {
			break
		}
		if w := s.piece.solveExactly(c.order); w != nil && s.piece.cost(w) < s.bound {
			best = w
			s.bound = s.piece.cost(w)
		}
	}
	return best
}

// search looks for orderings that cost less than bound.
type search struct {
	piece     *piece
	bound     float64
	slack     float64
	best      candidate // since the last restart
	shortlist []candidate
	seen      map[string]bool
}

func (s *search) run(previous []int) {
	t := s.piece.tuning
	m := len(t.mean)
	_, depth := t.tree()
	ladder := rising(t.mean)
	slices.SortStableFunc(ladder, func(k, l int) int { return cmp.Compare(depth[k], depth[l]) })
	s.restart()
	for _, order := range [][]int{rising(t.mean), previous, ladder, rising(t.lo), rising(t.hi)} {
		if order != nil {
			s.try(order)
		}
	}
	if m <= exhaustiveClusters {
		for _, order := range combin.Permutations(m, m) {
			s.try(order)
		}
		return
	}
	if previous != nil {
		s.descend(warmWork)
		return
	}
	s.descend(coldWork)
	random := rand.New(rand.NewPCG(1, 1))
	incumbent := s.best
	for i := 0; i < restarts && s.work() < coldWork/4; i++ {
		order := slices.Clone(incumbent.order)
		for range 3 {
			a, b := random.IntN(m), random.IntN(m)
			order[a], order[b] = order[b], order[a]
		}
		s.restart()
		s.try(order)
		s.descend(coldWork / 4)
		if s.best.compare(incumbent) < 0 {
			incumbent = s.best
		}
	}
}

func (s *search) restart() {
	s.best = candidate{miss: math.Inf(1)}
	s.seen = map[string]bool{}
}

// work estimates the multiplications spent so far. Unlike a clock, it is the
// same on every run.
func (s *search) work() float64 {
	m := float64(s.piece.m)
	return float64(s.piece.evaluations) * m * (2*m*m + 100*m + 3*floats.Sum(s.piece.size))
}

// descend improves the best ordering by near moves, and by far ones once those
// are exhausted.
func (s *search) descend(budget float64) {
	for reach := 1; reach < s.piece.m && s.work() < budget; reach++ {
		if s.sweep(reach) {
			reach = 0
		}
	}
}

// sweep tries, on the best ordering, each exchange of two clusters that are
// reach apart, each move of one cluster by that distance, and each such reversal.
func (s *search) sweep(reach int) (improved bool) {
	for i := 0; i+reach < len(s.best.order); i++ {
		j := i + reach
		base := s.best.order
		swapped := slices.Clone(base)
		reversed := slices.Clone(base)
		slices.Reverse(reversed[i : j+1])
		swapped[i] = base[j]
		swapped[j] = base[i]
		for _, order := range [][]int{
			swapped,
			slices.Concat(base[:i], base[i+1:j+1], base[i:i+1], base[j+1:]),
			slices.Concat(base[:i], base[j:j+1], base[i:j], base[j+1:]),
			reversed,
		} {
			improved = s.try(order) || improved
		}
	}
	return improved
}

// try solves an ordering that it has not met, and reports whether it is the best yet.
func (s *search) try(order []int) bool {
	key := fmt.Sprint(order)
	if s.seen[key] {
		return false
	}
	s.seen[key] = true
	bound := s.bound
	if s.best.w != nil {
		bound = min(bound, s.slack*s.best.cost)
	}
	c := s.piece.solve(order, bound)
	if c.w != nil {
		s.shortlist = append(s.shortlist, c)
	}
	if c.compare(s.best) >= 0 {
		return false
	}
	s.best = c
	return true
}
