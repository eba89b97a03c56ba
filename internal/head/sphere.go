package head

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/spatial/r3"
)

// layers are brain, fluid, skull and scalp, as in MNE's sphere model: the outer radius as
// a share of the head's, and the conductivity in S/m.
var layers = [...]struct{ radius, conductivity float64 }{{0.90, 0.33}, {0.92, 1}, {0.97, 0.004}, {1, 0.33}}

const (
	headRadiusM = 0.09
	// outermost is the share of that radius at which the outermost region's centre is put.
	outermost = 0.8
	// sphereTerms of the series leave under 1e-7 of it at that depth.
	sphereTerms = 80
)

// Sphere returns the lead field of a layered sphere, for electrodes with 10-10 names and
// radial dipoles at the regions' coordinates. Those have x to the right, y forward and z up.
func Sphere(electrodes []string, coords *mat.Dense) (*mat.Dense, error) {
	dipoles, err := Place(coords)
	if err != nil {
		return nil, err
	}
	gains := layerGains()
	leadField := mat.NewDense(len(electrodes), len(dipoles), nil)
	for e, name := range electrodes {
		at, ok := Position(name)
		if !ok {
			return nil, fmt.Errorf("%q is no name of the 10-10 system, such as F3 or CPz; correct it, or give a lead field", name)
		}
		for i, dipole := range dipoles {
			leadField.Set(e, i, potential(at, dipole, gains))
		}
	}
	return leadField, nil
}

// Place moves and scales coordinates, in any unit, into a head of radius 1.
func Place(coords *mat.Dense) ([]r3.Vec, error) {
	if coords == nil {
		return nil, errors.New("the regions have no coordinates; give --labels FILE with the columns x, y and z, or a lead field")
	}
	var low, extent [3]float64
	for axis := range 3 {
		values := mat.Col(nil, axis, coords)
		low[axis] = slices.Min(values)
		extent[axis] = slices.Max(values) - low[axis]
	}
	if !(extent[1] > max(extent[0], extent[2])) {
		return nil, errors.New("the regions' coordinates are not longest along y; give a whole brain with x to the right, y forward and z up, or a lead field")
	}
	// The plane of Fpz, T7 and Oz lies below the middle of the cortex.
	centre := r3.Vec{X: low[0] + extent[0]/2, Y: low[1] + extent[1]/2, Z: low[2] + 0.4*extent[2]}
	places := make([]r3.Vec, coords.RawMatrix().Rows)
	var farthest float64
	for i := range places {
		places[i] = r3.Sub(r3.Vec{X: coords.At(i, 0), Y: coords.At(i, 1), Z: coords.At(i, 2)}, centre)
		farthest = max(farthest, r3.Norm(places[i]))
	}
	for i, at := range places {
		places[i] = r3.Scale(outermost/farthest, at)
	}
	return places, nil
}

// layerGains returns, for each order n from 1, the potential at the surface for a source
// term r^−(n+1) in the brain. It carries potential and current inwards from the scalp, which no current leaves.
func layerGains() []float64 {
	gains := make([]float64, sphereTerms)
	for k := range gains {
		n := float64(k + 1)
		potential, current := 1.0, 0.0 // the second is σ·r·dV/dr
		for l, layer := range slices.Backward(layers[:]) {
			falling := (n*potential - current/layer.conductivity) / (2*n + 1)
			if l == 0 {
				gains[k] = 1 / (falling * math.Pow(layer.radius, n+1))
				break
			}
			ratio := layers[l-1].radius / layer.radius
			rising := (potential - falling) * math.Pow(ratio, n)
			falling *= math.Pow(ratio, -n-1)
			potential = rising + falling
			current = layer.conductivity * (n*rising - (n+1)*falling)
		}
	}
	return gains
}

// potential is that of a radial dipole of 1 A·m at the radius b, at the angle γ from it:
//
//	V = Σ n·b^(n−1)·gain_n·P_n(cos γ) / (4π·σ·R²)
func potential(electrode, dipole r3.Vec, gains []float64) float64 {
	b := r3.Norm(dipole)
	cos := electrode.Z // a dipole at the centre points up
	if b > 0 {
		cos = r3.Dot(electrode, dipole) / b
	}
	var sum float64
	power := 1.0
	previous, legendre := 1.0, cos
	for k, gain := range gains {
		n := float64(k + 1)
		sum += n * power * gain * legendre
		power *= b
		previous, legendre = legendre, ((2*n+1)*cos*legendre-n*previous)/(n+1)
	}
	return sum / (4 * math.Pi * layers[0].conductivity * headRadiusM * headRadiusM)
}
