package stability

import (
	"math"
	"math/cmplx"

	"gonum.org/v1/gonum/cmplxs"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// coupling is the weights that one cluster receives from one cluster, with their parts
// a_ij cos(φ_j − φ_i) and a_ij sin(φ_j − φ_i). Without offsets the second is nil.
type coupling struct{ weights, inPhase, quadrature *mat.Dense }

// newCoupling takes the weights from the regions cols into the regions rows.
func newCoupling(weights *mat.Dense, offsets []float64, rows, cols []int) coupling {
	if offsets == nil {
		return coupling{weights: weights, inPhase: weights}
	}
	b := coupling{weights, mat.NewDense(len(rows), len(cols), nil), mat.NewDense(len(rows), len(cols), nil)}
	for r, i := range rows {
		for c, w := range weights.RawRowView(r) {
			if w != 0 {
				sin, cos := math.Sincos(offsets[cols[c]] - offsets[i])
				b.inPhase.Set(r, c, w*cos)
				b.quadrature.Set(r, c, w*sin)
			}
		}
	}
	return b
}

// link is a block A_kl between two clusters.
type link struct {
	coupling
	sums      []complex128 // per row, Σ_j a_ij exp(i(φ_j − φ_i))
	mean      complex128   // of those
	nu        float64
	gap, gain float64 // the last argument and result of the filter in Gain
}

func newLink(b coupling) link {
	re := rowSums(b.inPhase)
	im := make([]float64, len(re))
	if b.quadrature != nil {
		im = rowSums(b.quadrature)
	}
	n := float64(len(re))
	return link{
		coupling: b, sums: cmplxs.Complex(make([]complex128, len(re)), re, im),
		mean: complex(floats.Sum(re)/n, floats.Sum(im)/n), nu: transverseNorm(b), gap: -1,
	}
}

// scaled returns the link with every weight multiplied by a factor that is not negative.
func (ln *link) scaled(factor float64) link {
	scale := func(a *mat.Dense) *mat.Dense {
		if a == nil {
			return nil
		}
		var product mat.Dense
		product.Scale(factor, a)
		return &product
	}
	return link{
		coupling: coupling{scale(ln.weights), scale(ln.inPhase), scale(ln.quadrature)},
		sums:     cmplxs.ScaleRealTo(make([]complex128, len(ln.sums)), factor, ln.sums),
		mean:     complex(factor, 0) * ln.mean, nu: factor * ln.nu, gap: -1,
	}
}

// largestSum returns the largest magnitude of a row's sum.
func (ln *link) largestSum() float64 {
	var top float64
	for _, sum := range ln.sums {
		top = max(top, cmplx.Abs(sum))
	}
	return top
}

// imbalance returns the diagonal of the smallest box in the complex plane that holds the rows' sums.
func (ln *link) imbalance() float64 {
	re := cmplxs.Real(make([]float64, len(ln.sums)), ln.sums)
	im := cmplxs.Imag(make([]float64, len(ln.sums)), ln.sums)
	return math.Hypot(floats.Max(re)-floats.Min(re), floats.Max(im)-floats.Min(im))
}

// transverseNorm returns a bound on ‖Uᵀ(C cos ψ − S sin ψ)U‖₂ over all ψ, for the block's
// parts C and S: the norm of the two side by side. Without offsets it is ‖UᵀAU‖₂.
func transverseNorm(b coupling) float64 {
	r, c := b.weights.Dims()
	if r < 2 || c < 2 || largest(b.weights) == 0 {
		return 0
	}
	gram := transverseGram(b.inPhase)
	if b.quadrature != nil {
		gram.AddSym(gram, transverseGram(b.quadrature))
	}
	norm := math.Sqrt(floats.Max(symEigenvalues(gram)))
	if norm < 1e-14*largest(b.weights) {
		return 0 // rounding error of a uniform coupling
	}
	return norm
}

// transverseGram returns the smaller of the two Gram matrices of UᵀaU.
func transverseGram(a *mat.Dense) *mat.SymDense {
	t := transverse(a)
	if r, c := a.Dims(); r > c {
		t = mat.DenseCopyOf(t.T())
	}
	var gram mat.SymDense
	gram.SymOuterK(1, t)
	return &gram
}
