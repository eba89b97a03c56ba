package plan

import (
	"cmp"
	"errors"
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// Virtual is a structural plan V that stimulation delivers, by adding
// Σ_j V_ij sin(θ_j − θ_i) to each actuated region's frequency.
//
// V is (1 − c)·Δ − c·A on the edges between clusters. Every such mixture balances the
// totals. A larger c takes more effort itself, but lets the clusters' frequencies lie
// closer. V also cancels the edges from regions that are in no cluster.
type Virtual struct {
	// Weights is V. It must not be modified.
	Weights *mat.Dense `json:"-"`
	// Cancelled is c: 0 for the smallest Δ, and 1 for cancelling every weight between clusters.
	Cancelled float64 `json:"cancelled"`
	// Norm is ‖V‖, the Frobenius norm.
	Norm float64 `json:"norm"`
}

// cancelledShares are the mixtures that a planner chooses among.
var cancelledShares = [...]float64{1, 0.75, 0.5, 0.25, 0}

const (
	// Two clusters with a locking gap s and a gap g ≫ s have a locking value near
	// s/2g. Under virtual coupling the automatic gap holds that to a tenth,
	virtualLockingFactor = 5
	// supposing that this share of a cancelled weight is left, through errors of weight and gain.
	cancellingError = 0.1
)

// family is the valid structural plans for one set of weights.
type family struct {
	delta     *mat.Dense // the smallest Δ among the actuated regions
	outsiders []int      // regions in no cluster whose phases are known
	shares    []float64
	// Per actuated region, in the order of the clusters: the total from each other
	// cluster without Δ and with it, and each weight from an outsider.
	before, after [][]complex128
	outside       [][]float64
	coupling      [][]float64 // per pair of clusters, the mean size of those totals without Δ
}

// newFamily also returns the network that the smallest Δ delivers.
func (p *Planner) newFamily() (*family, *mat.Dense, error) {
	c, err := p.actuatedCorrection()
	if err != nil {
		return nil, nil, err
	}
	f := &family{delta: c.delta, shares: cancelledShares[:]}
	if p.whyNoCancelling() != "" {
		f.shares = []float64{0}
	} else {
		f.outsiders = slices.DeleteFunc(p.unassigned(), p.passive)
	}
	var delivered mat.Dense
	delivered.Add(p.net.weights, f.delta)
	for k, rows := range p.driven {
		coupling := make([]float64, len(p.driven))
		for _, i := range rows {
			before := p.totals(p.net.weights, i, k)
			f.before = append(f.before, before)
			f.after = append(f.after, p.totals(&delivered, i, k))
			var outside []float64
			for _, j := range f.outsiders {
				outside = append(outside, delivered.At(i, j))
				delivered.Set(i, j, 0)
			}
			f.outside = append(f.outside, outside)
			for l, total := range before {
				coupling[l] += cmplx.Abs(total) / float64(len(rows))
			}
		}
		f.coupling = append(f.coupling, coupling)
	}
	return f, &delivered, nil
}

// actuatedCorrection returns the smallest Δ for the actuated regions alone: no other can
// be given a term, or is sure to be sensed.
func (p *Planner) actuatedCorrection() (correction, error) {
	if slices.EqualFunc(p.driven, p.net.clusters, slices.Equal) {
		return p.correction, p.deltaErr
	}
	actuated := *p.net
	actuated.clusters = p.driven
	actuated.names = nil
	for k := range p.driven {
		actuated.names = append(actuated.names, p.name(k))
	}
	return correct(&actuated, p.opts)
}

// totals returns what region i of driven cluster k receives from each other one.
func (p *Planner) totals(a *mat.Dense, i, k int) []complex128 {
	totals := make([]complex128, len(p.driven))
	for l, sources := range p.driven {
		if l != k {
			totals[l] = p.net.total(a, i, sources)
		}
	}
	return totals
}

// whyNoCancelling names the option that leaves only the smallest Δ, or returns "".
func (p *Planner) whyNoCancelling() string {
	if p.opts.Symmetric {
		return "it must be symmetric"
	}
	if p.net.allowed == nil {
		return ""
	}
	for _, rows := range p.driven {
		for _, i := range rows {
			for j, w := range p.net.weights.RawRowView(i) {
				if w > 0 && p.net.allowed.At(i, j) == 0 && !slices.Contains(rows, j) && !p.passive(j) {
					return "some edges between clusters may not change"
				}
			}
		}
	}
	return ""
}

// term returns the total that a mixture gives the r-th actuated region from driven cluster l.
func (f *family) term(r, l int, cancelled float64) complex128 {
	return complex(1-cancelled, 0)*f.after[r][l] - f.before[r][l]
}

// swings returns, per actuated region in the order of the clusters, how far a mixture's term
// can swing either way, and its mean square while the clusters drift past each other.
func (f *family) swings(cancelled float64) (swing, meanSquare []float64) {
	swing = make([]float64, len(f.before))
	meanSquare = make([]float64, len(f.before))
	for r, before := range f.before {
		for l := range before {
			amplitude := cmplx.Abs(f.term(r, l, cancelled))
			swing[r] += amplitude
			meanSquare[r] += amplitude * amplitude / 2
		}
		swing[r] += floats.Sum(f.outside[r])
		meanSquare[r] += floats.Dot(f.outside[r], f.outside[r]) / 2
	}
	return swing, meanSquare
}

// nearest returns the given share if the family has it, and else that of the smallest Δ.
func (f *family) nearest(cancelled float64) float64 {
	if slices.Contains(f.shares, cancelled) {
		return cancelled
	}
	return 0
}

// deliver makes a mixture the one that plans are for.
func (p *Planner) deliver(cancelled float64) {
	p.cancelled = cancelled
	p.model = p.base.ScaledBetween(1 - cancelled)
	p.swing, p.meanSquare = p.family.swings(cancelled)
}

// gapsAgainstLocking returns the automatic gap between driven cluster k and each other one, in
// rad/s, and what is kept whatever the options say. Without that, the mixture that leaves most
// coupling would be the cheapest, and would lock.
func (p *Planner) gapsAgainstLocking(k int) (automatic, least []float64) {
	automatic = make([]float64, len(p.driven))
	least = make([]float64, len(p.driven))
	for l := range p.driven {
		if p.family == nil {
			automatic[l] = lockingFactor * lockingGap(p.model, k, l)
			continue
		}
		left := cancellingError * p.cancelled * (p.family.coupling[k][l] + p.family.coupling[l][k])
		automatic[l] = virtualLockingFactor * (lockingGap(p.model, k, l) + left)
		if len(p.family.shares) > 1 {
			least[l] = virtualLockingFactor * lockingGap(p.model, k, l)
		}
	}
	return automatic, least
}

// choose delivers the mixture of least effort within the limits, and returns its frequencies.
// It keeps the last plan's unless another is clearly better. If none is feasible, the error is that one's.
func (p *Planner) choose(freqHz []float64) (best tuned, err error) {
	last := p.cancelled
	others := slices.DeleteFunc(slices.Clone(p.family.shares), func(c float64) bool { return c == last })
	chosen := last
	bound := math.Inf(1)
	for _, cancelled := range append([]float64{last}, others...) {
		p.deliver(cancelled)
		own := floats.Sum(p.meanSquare)
		result, cause := p.tuneBelow(freqHz, bound-own)
		if cause != nil && !errors.Is(cause, ErrInfeasible) {
			return tuned{}, cause
		}
		err = cmp.Or(err, cause)
		if result.w == nil {
			continue
		}
		best = result
		chosen = cancelled
		bound = own + result.cost
		if cancelled == last && p.order != nil {
			bound *= switchRatio * switchRatio
		}
	}
	p.deliver(chosen)
	if best.w == nil {
		return tuned{}, err
	}
	return best, nil
}

// virtual returns the mixture that is being delivered.
func (p *Planner) virtual() *Virtual {
	n := len(p.net.labels)
	v := mat.NewDense(n, n, nil)
	for k, rows := range p.driven {
		sources := slices.Concat(slices.Delete(slices.Clone(p.driven), k, k+1)...)
		for _, i := range rows {
			row := v.RawRowView(i)
			weights := p.net.weights.RawRowView(i)
			delta := p.family.delta.RawRowView(i)
			for _, j := range sources {
				row[j] = (1-p.cancelled)*(weights[j]+delta[j]) - weights[j]
			}
			for _, j := range p.family.outsiders {
				row[j] = 0 - weights[j]
			}
		}
	}
	return &Virtual{Weights: v, Cancelled: p.cancelled, Norm: mat.Norm(v, 2)}
}
