package plan

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

const (
	dykstraTolerance  = 1e-8 // on ‖Y − Z‖, relative to the largest weight
	dykstraIterations = 1_000_000
)

// dykstra alternates between the set of permitted changes and the subspace of
// balanced networks. It works on Δ rather than on A + Δ. The subspace needs no
// correction term, because its projection would remove it again.
type dykstra struct {
	net       *network
	h         *mask
	symmetric bool
	y, z, t   *mat.Dense
}

// solveDykstra returns the smallest Δ of a problem that is known to be feasible.
func solveDykstra(net *network, h *mask, symmetric bool) (*mat.Dense, error) {
	d := newDykstra(net, h, symmetric)
	if !d.run(dykstraIterations) {
		return nil, fmt.Errorf("the projections did not converge in %d iterations; use the exact structure", dykstraIterations)
	}
	return d.y, nil
}

func newDykstra(net *network, h *mask, symmetric bool) *dykstra {
	square := func() *mat.Dense { return mat.NewDense(h.n, h.n, nil) }
	return &dykstra{net: net, h: h, symmetric: symmetric, y: square(), z: square(), t: square()}
}

// run reports whether Y converged to Δ within the given iterations.
func (d *dykstra) run(iterations int) bool {
	tolerance := dykstraTolerance * mat.Max(d.net.weights)
	for range iterations {
		if moved := d.permit(); math.Sqrt(moved+d.balance()) <= tolerance {
			return true
		}
	}
	return false
}

// permit sets Y to the permitted change nearest to Z + T, and T to the rest. It
// returns ‖Y − Z‖².
func (d *dykstra) permit() (moved float64) {
	d.t.Add(d.t, d.z)
	a := d.net.weights
	for i := range d.h.n {
		y := d.y.RawRowView(i)
		t := d.t.RawRowView(i)
		weights := a.RawRowView(i)
		for j, free := range d.h.row(i) {
			switch {
			case free && d.symmetric:
				y[j] = max((t[j]+d.t.At(j, i))/2, 0-min(weights[j], a.At(j, i)))
			case free:
				y[j] = max(t[j], 0-weights[j])
			}
		}
	}
	y := d.y.RawMatrix().Data
	z := d.z.RawMatrix().Data
	t := d.t.RawMatrix().Data
	for i, v := range y {
		t[i] -= v
		moved += (v - z[i]) * (v - z[i])
	}
	return moved
}

// balance sets Z to Y less, block by block, each row's excess over the mean row
// sum. It returns ‖Y − Z‖².
func (d *dykstra) balance() (moved float64) {
	for k, rows := range d.net.clusters {
		sums := make([]float64, len(rows))
		for l, cols := range d.net.clusters {
			if k == l {
				continue
			}
			for r, i := range rows {
				y := d.y.RawRowView(i)
				weights := d.net.weights.RawRowView(i)
				var sum float64
				for _, j := range cols {
					sum += weights[j] + y[j]
				}
				sums[r] = sum
			}
			mean := floats.Sum(sums) / float64(len(rows))
			for r, i := range rows {
				y, z := d.y.RawRowView(i), d.z.RawRowView(i)
				excess := (sums[r] - mean) / float64(len(cols))
				for _, j := range cols {
					z[j] = y[j] - excess
				}
				moved += excess * excess * float64(len(cols))
			}
		}
	}
	return moved
}
