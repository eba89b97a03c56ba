package plan

import (
	"math"
	"math/cmplx"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/lapack/lapack64"
	"gonum.org/v1/gonum/mat"
)

// barrier is the scratch space for minimising
//
//	weight·cost(w) − Σ log(slack of each linear constraint) − log det(I − Ξ(w)/level).
//
// Ξ is non-negative, so its spectral radius is below the level exactly when
// elimination meets only positive pivots in I − Ξ/level. Unlike the radius, the
// determinant stays smooth where two eigenvalues meet.
type barrier struct {
	m           int
	order       []int
	evaluations int       // of the function, so far
	ceiling     []float64 // the upper limits, made finite

	// Row-major m × m matrices: (I − Ξ/level)⁻¹, two derivatives of each entry
	// of Ξ/level in w_k − w_l, the Hessian, and its Cholesky factor.
	inverse, slope, curve, hessian, chol []float64
	gradient, step, trial                []float64
	left, right, both                    *mat.Dense
}

func newBarrier(m int) barrier {
	square := func() []float64 { return make([]float64, m*m) }
	vector := func() []float64 { return make([]float64, m) }
	return barrier{
		m: m, ceiling: vector(), gradient: vector(), step: vector(), trial: vector(),
		inverse: square(), slope: square(), curve: square(), hessian: square(), chol: square(),
		left: mat.NewDense(m, m, nil), right: mat.NewDense(m, m, nil), both: mat.NewDense(m, m, nil),
	}
}

// boundRadius returns the spectral radius of Ξ as the piece believes it to be.
func (p *piece) boundRadius(w []float64) (radius float64) {
	xi := mat.NewDense(p.m, p.m, nil)
	xi.Apply(func(k, l int, _ float64) float64 {
		gain, _, _ := p.gain(k, l, w)
		return gain
	}, xi)
	var e mat.Eigen
	if !(mat.Sum(xi) <= math.MaxFloat64) || !e.Factorize(xi, mat.EigenNone) {
		return math.MaxFloat64
	}
	for _, v := range e.Values(nil) {
		radius = max(radius, cmplx.Abs(v))
	}
	return radius
}

// value returns the barrier function, or +Inf outside its domain. Inside, it
// leaves what derivatives needs.
func (p *piece) value(w []float64, weight, level float64) float64 {
	p.evaluations++
	v := weight * p.cost(w)
	for a, k := range p.order {
		above, below := w[k]-p.lo[k], p.ceiling[k]-w[k]
		if !(above > 0 && below > 0) {
			return math.Inf(1)
		}
		v -= math.Log(above * below)
		for _, l := range p.order[:a] {
			slack := w[k] - w[l] - p.gap[k][l]
			if slack <= 0 {
				return math.Inf(1)
			}
			v -= math.Log(slack)
		}
	}
	for k := range p.m {
		for l := range p.m {
			i := k*p.m + l
			gain, slope, curve := p.gain(k, l, w)
			p.inverse[i] = -gain / level
			p.slope[i] = slope / level
			p.curve[i] = curve / level
		}
		p.inverse[k*p.m+k] = 1
	}
	return v - invertMMatrix(p.inverse, p.m)
}

// invertMMatrix inverts a in place, without pivoting, and returns the logarithm
// of its determinant, or −Inf if a pivot is not positive.
func invertMMatrix(a []float64, m int) (logDet float64) {
	for k := range m {
		row := a[k*m : (k+1)*m]
		pivot := row[k]
		if !(pivot > 0) {
			return math.Inf(-1)
		}
		logDet += math.Log(pivot)
		row[k] = 1
		floats.Scale(1/pivot, row)
		for i := range m {
			if f := a[i*m+k]; i != k && f != 0 {
				a[i*m+k] = 0
				floats.AddScaled(a[i*m:(i+1)*m], -f, row)
			}
		}
	}
	return logDet
}

// derivatives sets the gradient and Hessian at the point last given to value.
func (p *piece) derivatives(w []float64, weight float64) {
	m := p.m
	// With N the inverse and D the slopes, ∂Ξ/∂w_a = E_a D − D E_a, where E_a
	// picks index a. So tr(N ∂_aΞ N ∂_bΞ) needs only ND, DN and DND.
	n := mat.NewDense(m, m, p.inverse)
	d := mat.NewDense(m, m, p.slope)
	p.left.Mul(n, d)
	p.right.Mul(d, n)
	p.both.Mul(d, p.left)
	nd := p.left.RawMatrix().Data
	dn := p.right.RawMatrix().Data
	dnd := p.both.RawMatrix().Data
	for a := range m {
		for b := range m {
			ab, ba := a*m+b, b*m+a
			p.hessian[ab] = dn[ab]*dn[ba] + nd[ab]*nd[ba] - dnd[ab]*p.inverse[ba] - dnd[ba]*p.inverse[ab]
		}
		aa := a*m + a
		above := 1 / (w[a] - p.lo[a])
		below := 1 / (p.ceiling[a] - w[a])
		p.gradient[a] = dn[aa] - nd[aa] + 2*weight*p.size[a]*(w[a]-p.mean[a]) - above + below
		p.hessian[aa] += 2*weight*p.size[a] + above*above + below*below
	}
	for a, k := range p.order {
		for _, l := range p.order[:a] {
			kl, lk := k*m+l, l*m+k
			push := 1 / (w[k] - w[l] - p.gap[k][l])
			bend := push*push + p.inverse[lk]*p.curve[kl] + p.inverse[kl]*p.curve[lk]
			p.gradient[k] -= push
			p.gradient[l] += push
			p.hessian[k*m+k] += bend
			p.hessian[l*m+l] += bend
			p.hessian[kl] -= bend
			p.hessian[lk] -= bend
		}
	}
}

// direction sets the Newton step. The problem is not convex at small gaps, so
// it adds to the Hessian's diagonal until that is positive definite.
func (p *piece) direction() bool {
	m := p.m
	size := floats.Norm(p.hessian, math.Inf(1))
	for shift := 0.0; shift <= 100*size && size > 0 && size < math.MaxFloat64/1e3; shift = max(10*shift, 1e-12*size) {
		copy(p.chol, p.hessian)
		for a := range m {
			p.chol[a*m+a] += shift
		}
		if t, ok := lapack64.Potrf(blas64.Symmetric{Uplo: blas.Upper, N: m, Stride: m, Data: p.chol}); ok {
			floats.ScaleTo(p.step, -1, p.gradient)
			step := blas64.Vector{N: m, Inc: 1, Data: p.step}
			blas64.Trsv(blas.Trans, t, step)
			blas64.Trsv(blas.NoTrans, t, step)
			return true
		}
	}
	return false
}

// centre minimises the barrier function by damped Newton steps from w, in place.
func (p *piece) centre(w []float64, weight, level float64) {
	v := p.value(w, weight, level)
	for range 100 {
		p.derivatives(w, weight)
		if !p.direction() {
			return
		}
		decrease := -floats.Dot(p.gradient, p.step)
		if !(decrease > 1e-3) {
			return
		}
		for length := 1.0; ; length /= 2 {
			if length < 1e-12 {
				return
			}
			floats.AddScaledTo(p.trial, w, length, p.step)
			if next := p.value(p.trial, weight, level); next <= v-0.1*length*decrease {
				v = next
				break
			}
		}
		copy(w, p.trial)
	}
}
