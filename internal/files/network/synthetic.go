package network

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"entrain/internal/files/label"
)

// The built-in network.
const (
	perHemisphere   = 33
	clusterSize     = 22
	density         = 0.3
	decayMM         = 60.0 // Weights fall by a factor of e over this distance.
	logSD           = 0.8
	rowSum          = 0.7 // rad/s
	syntheticDamage = 0.01
	// tortuosity is a tract's length over the straight distance.
	tortuosity = 1.2
)

// synthesise generates the built-in network: two mirrored hemispheres, with
// symmetric log-normal weights that fall with distance.
func (n *Network) synthesise() {
	const size = 2 * perHemisphere
	n.Name = "synthetic 66-region network"
	n.Coords = mat.NewDense(size, 3, nil)
	n.Labels = make([]string, size)
	n.Target.Names = []string{"right-front", "back", "left-front"}
	n.Target.Clusters = make([][]int, 3)
	for i := range size {
		side, k := i/perHemisphere, i%perHemisphere
		n.Labels[i] = fmt.Sprintf("%c%02d", "RL"[side], k+1)
		n.Coords.SetRow(i, position(k, float64(1-2*side)))
		cluster := 2 * side
		if k >= clusterSize {
			cluster = 1
		}
		n.Target.Clusters[cluster] = append(n.Target.Clusters[cluster], i)
	}
	n.Weights, n.Lengths = wire(n.Coords, rand.New(rand.NewPCG(1, 1)))
	if !label.NewIndex(slices.Collect(maps.Keys(n.spec.Damage))).Has(n.Target.Names[0]) {
		n.damage(n.Target.Clusters[0], n.Target.Names[0], syntheticDamage)
	}
}

// position spreads a hemisphere's regions, front to back, evenly over half an
// ellipsoid of a brain's size. In mm, x runs right, y forward and z up.
func position(k int, side float64) []float64 {
	y := 1 - (2*float64(k)+1)/perHemisphere
	_, turn := math.Modf(float64(k)*math.Phi + 0.5)
	sin, cos := math.Sincos(math.Pi * turn)
	ring := math.Sqrt(1 - y*y)
	return []float64{side * (6 + 60*ring*sin), 82 * y, 50 * ring * cos}
}

// wire joins the pairs of regions that are nearest, after some chance.
func wire(coords *mat.Dense, rng *rand.Rand) (weights, lengths *mat.Dense) {
	type pair struct {
		i, j           int
		distance, rank float64
	}
	size, _ := coords.Dims()
	var candidates []pair
	for i := range size {
		for j := range i {
			d := floats.Distance(coords.RawRowView(i), coords.RawRowView(j), 2)
			candidates = append(candidates, pair{i, j, d, math.Log(d) + 0.35*rng.NormFloat64()})
		}
	}
	slices.SortStableFunc(candidates, func(a, b pair) int { return cmp.Compare(a.rank, b.rank) })
	weights, lengths = mat.NewDense(size, size, nil), mat.NewDense(size, size, nil)
	for _, p := range candidates[:int(density*float64(len(candidates)))] {
		w := math.Exp(logSD*rng.NormFloat64() - p.distance/decayMM)
		weights.Set(p.i, p.j, w)
		weights.Set(p.j, p.i, w)
		lengths.Set(p.i, p.j, tortuosity*p.distance)
		lengths.Set(p.j, p.i, tortuosity*p.distance)
	}
	weights.Scale(rowSum*float64(size)/mat.Sum(weights), weights)
	return weights, lengths
}
