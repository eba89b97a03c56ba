package stability

import (
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// Tolerance is a guarantee for the nonlinear network. Let x be the phases less
// their cluster's mean, and let a disturbance, constant or not, be added to the
// regions' frequencies. If ‖x‖ starts below StartRad and the disturbance's
// Euclidean norm stays below DisturbanceRadS, then no two phases of a cluster
// ever differ by more than the spread that was asked for.
type Tolerance struct {
	DisturbanceRadS float64
	StartRad        float64
}

// Tolerance returns the largest disturbance that is proved harmless for a phase
// spread of up to 1 rad; a larger spread is taken as 1. The result is zero when
// the tight M-matrix test fails. [Model.Disturbance] uses up part of it.
func (m *Model) Tolerance(spreadRad float64) Tolerance {
	var best Tolerance
	if len(m.multiRegion()) == 0 || !m.stableAlone() {
		return best
	}
	quadratic, cubic := m.remainder()
	for _, certify := range []func(*cluster) certificate{(*cluster).plain, (*cluster).solved} {
		s := m.tight(certify)
		if !(leastEigenvalue(s) > 0) {
			continue
		}
		for _, d := range weightings(s) {
			decay, shrink := m.constants(s, d, certify)
			// V falls wherever the disturbance is below net(‖x‖). The level set of V
			// that reaches out to r lies beyond shrink·r, and net is concave.
			net := func(r float64) float64 { return r * (decay - r*(quadratic+r*cubic)) }
			r := min(spreadRad, 1) / math.Sqrt2
			for range 400 {
				if g := min(net(r), net(shrink*r)); g > best.DisturbanceRadS {
					best = Tolerance{DisturbanceRadS: g, StartRad: shrink * r}
				}
				r *= 0.95
			}
		}
	}
	return best
}

// weightings returns candidates for the diagonal D that makes DS + SᵀD positive
// definite: ones, and (S⁻ᵀ1)/(S⁻¹1), which works for every M-matrix.
func weightings(s *mat.Dense) [][]float64 {
	n, _ := s.Dims()
	ones := slices.Repeat([]float64{1}, n)
	var u, v mat.VecDense
	if u.SolveVec(s, mat.NewVecDense(n, ones)) != nil || v.SolveVec(s.T(), mat.NewVecDense(n, ones)) != nil {
		return [][]float64{ones}
	}
	v.DivElemVec(&v, &u)
	return [][]float64{ones, v.RawVector().Data}
}

// constants returns c₃/c₄ and √(c₁/c₂) of Khalil's Lemma 9.2, for
// V = Σ d_k x_kᵀX_k x_k/λmax(X_k).
func (m *Model) constants(s *mat.Dense, d []float64, certify func(*cluster) certificate) (decay, shrink float64) {
	var ds mat.Dense
	ds.Mul(mat.NewDiagDense(len(d), d), s)
	c1 := math.Inf(1)
	c2 := floats.Max(d)
	c3 := symEigenvalues(symmetricPart(&ds))[0]
	for a, k := range m.multiRegion() {
		c1 = min(c1, d[a]*certify(m.inner[k]).floor)
	}
	return c3 / (2 * c2), math.Sqrt(c1 / c2)
}

// remainder returns q₂ and q₃ such that linearising errs by at most
// q₂‖x‖² + q₃‖x‖³, for ‖x‖ ≤ 1/√2. With y = x_j − x_i, an edge between clusters
// errs by a_ij·y²/2 ≤ a_ij(x_i² + x_j²), and one inside a cluster by a_ij|y|³/6,
// which is at most √2‖x‖/3 times that. With offsets, an edge inside also errs by
// a_ij|sin(φ_j − φ_i)|·y²/2. Feedback errs by under 0.37·K‖x‖³.
func (m *Model) remainder() (quadratic, cubic float64) {
	var between []float64 // squared norms of the columns
	var rowBetween, inside float64
	for k, c := range m.inner {
		rows := make([]float64, len(m.clusters[k]))
		columns := make([]float64, len(m.clusters[k]))
		for l := range m.clusters {
			if l != k {
				floats.Add(rows, rowSums(m.links[k][l].weights))
				addSquares(columns, m.links[l][k].weights)
			}
		}
		if c.quadrature != nil {
			for r := range rows {
				rows[r] += floats.Norm(c.quadrature.RawRowView(r), 1)
			}
			addSquares(columns, c.quadrature)
		}
		rowBetween = max(rowBetween, floats.Max(rows))
		between = append(between, floats.Max(columns))
		clear(columns)
		addSquares(columns, c.weights)
		inside = max(inside, floats.Max(rowSums(c.weights))+math.Sqrt(floats.Max(columns)))
	}
	return rowBetween + math.Sqrt(floats.Max(between)), math.Sqrt2/3*inside + 0.37*m.feedback
}

// addSquares adds the squared norm of each of a's columns to dst.
func addSquares(dst []float64, a *mat.Dense) {
	for i, v := range a.RawMatrix().Data {
		dst[i%len(dst)] += v * v
	}
}

// Disturbance returns a bound, in rad/s, on the norm of the disturbance that the
// network brings with it, from imbalance and from regions in no cluster.
func (m *Model) Disturbance() float64 {
	var sum float64
	for _, k := range m.multiRegion() {
		for r, i := range m.clusters[k] {
			push := m.unassigned[i]
			for l, ln := range m.links[k] {
				if l != k {
					push += cmplx.Abs(ln.sums[r] - ln.mean)
				}
			}
			sum += push * push
		}
	}
	return math.Sqrt(sum)
}
