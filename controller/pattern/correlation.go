package pattern

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"
)

// Correlation returns the correlation between rhythms that the pattern asks for:
// cos(φi − φj) for two regions of one cluster, and 0 for any others.
// Under a goal other than synchrony it is 0 between all regions.
func (p Pattern) Correlation(regions int) *mat.SymDense {
	c := mat.NewSymDense(regions, nil)
	for _, members := range p.Clusters {
		for _, i := range members {
			for _, j := range members {
				if i == j || p.Goal.Synchronises() {
					c.SetSym(i, j, math.Cos(p.Offset(i)-p.Offset(j)))
				}
			}
		}
	}
	return c
}

// Distance returns the root mean square difference between some correlations and the pattern's, over the pairs of regions that are in clusters.
func (p Pattern) Distance(c mat.Symmetric) float64 {
	wanted := p.Correlation(c.SymmetricDim())
	regions := slices.Concat(p.Clusters...)
	var squares, pairs float64
	for a, i := range regions {
		for _, j := range regions[:a] {
			difference := c.At(i, j) - wanted.At(i, j)
			squares += difference * difference
			pairs++
		}
	}
	return math.Sqrt(squares / max(1, pairs))
}

// Agreement is the matrix of the mean of cos(θi − θj), which [Pattern.Correlation] is the
// target of: 1 for regions in phase, −1 for opposite ones, and near 0 for those
// that drift past each other. It is NaN for a region that has had no phase.
type Agreement struct {
	sum      *mat.SymDense
	cos, sin *mat.VecDense
}

// NewAgreement returns an agreement with nothing added.
func NewAgreement(regions int) *Agreement {
	return &Agreement{sum: mat.NewSymDense(regions, nil), cos: mat.NewVecDense(regions, nil), sin: mat.NewVecDense(regions, nil)}
}

// Add counts one phase for each region, NaN where it is not known, with a weight. It does not allocate.
func (a *Agreement) Add(phases []float64, weight float64) {
	for i, phase := range phases {
		cos, sin := phasor(phase)
		a.cos.SetVec(i, cos)
		a.sin.SetVec(i, sin)
	}
	a.sum.SymRankOne(a.sum, weight, a.cos)
	a.sum.SymRankOne(a.sum, weight, a.sin)
}

// Fade multiplies the weight of all that was added by keep.
func (a *Agreement) Fade(keep float64) { a.sum.ScaleSym(keep, a.sum) }

// At returns the mean for two regions. The diagonal of the sum holds each region's total weight.
func (a *Agreement) At(i, j int) float64 {
	return a.sum.At(i, j) / math.Sqrt(a.sum.At(i, i)*a.sum.At(j, j))
}

// Dims returns the number of regions, twice.
func (a *Agreement) Dims() (rows, columns int) { return a.sum.Dims() }

// T returns the matrix itself, which is symmetric.
func (a *Agreement) T() mat.Matrix { return a }
