package plan

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"entrain/controller/stability"
)

const (
	radPerCycle = 2 * math.Pi
	// The automatic gap is the larger of a multiple of the locking gap and a
	// share of the mean frequency.
	lockingFactor = 1.5
	meanShare     = 0.02
)

// tuning is the problem of choosing one frequency w_k per cluster, in rad/s:
//
//	minimise Σ size_k (w_k − mean_k)²
//	subject to lo ≤ w ≤ hi, |w_k − w_l| ≥ gap_kl and ρ(Ξ(w)) < radius.
type tuning struct {
	model            *stability.Model
	size, mean       []float64
	scatter          float64     // the part of ‖μ‖² that no choice of w changes
	low, high        []float64   // the extreme frequencies of each cluster, with the swing of its virtual coupling
	automatic, least [][]float64 // gaps against locking: without a minimum gap, and beside one
	lo, hi           []float64
	gap              [][]float64
	radius           float64 // +Inf when the small-gain test is waived
}

func lockingGap(model *stability.Model, k, l int) float64 {
	return model.Coupling(k, l) + model.Coupling(l, k)
}

func (p *Planner) newTuning(freqHz []float64) (*tuning, error) {
	for k := range p.driven {
		if why := p.whyUnstable(k); why != "" {
			return nil, fmt.Errorf("%w: %s", ErrInfeasible, why)
		}
	}
	t := &tuning{model: p.model}
	swing := p.swing
	for k, c := range p.driven {
		mean := radPerCycle * knownMean(freqHz, c)
		low := math.Inf(1)
		high := math.Inf(-1)
		for r, i := range c {
			omega := radPerCycle * freqHz[i]
			t.scatter += (omega - mean) * (omega - mean)
			low = min(low, omega-swing[r])
			high = max(high, omega+swing[r])
		}
		swing = swing[len(c):]
		automatic, least := p.gapsAgainstLocking(k)
		t.automatic = append(t.automatic, automatic)
		t.least = append(t.least, least)
		t.size = append(t.size, float64(len(c)))
		t.mean = append(t.mean, mean)
		t.low = append(t.low, low)
		t.high = append(t.high, high)
	}
	t = t.limited(p.opts)
	for k := range t.mean {
		if t.lo[k] > t.hi[k] {
			return nil, p.outOfRange(t, k)
		}
	}
	return t, nil
}

// limited returns a copy of the problem under the limits in o.
func (t tuning) limited(o Options) *tuning {
	m := len(t.mean)
	t.radius = 1 - o.Margin
	t.lo = make([]float64, m)
	t.hi = make([]float64, m)
	t.gap = make([][]float64, m)
	share := meanShare * floats.Dot(t.size, t.mean) / floats.Sum(t.size)
	for k := range m {
		t.lo[k] = radPerCycle * o.BandHz[0]
		t.hi[k] = cmp.Or(radPerCycle*o.BandHz[1], math.Inf(1))
		if reach := radPerCycle * o.MaxShiftHz; reach > 0 {
			t.lo[k] = max(t.lo[k], t.high[k]-reach)
			t.hi[k] = min(t.hi[k], t.low[k]+reach)
		}
		t.gap[k] = make([]float64, m)
		for l := range m {
			t.gap[k][l] = max(radPerCycle*o.MinGapHz, t.least[k][l])
			if o.MinGapHz < 0 {
				t.gap[k][l] = max(t.automatic[k][l], share)
			}
		}
	}
	return &t
}

func (t *tuning) cost(w []float64) (sum float64) {
	for k, mean := range t.mean {
		sum += t.size[k] * (w[k] - mean) * (w[k] - mean)
	}
	return sum
}

// within reports whether w meets the linear constraints, up to rounding.
func (t *tuning) within(w []float64) bool {
	for k := range w {
		slack := 1e-14 * math.Abs(w[k])
		if w[k] < t.lo[k]-slack || w[k] > t.hi[k]+slack {
			return false
		}
		for l := range k {
			if math.Abs(w[k]-w[l]) < t.gap[k][l]-slack {
				return false
			}
		}
	}
	return true
}

func (t *tuning) feasible(w []float64) bool {
	return t.within(w) && (t.model.RadiusCeiling(w) < t.radius || t.model.SpectralRadius(w) < t.radius)
}

// rising returns the indices that sort x.
func rising(x []float64) []int {
	order := make([]int, len(x))
	floats.ArgsortStable(slices.Clone(x), order)
	return order
}

// outOfRange explains that the actuator cannot bring cluster k to one frequency.
func (p *Planner) outOfRange(t *tuning, k int) error {
	low := t.low[k] / radPerCycle
	high := t.high[k] / radPerCycle
	need, goal := (high-low)/2, "one frequency"
	if band := p.opts.BandHz; need <= p.opts.MaxShiftHz {
		need = band[0] - low
		goal = "one frequency in the band"
		if band[1] > 0 {
			need = max(need, high-band[1])
		}
	}
	included := ""
	if p.family != nil {
		included = " with the swing of its virtual coupling"
	}
	return fmt.Errorf("%w: the largest shift of %g Hz binds: cluster %s spans %.4g to %.4g Hz%s, and bringing it to %s takes %.4g Hz",
		ErrInfeasible, p.opts.MaxShiftHz, p.name(k), low, high, included, goal, need)
}
