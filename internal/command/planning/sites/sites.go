// Package sites chooses the few regions that are most worth stimulating. It adds one at a
// time: that which raises the clusters' mean order parameter R most, in short simulations of
// the closed loop on the given weights, with every region sensed and without delay.
package sites

import (
	"cmp"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"runtime"
	"slices"
	"sync"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"entrain/controller/pattern"
	"entrain/controller/plan"
	"entrain/internal/base/usage"
	"entrain/internal/kernel"
)

// Problem is a network, a target and a controller.
type Problem struct {
	Weights *mat.Dense
	Target  pattern.Pattern
	// FreqHz has the natural frequencies. If it is nil, the sites must suit any from the alpha band.
	FreqHz []float64
	// Options gives the planner's tuning, gaps, feedback and virtual coupling, and the regions that can be stimulated.
	Options   plan.Options
	RangeRadS float64
}

// Outcome is the result to expect, as a mean over simulated brains.
type Outcome struct {
	MeanR float64 `json:"mean_order_parameter"`
	// R has a value per cluster.
	R []float64 `json:"order_parameter"`
	// Locking is the largest phase-locking value between two clusters.
	Locking float64 `json:"plv_between"`
}

// Choice is the chosen sites, beside what simpler choices would give. All its outcomes
// are from brains that played no part in the choice.
type Choice struct {
	// Regions lists the sites in the order in which they were added.
	Regions []int
	// Growth has the mean R with none of them, with the first, with the first two, and so on.
	Growth []float64
	// Random is over a new set of sites for each brain. Hubs are the regions with the most weight.
	Chosen, None, Random, Hubs Outcome
}

const (
	// Each round tries every candidate on a few brains, and the finalists on more.
	screeningBrains, finalBrains = 2, 12
	finalists                    = 8
	trialS                       = 8
	// The result to expect is from other brains, watched for longer.
	freshBrains = 16
	freshS      = 30
	// screeningWork bounds the screening, in edges visited. Beyond it, a round tries a random part of the candidates.
	screeningWork = 2e10
	shortestStepS = 2e-4
)

// search is a problem with what all its simulations share.
type search struct {
	Problem
	options    plan.Options // for the network of the sites alone
	clusterOf  []int
	undoOffset []complex128
	edges      []kernel.Edge
	strength   []float64 // the weight into each region and out of it
	stepS      float64
	simulators []*simulator
}

func newSearch(p Problem) (*search, error) {
	n, _ := p.Weights.Dims()
	s := &search{Problem: p, clusterOf: make([]int, n), edges: kernel.Edges(p.Weights), strength: make([]float64, n)}
	s.options = plan.Options{
		Tuning: p.Options.Tuning, Margin: p.Options.Margin, MinGapHz: p.Options.MinGapHz, BandHz: p.Options.BandHz,
		Feedback: p.Options.Feedback, VirtualCoupling: p.Options.VirtualCoupling, AsIs: !p.Options.VirtualCoupling,
	}
	for k, members := range p.Target.Clusters {
		for _, i := range members {
			s.clusterOf[i] = k
		}
	}
	received := make([]float64, n)
	for _, e := range s.edges {
		received[e.To] += e.Weight
		s.strength[e.To] += e.Weight
		s.strength[e.From] += e.Weight
	}
	for i := range n {
		s.undoOffset = append(s.undoOffset, cmplx.Rect(1, -p.Target.Offset(i)))
	}
	fastest := floats.Max(received) + p.Options.Feedback
	if p.FreqHz != nil {
		fastest = max(fastest, 2*math.Pi*(floats.Max(p.FreqHz)-floats.Min(p.FreqHz)))
	}
	s.stepS = min(0.02, 0.6/fastest)
	if s.stepS < shortestStepS {
		return nil, usage.Errorf("rates of %.3g rad/s are too fast to simulate for --sites; if the weights are not in rad/s, scale them with --gain", fastest)
	}
	for range runtime.GOMAXPROCS(0) {
		s.simulators = append(s.simulators, s.newSimulator())
	}
	return s, nil
}

// Choose returns count sites. The result does not depend on the number of processors.
func Choose(p Problem, count int) (*Choice, error) {
	s, err := newSearch(p)
	if err != nil {
		return nil, err
	}
	candidates := slices.DeleteFunc(slices.Concat(p.Target.Clusters...), func(i int) bool {
		return p.Options.Actuated != nil && !p.Options.Actuated[i]
	})
	slices.Sort(candidates)
	if count < 1 || count > len(candidates) {
		return nil, usage.Errorf("--sites is %d; give 1 to %d, the number of the target's regions that can be stimulated", count, len(candidates))
	}
	perTrial := 2 * float64(len(s.edges)+10*len(s.clusterOf)) * (freeS + settlingS + trialS) / s.stepS
	screened := max(finalists, int(screeningWork/(perTrial*screeningBrains*float64(count))))
	random := rand.New(rand.NewPCG(1, 2))
	var chosen []int
	for round := range count {
		left := slices.DeleteFunc(slices.Clone(candidates), func(i int) bool { return slices.Contains(chosen, i) })
		// Each round has brains of its own, so that no brain's quirks shape the whole choice.
		first := uint64(freshBrains + round*(screeningBrains+finalBrains))
		left, err = s.rank(chosen, sample(random, left, screened), first, screeningBrains)
		if err != nil {
			return nil, err
		}
		left, err = s.rank(chosen, left[:min(finalists, len(left))], first+screeningBrains, finalBrains)
		if err != nil {
			return nil, err
		}
		chosen = append(chosen, left[0])
	}
	return s.assess(chosen, candidates, random)
}

// sample returns up to count of the regions, picked at random.
func sample(random *rand.Rand, regions []int, count int) []int {
	regions = slices.Clone(regions)
	random.Shuffle(len(regions), func(a, b int) { regions[a], regions[b] = regions[b], regions[a] })
	return regions[:min(count, len(regions))]
}

// rank sorts the candidates by what each adds to the chosen sites, best first.
func (s *search) rank(chosen, candidates []int, firstSeed uint64, brains int) ([]int, error) {
	var trials []trial
	for _, i := range candidates {
		for b := range uint64(brains) {
			trials = append(trials, trial{sites: append(slices.Clone(chosen), i), seed: firstSeed + b})
		}
	}
	s.runAll(trials, trialS)
	score := make([]float64, len(s.clusterOf))
	for c, i := range candidates {
		outcome, err := mean(trials[c*brains:][:brains])
		if err != nil {
			return nil, err
		}
		score[i] = outcome.MeanR
	}
	return highestFirst(candidates, score), nil
}

func highestFirst(regions []int, score []float64) []int {
	return slices.SortedStableFunc(slices.Values(regions), func(i, j int) int { return cmp.Compare(score[j], score[i]) })
}

// assess simulates the choice and its rivals on fresh brains.
func (s *search) assess(chosen, candidates []int, random *rand.Rand) (*Choice, error) {
	var failures error
	expect := func(sites func() []int) Outcome {
		trials := make([]trial, freshBrains)
		for b := range trials {
			trials[b] = trial{sites: sites(), seed: uint64(b)}
		}
		s.runAll(trials, freshS)
		outcome, err := mean(trials)
		failures = cmp.Or(failures, err)
		return outcome
	}
	c := &Choice{Regions: chosen}
	for count := range len(chosen) + 1 {
		c.Chosen = expect(func() []int { return chosen[:count] })
		c.Growth = append(c.Growth, c.Chosen.MeanR)
		if count == 0 {
			c.None = c.Chosen
		}
	}
	hubs := highestFirst(candidates, s.strength)
	c.Hubs = expect(func() []int { return hubs[:len(chosen)] })
	c.Random = expect(func() []int { return sample(random, candidates, len(chosen)) })
	return c, failures
}

// trial is one simulation.
type trial struct {
	sites   []int
	seed    uint64
	outcome Outcome
	err     error
}

func (s *search) runAll(trials []trial, scoredS float64) {
	var workers sync.WaitGroup
	for w, m := range s.simulators {
		workers.Go(func() {
			for k := w; k < len(trials); k += len(s.simulators) {
				t := &trials[k]
				t.outcome, t.err = m.run(t.sites, t.seed, scoredS)
			}
		})
	}
	workers.Wait()
}

// mean averages the outcomes of trials.
func mean(trials []trial) (Outcome, error) {
	sum := Outcome{R: make([]float64, len(trials[0].outcome.R))}
	share := 1 / float64(len(trials))
	for _, t := range trials {
		if t.err != nil {
			return Outcome{}, t.err
		}
		sum.MeanR += share * t.outcome.MeanR
		sum.Locking += share * t.outcome.Locking
		floats.AddScaled(sum.R, share, t.outcome.R)
	}
	return sum, nil
}
