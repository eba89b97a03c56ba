package stability

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// negligible is the weight below which an edge counts as absent, so that no
// product of weights underflows.
const negligible = 1e-30

// submatrix copies the given rows and columns of a, without a's diagonal.
func submatrix(a mat.Matrix, rows, cols []int) *mat.Dense {
	b := mat.NewDense(len(rows), len(cols), nil)
	for r, i := range rows {
		row := b.RawRowView(r)
		for c, j := range cols {
			if w := a.At(i, j); i != j && w >= negligible {
				row[c] = w
			}
		}
	}
	return b
}

func rowSums(a *mat.Dense) []float64 {
	n, _ := a.Dims()
	sums := make([]float64, n)
	for i := range sums {
		sums[i] = floats.Sum(a.RawRowView(i))
	}
	return sums
}

// largest returns the largest magnitude of an entry of a contiguous matrix.
func largest(a *mat.Dense) float64 { return largestOf(a.RawMatrix().Data) }

// largestOf is several times as fast as floats.Norm, which calls math.Max for each value.
func largestOf(values []float64) (top float64) {
	for _, v := range values {
		top = max(top, math.Abs(v))
	}
	return top
}

// timesBasis returns (aU)ᵀ, where U is an orthonormal basis of the vectors that
// sum to zero: all but the last column of the reflection that maps the ones
// vector onto the last axis. a needs two or more columns.
func timesBasis(a *mat.Dense) *mat.Dense {
	r, c := a.Dims()
	root := math.Sqrt(float64(c))
	out := mat.NewDense(c-1, r, nil)
	for i := range r {
		row := a.RawRowView(i)
		shift := (floats.Sum(row) + root*row[c-1]) / (float64(c) + root)
		for j, v := range row[:c-1] {
			out.Set(j, i, v-shift)
		}
	}
	return out
}

// transverse returns UᵀaU.
func transverse(a *mat.Dense) *mat.Dense { return timesBasis(timesBasis(a)) }

// symmetricPart returns (a + aᵀ)/2.
func symmetricPart(a *mat.Dense) *mat.SymDense {
	n, _ := a.Dims()
	s := mat.NewSymDense(n, nil)
	for i := range n {
		for j := i; j < n; j++ {
			s.SetSym(i, j, (a.At(i, j)+a.At(j, i))/2)
		}
	}
	return s
}

// The factorisations below fail only on matrices that are not finite. They then
// return NaN, which passes no test.

// symEigenvalues returns the eigenvalues in rising order. It scales and shifts
// the matrix first, because gonum's Dsterf panics on a block that is close to
// zero, which rounding can leave in any matrix of low rank.
func symEigenvalues(a *mat.SymDense) []float64 {
	const shift = 1e-12
	data := a.RawSymmetric().Data
	if !finite(data) {
		return []float64{math.NaN()}
	}
	scale := max(largestOf(data), 1e-300)
	var b mat.SymDense
	b.ScaleSym(1/scale, a)
	for i := range b.SymmetricDim() {
		b.SetSym(i, i, b.At(i, i)+shift)
	}
	var e mat.EigenSym
	if !e.Factorize(&b, false) {
		return []float64{math.NaN()}
	}
	values := e.RawValues()
	floats.AddConst(-shift, values)
	return floats.ScaleTo(values, scale, values)
}

func eigenvalues(a *mat.Dense) []complex128 {
	var e mat.Eigen
	if !finite(a.RawMatrix().Data) || !e.Factorize(a, mat.EigenNone) {
		return []complex128{complex(math.NaN(), 0)}
	}
	return e.Values(nil)
}

func singularValues(a *mat.Dense) []float64 {
	var svd mat.SVD
	if !finite(a.RawMatrix().Data) || !svd.Factorize(a, mat.SVDNone) {
		return []float64{math.NaN()}
	}
	return svd.Values(nil)
}

func finite(x []float64) bool { return floats.Norm(x, 1) <= math.MaxFloat64 }
