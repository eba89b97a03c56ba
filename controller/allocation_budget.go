package controller

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

const (
	// The horizon grows by horizonStepS with each sample that the envelope had to clamp, and
	// shrinks so slowly that clampedShare of the samples are. horizonPoints of it are looked at.
	horizonStepS  = 0.25e-3
	clampedShare  = 0.002
	horizonPoints = 8
	// What scaling takes from the peaks is made up between them, by a gain of up to maxMakeUp.
	maxMakeUp  = 2
	makeUpPerS = 4
	// While less than enoughDelivered of the demand gets through, the plan gives way to the feedback.
	enoughDelivered = 0.9
	planSharePerS   = 1
	// longestStepS bounds the time that one command counts for, as after a pause.
	longestStepS = 0.05
)

// budgetAllocation keeps another allocation's currents within a budget. It rations them, and
// then scales each command to what fits for as long as commands stay in force.
type budgetAllocation struct {
	allocation
	cfg       *Config
	budget    Budget // as far as the ramp has opened it
	rationing rationing
	period    float64 // s
	elapsed   float64 // s since the last command
	makeUp    float64
	planShare float64 // of μ and the virtual coupling, that is asked for
	ceilingMA float64 // for one output, at this point of the ramp

	horizon, longest float64 // samples; half a cycle covers all that follows
	totals, sums     [horizonPoints]float64
}

func newBudgetAllocation(inner allocation, cfg *Config) *budgetAllocation {
	return &budgetAllocation{
		allocation: inner, cfg: cfg, budget: cfg.Budget, rationing: newRationing(cfg, inner.outputs()),
		period: 1 / cfg.Signal.RateHz, makeUp: 1, planShare: 1, longest: cfg.Signal.RateHz / cfg.Signal.BandHz[0] / 2,
	}
}

func (a *budgetAllocation) received(delivered []float64) []float64 {
	a.elapsed += a.period
	step := horizonStepS / a.period
	if a.budget.reached(delivered) {
		a.horizon = min(a.horizon+step, a.longest)
	} else {
		a.horizon = max(a.horizon-clampedShare*step, 0)
	}
	return a.allocation.received(delivered)
}

// open follows the ramp, with which the envelope opens its limits on each output and on the return.
func (a *budgetAllocation) open(level float64) {
	a.ceilingMA = level * a.cfg.Peak
	a.budget.ReturnMA = level * a.cfg.Budget.ReturnMA
}

// fitProbe scales the test current into the budget, at the given point of the envelope's ramp.
func (a *budgetAllocation) fitProbe(out *Output, level float64) {
	a.open(level)
	floats.Scale(a.budget.share(a.peaks(out)), out.AmplitudeMA)
}

// prepare is given each demand before it is allocated, and reduces the plan's part if current is short.
func (a *budgetAllocation) prepare(d *Demand, leastPlanShare, level float64) {
	a.planShare = min(max(a.planShare, leastPlanShare), 1)
	a.open(level)
	floats.Scale(a.planShare, d.ShiftRadS)
}

// leastPlanShare returns how far a plan may give way to the feedback. Where the edges inside the
// clusters rival μ, they do much of its work, and feedback earns more for its current. Where they
// are known to be weak, only μ in full holds a region.
func leastPlanShare(weights *mat.Dense, clusters [][]int, muNorm float64) float64 {
	const least, weak, strong = 0.4, 0.2, 0.6
	var inside, regions float64
	for _, members := range clusters {
		for _, i := range members {
			for _, j := range members {
				inside += weights.At(i, j)
			}
			regions++
		}
	}
	if inside == 0 {
		return least
	}
	ratio := (inside / regions) / (muNorm / math.Sqrt(regions))
	return 1 - (1-least)*between(ratio, weak, strong)
}

func (a *budgetAllocation) allocate(dst, stimulus *Output) {
	a.allocation.allocate(dst, stimulus)
	seconds := min(a.elapsed, longestStepS)
	a.elapsed = 0
	served := a.rationing.apply(dst.AmplitudeMA, seconds)
	dst.EffortRadS *= served
	dst.FeedbackRadS *= served
	a.fit(dst, seconds)
}

// fit applies the make-up gain, and scales the result into the budget.
func (a *budgetAllocation) fit(out *Output, seconds float64) {
	floats.Scale(a.makeUp, out.AmplitudeMA)
	share := 1.0
	weight := 1.0 // of this moment in a current's effect, which goes as cos²
	if sum := floats.Norm(out.AmplitudeMA, 1); a.budget.share(sum, sum) < 1 {
		total, signed := a.peaks(out)
		share = a.budget.share(total, signed)
		weight = 2 * (total / sum) * (total / sum)
		floats.Scale(share, out.AmplitudeMA)
	}
	if share*a.makeUp > 1 {
		for i, ma := range out.AmplitudeMA {
			out.AmplitudeMA[i] = saturate(ma, a.ceilingMA)
		}
	}
	a.planShare += planSharePerS * seconds * weight * (share*a.makeUp - enoughDelivered)
	a.makeUp += makeUpPerS * seconds * weight * (1 - share*a.makeUp)
	a.makeUp = min(max(a.makeUp, 1), maxMakeUp)
}

// peaks returns bounds on the sum of the currents' magnitudes, and on their signed sum, within the horizon.
func (a *budgetAllocation) peaks(out *Output) (total, signed float64) {
	span := math.Round(a.horizon)
	points := min(int(span)+1, horizonPoints)
	stride := max(1, span/(horizonPoints-1))
	totals := a.totals[:points]
	sums := a.sums[:points]
	clear(totals)
	clear(sums)
	var widest float64
	for i, ma := range out.AmplitudeMA {
		turn := stride * out.Step[i]
		widest = max(widest, math.Abs(turn))
		now := ma * math.Cos(out.Phase[i])
		next := ma * math.Cos(out.Phase[i]+turn)
		twice := 2 * math.Cos(turn)
		for k := range points {
			totals[k] += math.Abs(now)
			sums[k] += now
			now, next = next, twice*next-now
		}
	}
	// Between two points, a sinusoid rises above them by this factor at most.
	overshoot := 1.0
	if stride > 1 {
		overshoot = 1 / math.Cos(min(widest, 2)/2)
	}
	return overshoot * floats.Max(totals), overshoot * floats.Norm(sums, math.Inf(1))
}
