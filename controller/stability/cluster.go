package stability

import (
	"math"
	"slices"
	"sync"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// cluster holds what depends only on the weights inside one cluster.
type cluster struct {
	coupling
	adrift      []int
	jacobian    *mat.Dense     // J = −UᵀLU − K·I; nil for a single region
	gram        *mat.SymDense  // JᵀJ, computed on demand
	singular    []float64      // of J
	skew        float64        // a bound on ‖J − Jᵀ‖₂
	damping     float64        // minus the mean eigenvalue of J
	static      float64        // σ̄(G(0))
	contraction func() float64 // −λmax((J + Jᵀ)/2), computed on demand
	unstable    bool           // because of its offsets
	growth      float64        // then, the largest real part of an eigenvalue of J

	best, tree *certificate // in orthonormal and tree coordinates, computed on demand
}

func newCluster(b coupling, feedback float64) *cluster {
	c := &cluster{coupling: b, contraction: constant(0)}
	weights := b.inPhase
	n, _ := weights.Dims()
	if n == 1 {
		return c
	}
	if feedback == 0 {
		c.adrift = adrift(b.weights)
	}
	c.jacobian = transverse(closedLoop(weights, feedback))
	c.damping = -mat.Trace(c.jacobian) / float64(n-1)
	switch {
	case largest(weights) == 0:
		c.singular = slices.Repeat([]float64{feedback}, n-1)
		c.contraction = constant(feedback)
	case mat.Equal(weights, weights.T()):
		c.singular = symEigenvalues(symmetricPart(c.jacobian))
		floats.Scale(-1, c.singular)
		c.contraction = constant(floats.Min(c.singular))
	default:
		var skew mat.Dense
		skew.Sub(c.jacobian, c.jacobian.T())
		c.skew = min(mat.Norm(&skew, 1), mat.Norm(&skew, 2))
		c.singular = singularValues(c.jacobian)
		c.contraction = sync.OnceValue(func() float64 { return -floats.Max(symEigenvalues(symmetricPart(c.jacobian))) })
	}
	if b.quadrature != nil {
		c.checkGrowth()
	}
	floor := 1e-16 * floats.Max(c.singular)
	for i, s := range c.singular {
		c.singular[i] = max(s, floor)
	}
	c.static, _, _ = c.responseBound(0)
	return c
}

func constant(x float64) func() float64 { return func() float64 { return x } }

// checkGrowth finds out whether edges with a lag of 90° or more make the cluster unstable.
func (c *cluster) checkGrowth() {
	rounding := 1e-12 * largest(c.weights)
	if c.contraction() > rounding {
		return
	}
	c.growth = math.Inf(-1)
	for _, v := range eigenvalues(c.jacobian) {
		c.growth = max(c.growth, real(v))
	}
	c.unstable = !(c.growth < -rounding)
}

// closedLoop returns −L − K·I for the Laplacian L of the weights.
func closedLoop(weights *mat.Dense, feedback float64) *mat.Dense {
	a := mat.DenseCopyOf(weights)
	for i, sum := range rowSums(weights) {
		a.Set(i, i, -sum-feedback)
	}
	return a
}

// adrift returns the regions that the most far-reaching region does not reach.
// A directed Laplacian is stable exactly when there are none.
func adrift(weights *mat.Dense) []int {
	n, _ := weights.Dims()
	out := make([][]int, n)
	for i := range n {
		for j, w := range weights.RawRowView(i) {
			if w > 0 {
				out[j] = append(out[j], i)
			}
		}
	}
	var best []int
	covered := make([]bool, n)
	for root := range n {
		if covered[root] {
			continue // it reaches no more than the root that reached it
		}
		var missed []int
		for i, seen := range reach(out, root) {
			covered[i] = covered[i] || seen
			if !seen {
				missed = append(missed, i)
			}
		}
		if root == 0 || len(missed) < len(best) {
			best = missed
		}
	}
	return best
}

func reach(out [][]int, root int) []bool {
	seen := make([]bool, len(out))
	seen[root] = true
	for queue := []int{root}; len(queue) > 0; queue = queue[1:] {
		for _, i := range out[queue[0]] {
			if !seen[i] {
				seen[i] = true
				queue = append(queue, i)
			}
		}
	}
	return seen
}

// responseBound returns the mean of (σ² + ω²)^−½ over J's singular values, and
// two derivatives. The squared singular values of iωI − J are the eigenvalues of
// JᵀJ + ω²I + iω(J − Jᵀ). The trace of the inverse square root is convex, and
// even in the last term, so dropping that term gives a lower bound on response.
func (c *cluster) responseBound(omega float64) (v, slope, curvature float64) {
	for _, s := range c.singular {
		r2 := 1 / (s*s + omega*omega)
		r := math.Sqrt(r2)
		v += r
		slope -= omega * r * r2
		curvature += r * r2 * (3*omega*omega*r2 - 1)
	}
	n := float64(len(c.singular))
	return v / n, slope / n, curvature / n
}

// responseCeiling returns an upper bound on response, which may be +Inf. The term that
// responseBound drops moves no eigenvalue by more than ω‖J − Jᵀ‖₂, by Weyl's inequality.
func (c *cluster) responseCeiling(omega float64) float64 {
	var sum float64
	for _, s := range c.singular {
		sum += 1 / math.Sqrt(max(s*s+omega*omega-omega*c.skew, 0))
	}
	return sum / float64(len(c.singular))
}

// response returns the mean singular value of (iωI − J)⁻¹, for ω ≥ 0.
func (c *cluster) response(omega float64) float64 {
	lo := floats.Min(c.singular)
	hi := floats.Max(c.singular)
	floor := lo*lo + omega*omega
	// The bound's relative error is below the square of this ratio.
	if omega*c.skew <= 1e-5*floor {
		v, _, _ := c.responseBound(omega)
		return v
	}
	// gonum has no complex factorisations. The real form [[X, −Y], [Y, X]] of
	// X + iY has the same singular values, each twice.
	var values []float64
	if hi*hi < 1e7*floor {
		values = c.shiftedByGram(omega)
	} else {
		values = c.shiftedBySVD(omega)
	}
	var sum float64
	for _, s := range values {
		sum += 1 / s
	}
	return sum / float64(len(values))
}

// shiftedByGram is the faster way to the singular values of iωI − J, but it
// squares the condition number.
func (c *cluster) shiftedByGram(omega float64) []float64 {
	n := len(c.singular)
	if c.gram == nil {
		c.gram = new(mat.SymDense)
		c.gram.SymOuterK(1, mat.DenseCopyOf(c.jacobian.T()))
	}
	h := mat.NewSymDense(2*n, nil)
	for i := range n {
		for j := range n {
			v := c.gram.At(i, j)
			if i == j {
				v += omega * omega
			}
			h.SetSym(i, j, v)
			h.SetSym(n+i, n+j, v)
			h.SetSym(i, n+j, omega*(c.jacobian.At(j, i)-c.jacobian.At(i, j)))
		}
	}
	values := symEigenvalues(h)
	for i, v := range values {
		values[i] = math.Sqrt(v)
	}
	return values
}

func (c *cluster) shiftedBySVD(omega float64) []float64 {
	n := len(c.singular)
	a := mat.NewDense(2*n, 2*n, nil)
	for i := range n {
		copy(a.RawRowView(i), c.jacobian.RawRowView(i))
		copy(a.RawRowView(n + i)[n:], c.jacobian.RawRowView(i))
		a.Set(i, n+i, omega)
		a.Set(n+i, i, -omega)
	}
	return singularValues(a)
}
