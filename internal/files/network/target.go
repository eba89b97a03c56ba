package network

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"entrain/internal/base/usage"
	"entrain/internal/files/format"
)

// largestZ is the Fisher z of a correlation of 0.9999. Beyond it, values are on some other scale.
const largestZ = 5

// ReadTargetFC reads a matrix of correlations from FILE[:VARIABLE], in this network's
// region order. The scale is "r", "z" for Fisher z, or empty to tell from the values.
// A region with no FC has NaN throughout. What was assumed is added to the Notes.
func (n *Network) ReadTargetFC(path, scale string) (*mat.Dense, error) {
	if scale != "" && scale != "r" && scale != "z" {
		return nil, usage.Errorf("--fc-scale is %q; give r or z", scale)
	}
	spec := Spec{Decimal: n.spec.Decimal}
	sq, err := spec.readRaw(path, targetRole, len(n.Labels))
	if err != nil {
		return nil, err
	}
	diagonal := make([]float64, sq.size())
	for i := range diagonal {
		diagonal[i] = sq.values.At(i, i)
		sq.values.Set(i, i, 0)
	}
	missing := sq.withoutFC(diagonal)
	for _, i := range missing {
		sq.fillRegion(i, 0)
	}
	if err := spec.orient(sq); err != nil {
		return nil, err
	}
	if err := sq.toCorrelations(scale, diagonal); err != nil {
		return nil, err
	}
	for _, i := range missing {
		sq.fillRegion(i, math.NaN())
	}
	target, err := n.align(sq)
	if err != nil {
		return nil, err
	}
	n.Notes = append(n.Notes, sq.notes...)
	var names []string
	for i, name := range n.Labels {
		if math.IsNaN(target.At(i, i)) {
			names = append(names, name)
		}
	}
	if names != nil {
		n.note("%s has no FC for these regions, which join no cluster: %s.", sq.name, format.List(names))
	}
	return target, nil
}

// withoutFC lists the regions whose row and column are blank, or are 0 even on the
// diagonal. The diagonal has been taken out of the matrix.
func (s *square) withoutFC(diagonal []float64) []int {
	var regions []int
	for i, own := range diagonal {
		var zeros, values int
		for j := range diagonal {
			for _, v := range [2]float64{s.values.At(i, j), s.values.At(j, i)} {
				if j != i && v == 0 {
					zeros++
				} else if math.Abs(v) > 0 {
					values++
				}
			}
		}
		if values == 0 && (zeros == 0 || own != 1) {
			regions = append(regions, i)
		}
	}
	return regions
}

func (s *square) fillRegion(i int, v float64) {
	for j := range s.size() {
		s.values.Set(i, j, v)
		s.values.Set(j, i, v)
	}
}

// isInfiniteZ reports whether v is the z of a region with itself: infinite, or what rounding makes of that.
func isInfiniteZ(v float64) bool { return v > 7 && v < 20 || math.IsInf(v, 1) }

// toCorrelations undoes a Fisher transform, and puts 1 on the diagonal.
func (s *square) toCorrelations(scale string, diagonal []float64) error {
	const rounding = 1e-6
	largest := max(mat.Max(s.values), -mat.Min(s.values))
	beyondOne := largest > 1+rounding
	diagonal = slices.DeleteFunc(diagonal, func(v float64) bool { return v == 0 || math.IsNaN(v) })
	uniform := len(diagonal) == 0 || slices.Max(diagonal) <= slices.Min(diagonal)+1e-3
	infinite := len(diagonal) > 0 && !slices.ContainsFunc(diagonal, func(v float64) bool { return !isInfiniteZ(v) })
	switch {
	case scale == "z":
	case scale == "r" && beyondOne:
		return usage.Errorf("%s has values as large as %.4g, so they are no correlations; for Fisher z, give --fc-scale z", s.name, largest)
	case scale == "r":
	case beyondOne && (largest > largestZ || !uniform && !infinite):
		return usage.Errorf("%s has values as large as %.4g, like a covariance or a test statistic; give correlations from -1 to 1, or --fc-scale z if these are Fisher z", s.name, largest)
	case beyondOne || infinite:
		scale = "z"
		s.note("%s has values beyond 1, so it was taken as Fisher z and turned into correlations by tanh; --fc-scale overrides that.", s.name)
	case len(diagonal) == 0 || math.Abs(diagonal[0]-1) > 1e-3:
		s.note("%s has no ones on its diagonal, but was taken as correlations; for Fisher z, give --fc-scale z.", s.name)
	}
	if scale == "z" {
		s.values.Apply(func(_, _ int, z float64) float64 { return math.Tanh(z) }, s.values)
	}
	for i := range s.size() {
		s.values.Set(i, i, 1)
	}
	return nil
}
