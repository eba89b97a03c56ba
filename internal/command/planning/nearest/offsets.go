package nearest

import (
	"math"
	"math/cmplx"

	"gonum.org/v1/gonum/cmplxs"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// offsetFit describes one cluster's FC as strength·cos(φ_i − φ_j).
type offsetFit struct {
	degrees            []int // from −179 to 180, with the first region at 0
	strength, residual float64
}

// fitOffsets tries no offsets, two groups in anti-phase, and any offsets. It keeps the simplest that is not clearly worse.
func fitOffsets(block *mat.SymDense) offsetFit {
	n := block.SymmetricDim()
	best := measure(block, make([]int, n))
	if !clearlyBetter(0, best.residual) {
		return best
	}
	plane := embed(block)
	sides := make([]int, n)
	angles := make([]int, n)
	for i, z := range plane {
		if real(z) < 0 {
			sides[i] = 180
		}
		angles[i] = int(math.Round(cmplx.Phase(z) * 180 / math.Pi))
	}
	if anti := measure(block, sides); anti.beats(best) {
		best = anti
	}
	// Regions that merely follow their cluster weakly must not be taken to lag it.
	if free := descend(block, angles); free.beats(best) && free.residual < rankOneResidual(block, plane) {
		best = free
	}
	first := best.degrees[0]
	for i, d := range best.degrees {
		best.degrees[i] = 180 - modulo360(180-d+first)
	}
	return best
}

// beats reports whether a richer fit is worth its offsets: it fits clearly better, or fits
// better and finds a strength that positive and negative FC cancel in the simpler one.
func (f offsetFit) beats(simpler offsetFit) bool {
	uncovers := f.strength > 2*simpler.strength+0.1 && f.residual < simpler.residual
	return f.strength > 0 && (uncovers || clearlyBetter(f.residual, simpler.residual))
}

// rankOneResidual fits x_i·x_j by alternating least squares, from the leading eigenvector.
func rankOneResidual(block *mat.SymDense, plane []complex128) float64 {
	const sweeps = 10
	x := cmplxs.Real(make([]float64, len(plane)), plane)
	for range sweeps {
		for i := range x {
			x[i] = 0
			var product float64
			for j := range x {
				product += block.At(i, j) * x[j]
			}
			x[i] = product / max(floats.Dot(x, x), 1e-12)
		}
	}
	var squares, pairs float64
	for i := range x {
		for j := range i {
			miss := block.At(i, j) - x[i]*x[j]
			squares += miss * miss
			pairs++
		}
	}
	return math.Sqrt(squares / pairs)
}

func modulo360(degrees int) int { return (degrees%360 + 360) % 360 }

func phasor(degrees int) complex128 { return cmplx.Rect(1, float64(degrees)*math.Pi/180) }

// embed places the regions in the plane of the two leading eigenvectors, where a reachable FC is their angles' cosine.
func embed(block *mat.SymDense) []complex128 {
	n := block.SymmetricDim()
	unit := mat.NewSymDense(n, nil)
	unit.CopySym(block)
	for i := range n {
		unit.SetSym(i, i, 1)
	}
	plane := make([]complex128, n)
	var eigen mat.EigenSym
	if !eigen.Factorize(unit, true) {
		return plane
	}
	values, vectors := eigen.RawValues(), eigen.RawQ()
	for i := range plane {
		x := math.Sqrt(values[n-1]) * vectors.At(i, n-1)
		y := math.Sqrt(max(0, values[n-2])) * vectors.At(i, n-2)
		plane[i] = complex(x, y)
	}
	return plane
}

// measure finds the strength that suits the given offsets best.
func measure(block *mat.SymDense, degrees []int) offsetFit {
	var product, own, desired, pairs float64
	for i := range degrees {
		for j := range i {
			cos := real(phasor(degrees[i] - degrees[j]))
			product += cos * block.At(i, j)
			own += cos * cos
			desired += block.At(i, j) * block.At(i, j)
			pairs++
		}
	}
	strength := max(0, product/own)
	return offsetFit{degrees, strength, math.Sqrt(max(0, desired-strength*product) / pairs)}
}

// descend moves one region at a time to its best whole degree, until none moves.
func descend(block *mat.SymDense, degrees []int) offsetFit {
	const sweeps = 50
	var circle [360]complex128
	for d := range circle {
		circle[d] = phasor(d)
	}
	fit := measure(block, degrees)
	for range sweeps {
		for i := range degrees {
			// With the others fixed, the error is −2·Re(pull·e^(−iφ)) + strength/2·Re(axis·e^(−2iφ)), and a constant.
			var pull, axis complex128
			for j, d := range degrees {
				if j != i {
					pull += complex(block.At(i, j), 0) * circle[modulo360(d)]
					axis += circle[modulo360(2*d)]
				}
			}
			least := math.Inf(1)
			for d := range circle {
				cost := -2*real(pull*circle[modulo360(-d)]) + fit.strength/2*real(axis*circle[modulo360(-2*d)])
				if cost < least {
					least = cost
					degrees[i] = d
				}
			}
		}
		before := fit.residual
		fit = measure(block, degrees)
		if fit.residual > before-1e-6 {
			break
		}
	}
	return fit
}
