package stability

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// maxLyapunovEquation is the size of the largest directed cluster for which the
// tight test solves JᵀX + XJ = −I. Larger ones use X = I, which is still a proof.
const maxLyapunovEquation = 256

// certificate describes a Lyapunov function xᵀXx for one isolated cluster,
// scaled so that λmax(X) = 1.
type certificate struct {
	rate  float64 // it falls at least as fast as rate·‖x‖²
	floor float64 // λmin(X)
}

// plain is the certificate X = I. For symmetric J it has the best possible rate.
func (c *cluster) plain() certificate { return certificate{rate: 2 * c.contraction(), floor: 1} }

// solved is the certificate from the Lyapunov equation, which has the best rate.
func (c *cluster) solved() certificate {
	if c.skew == 0 || len(c.singular) >= maxLyapunovEquation {
		return c.plain()
	}
	if c.best == nil {
		best := solveLyapunov(c.jacobian)
		c.best = &best
	}
	return *c.best
}

// solveLyapunov solves JᵀX + XJ = −I for a stable J, by Newton's iteration for
// the matrix sign. If that fails, the certificate has rate 0 and proves nothing.
func solveLyapunov(j *mat.Dense) certificate {
	n, _ := j.Dims()
	a := mat.DenseCopyOf(j)
	x := mat.DenseCopyOf(mat.NewDiagDense(n, slices.Repeat([]float64{1}, n)))
	var inverse, half, term mat.Dense
	for range 60 {
		if inverse.Inverse(a) != nil {
			break
		}
		scale := math.Sqrt(mat.Norm(&inverse, 2) / mat.Norm(a, 2))
		half.Mul(x, &inverse)
		term.Mul(inverse.T(), &half)
		blend(x, scale, &term)
		blend(a, scale, &inverse)
		half.Copy(a)
		for i := range n {
			half.Set(i, i, a.At(i, i)+1)
		}
		if largest(&half) < 1e-9 {
			values := symEigenvalues(symmetricPart(x)) // of 2X
			if top := floats.Max(values); values[0] > 0 {
				return certificate{rate: 2 / top, floor: values[0] / top}
			}
			break
		}
	}
	return certificate{floor: 1}
}

// blend sets a to (scale·a + b/scale)/2.
func blend(a *mat.Dense, scale float64, b *mat.Dense) {
	floats.Scale(scale/2, a.RawMatrix().Data)
	floats.AddScaled(a.RawMatrix().Data, 0.5/scale, b.RawMatrix().Data)
}

// multiRegion returns the clusters with more than one region. The others have no
// phase differences to keep small.
func (m *Model) multiRegion() []int {
	var ks []int
	for k, c := range m.clusters {
		if len(c) > 1 {
			ks = append(ks, k)
		}
	}
	return ks
}

// comparison returns the matrix S over the clusters of several regions, with the diagonal
// rate_k − factor·Σ_l s_kl, and −cross(k, l) elsewhere. Where the regions of a
// cluster receive unequal totals, s_kl is the largest.
func (m *Model) comparison(rate func(*cluster) float64, factor float64, cross func(k, l int) float64) *mat.Dense {
	ks := m.multiRegion()
	s := mat.NewDense(len(ks), len(ks), nil)
	s.Apply(func(a, b int, _ float64) float64 {
		k := ks[a]
		if a != b {
			return -cross(k, ks[b])
		}
		v := rate(m.inner[k])
		for l := range m.clusters {
			if l != k {
				v -= factor * m.links[k][l].largestSum()
			}
		}
		return v
	}, s)
	return s
}

func (m *Model) tight(certify func(*cluster) certificate) *mat.Dense {
	return m.comparison(func(c *cluster) float64 { return certify(c).rate }, 2,
		func(k, l int) float64 { return 2 * m.Nu(k, l) })
}

func (m *Model) published(rate func(*cluster) float64) *mat.Dense {
	var kappa float64
	for _, c := range m.clusters {
		kappa = max(kappa, float64(2*len(c)-2))
	}
	return m.comparison(rate, kappa, func(k, l int) float64 { return kappa * m.links[k][l].largestSum() })
}

// leastEigenvalue returns the smallest real part of an eigenvalue. A matrix with
// no positive entry off the diagonal is an M-matrix exactly when that is positive.
func leastEigenvalue(s *mat.Dense) float64 {
	least := math.Inf(1)
	for _, v := range eigenvalues(s) {
		least = min(least, real(v))
	}
	return least
}

// MMatrix runs the tight M-matrix test, on
//
//	S_kk = 1/λmax(X_k) − 2 Σ_l s_kl,  S_kl = −2 ν_kl,  where J_kᵀX_k + X_kJ_k = −I.
//
// A pass proves that the linearised phase differences decay, whatever the
// clusters' frequencies. The margin is the least eigenvalue of S, in 1/s.
func (m *Model) MMatrix() (margin float64, passes bool) {
	if len(m.multiRegion()) == 0 {
		return 0, true
	}
	margin = leastEigenvalue(m.tight((*cluster).solved))
	return margin, margin > 0 && m.stableAlone()
}

// PublishedMMatrix runs the M-matrix test as published, on
//
//	S_kk = 1/λmax(X_k) − κ Σ_l s_kl,  S_kl = −κ s_kl,  κ = 2 max|P_r| − 2,
//
// with J_k in phase differences along each cluster's heaviest spanning tree. A
// pass proves local stability of a balanced network, whatever the clusters'
// frequencies. Large clusters rarely pass. The proof does not cover offsets, so
// a model that has any never passes.
func (m *Model) PublishedMMatrix() bool {
	if m.offsets != nil {
		return false
	}
	if len(m.multiRegion()) == 0 {
		return true
	}
	// No Lyapunov function falls faster than twice the mean eigenvalue, so most
	// networks fail without an equation being solved.
	return m.stableAlone() &&
		leastEigenvalue(m.published(func(c *cluster) float64 { return 2 * c.damping })) > 0 &&
		leastEigenvalue(m.published(func(c *cluster) float64 { return c.treeRate(m.feedback) })) > 0
}

// treeRate returns 1/λmax(X) in spanning-tree coordinates.
func (c *cluster) treeRate(feedback float64) float64 {
	if largest(c.weights) == 0 {
		return 2 * feedback
	}
	if c.tree == nil {
		best := solveLyapunov(treeJacobian(c.weights, feedback))
		c.tree = &best
	}
	return c.tree.rate
}

// treeJacobian returns the Jacobian of the differences θ_i − θ_parent(i).
func treeJacobian(weights *mat.Dense, feedback float64) *mat.Dense {
	order, parent := heaviestTree(weights)
	// Raising one difference raises every phase below that edge.
	a := closedLoop(weights, feedback)
	for r := range order {
		row := a.RawRowView(r)
		for _, i := range slices.Backward(order[1:]) {
			row[parent[i]] += row[i]
		}
	}
	edges := order[1:]
	j := mat.NewDense(len(edges), len(edges), nil)
	j.Apply(func(r, c int, _ float64) float64 {
		return a.At(edges[r], edges[c]) - a.At(parent[edges[r]], edges[c])
	}, j)
	return j
}

// heaviestTree returns the regions in the order in which Prim's algorithm joins
// them to a maximum spanning tree of A + Aᵀ, and each one's parent.
func heaviestTree(weights *mat.Dense) (order, parent []int) {
	n, _ := weights.Dims()
	parent = make([]int, n)
	pull := make([]float64, n) // −1 once in the tree
	for range n {
		i := floats.MaxIdx(pull)
		order = append(order, i)
		pull[i] = -1
		for j, old := range pull {
			if w := weights.At(i, j) + weights.At(j, i); old >= 0 && w > old {
				pull[j] = w
				parent[j] = i
			}
		}
	}
	return order, parent
}
