package kernel

import (
	"math"

	"entrain/internal/kernel/formula"
)

func polynomial(x float64, c []float64) float64 {
	sum := c[len(c)-1]
	for k := len(c) - 2; k >= 0; k-- {
		sum = math.FMA(sum, x, c[k])
	}
	return sum
}

// wrap brings an angle into [−π, π].
func wrap(x float64) float64 {
	turns := math.FMA(x, 1/(2*math.Pi), formula.Round) - formula.Round
	return math.FMA(turns, -2*math.Pi, x)
}

// sincos is accurate to 1e-14 for x in [−π, π].
func sincos(x float64) (sin, cos float64) {
	square := x * x
	return float64(x * polynomial(square, formula.Sin())), polynomial(square, formula.Cos())
}

// log is accurate to 1e-14 for a positive x = 2ᵉ·m, with m from √½ to √2.
func log(x float64) float64 {
	b := math.Float64bits(x) + (formula.One - formula.SqrtHalf)
	e := math.Float64frombits(b>>formula.MantissaBits|formula.Integers) - (1<<formula.MantissaBits + formula.Bias)
	m := math.Float64frombits(b&formula.Mantissa + formula.SqrtHalf)
	s := (m - 1) / (m + 1)
	return math.FMA(e, math.Ln2, s*polynomial(s*s, formula.Log()))
}

// exp is accurate to 1e-13 of its value for |x| < 700.
func exp(x float64) float64 {
	const round = formula.Round + formula.Bias
	e := math.FMA(x, math.Log2E, round)
	rest := math.FMA(e-round, -math.Ln2, x)
	return float64(polynomial(rest, formula.Exp()) * math.Float64frombits(math.Float64bits(e)<<formula.MantissaBits))
}

// atan2 is accurate to 1e-8, and gives 0 at the origin.
func atan2(y, x float64) float64 {
	small, large := min(math.Abs(x), math.Abs(y)), max(math.Abs(x), math.Abs(y))
	angle := 0.0
	if small > (math.Sqrt2-1)*large {
		angle = math.Pi / 4
		small, large = small-large, small+large
	}
	t := small / (large + 1e-300)
	q := t * t
	tail := 1./9 - q*(1./11-q*(1./13-q*(1./15-q*(1./17))))
	angle += t * (1 - q*(1./3-q*(1./5-q*(1./7-q*tail))))
	if math.Abs(y) > math.Abs(x) {
		angle = math.Pi/2 - angle
	}
	if x < 0 {
		angle = math.Pi - angle
	}
	if y < 0 {
		angle = -angle
	}
	return angle
}
