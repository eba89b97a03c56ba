package experiment

import (
	"math"
	"math/cmplx"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distuv"
)

// leastNoise is the smallest error that an outcome is believed to have, in radians or
// as a share of the amplitude. On a bench without noise, any trace would else be significant.
const leastNoise = 0.01

// An estimate is a complex coefficient c, of which a current x has the effect Re(conj(c)·x).
type estimate struct {
	value      complex128
	xx, xy, yy float64 // the covariance of its real and imaginary part
	freedom    float64 // degrees of; 0 if there is no estimate
}

// regression is the result of regress.
type regression struct {
	estimate
	intercept, interceptVariance float64
	slope, slopeVariance         float64 // of the first covariate
	residuals                    []float64
}

// regress fits outcomes by least squares to the currents, an intercept and one or more covariates.
// The covariance is the HC3 sandwich, which allows each outcome a noise of its own.
func regress(outcomes []float64, currents []complex128, covariates [][]float64) regression {
	const real0, imag0, intercept, firstCovariate = 0, 1, 2, 3
	n, p := len(outcomes), firstCovariate+len(covariates)
	design := mat.NewDense(n, p, nil)
	for k, x := range currents {
		copy(design.RawRowView(k), []float64{real0: real(x), imag0: imag(x), intercept: 1})
	}
	for j, covariate := range covariates {
		design.SetCol(firstCovariate+j, covariate)
	}
	var normal mat.SymDense
	normal.SymOuterK(1, design.T())
	for j := firstCovariate; j < p; j++ {
		normal.SetSym(j, j, normal.At(j, j)+1e-9) // a covariate may be constant
	}
	var factor mat.Cholesky
	var influence mat.Dense // of each outcome on each coefficient
	if !factor.Factorize(&normal) || factor.SolveTo(&influence, design.T()) != nil {
		return regression{residuals: outcomes}
	}
	var coefficients mat.VecDense
	coefficients.MulVec(&influence, mat.NewVecDense(n, outcomes))

	r := regression{intercept: coefficients.AtVec(intercept), slope: coefficients.AtVec(firstCovariate), residuals: make([]float64, n)}
	r.value = complex(coefficients.AtVec(real0), coefficients.AtVec(imag0))
	r.freedom = float64(n - p)
	for k, y := range outcomes {
		residual := y - mat.Dot(design.RowView(k), &coefficients)
		free := max(1-mat.Dot(design.RowView(k), influence.ColView(k)), 0.01)
		noise := residual*residual/(free*free) + leastNoise*leastNoise
		a, b := influence.At(real0, k), influence.At(imag0, k)
		c, d := influence.At(intercept, k), influence.At(firstCovariate, k)
		r.xx += noise * a * a
		r.xy += noise * a * b
		r.yy += noise * b * b
		r.interceptVariance += noise * c * c
		r.slopeVariance += noise * d * d
		r.residuals[k] = residual
	}
	return r
}

// variance returns that of the estimate's component in a direction.
func (e estimate) variance(direction float64) float64 {
	sin, cos := math.Sincos(direction)
	return e.xx*cos*cos + 2*e.xy*cos*sin + e.yy*sin*sin
}

// times multiplies an estimate by a known factor.
func (e estimate) times(factor complex128) estimate {
	a, b := real(factor), imag(factor)
	return estimate{
		value: e.value * factor, freedom: e.freedom,
		xx: a*a*e.xx - 2*a*b*e.xy + b*b*e.yy,
		xy: a*b*(e.xx-e.yy) + (a*a-b*b)*e.xy,
		yy: b*b*e.xx + 2*a*b*e.xy + a*a*e.yy,
	}
}

// plus adds an independent estimate.
func (e estimate) plus(o estimate) estimate {
	return estimate{value: e.value + o.value, xx: e.xx + o.xx, xy: e.xy + o.xy, yy: e.yy + o.yy, freedom: min(e.freedom, o.freedom)}
}

// p returns the chance of so large an estimate if the coefficient were zero, by Wald's test.
func (e estimate) p() float64 {
	x, y := real(e.value), imag(e.value)
	wald := (e.yy*x*x - 2*e.xy*x*y + e.xx*y*y) / (e.xx*e.yy - e.xy*e.xy)
	if !(wald > 0 && e.freedom > 0) {
		return 1
	}
	// The F distribution's tail has this closed form for 2 degrees of freedom in the numerator.
	return math.Pow(1+wald/e.freedom, -e.freedom/2)
}

// curve describes an estimate whose angle has a further variance, in rad².
func (e estimate) curve(angleVariance float64) Curve {
	const degrees = 180 / math.Pi
	c := Curve{LeadErrorDeg: 180, P: e.p()}
	if e.freedom <= 0 {
		return c
	}
	gain, lead := cmplx.Polar(e.value)
	quantile := distuv.StudentsT{Sigma: 1, Nu: e.freedom}.Quantile(0.975)
	c.Gain = gain
	c.GainError = quantile * math.Sqrt(e.variance(lead))
	c.LeadDeg = degrees * lead
	c.Significant = c.P < Significance
	// These are the angles from which the estimate does not differ.
	if across := quantile * math.Sqrt(e.variance(lead+math.Pi/2)); across < gain {
		c.LeadErrorDeg = min(180, degrees*math.Hypot(math.Asin(across/gain), quantile*math.Sqrt(angleVariance)))
	}
	return c
}
