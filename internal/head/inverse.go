package head

import (
	"errors"
	"math"
	"math/cmplx"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

var errBlind = errors.New("the sensed electrodes all have the same lead field, so they see nothing")

// inverseRidge is the noise in a channel, as a share of its power, that the minimum-norm inverse allows for.
const inverseRidge = 0.01

// Inverse returns the minimum-norm inverse of a lead field, as regions × sensors. Its rows
// sum to zero, so the signals' reference does not matter.
func Inverse(sensing mat.Matrix) (*mat.Dense, error) {
	referenced := averageReferenced(sensing)
	var covariance mat.SymDense
	covariance.SymOuterK(1, referenced)
	var transposed mat.Dense
	if solveRidge(&transposed, &covariance, inverseRidge*meanPower(referenced), referenced) != nil {
		return nil, errBlind
	}
	return mat.DenseCopyOf(transposed.T()), nil
}

// meanPower is that of a channel, for independent regions of power 1.
func meanPower(leadField *mat.Dense) float64 {
	norm := mat.Norm(leadField, 2)
	return norm * norm / float64(leadField.RawMatrix().Rows)
}

// A Filter estimates sites from the sensors while a drive entrains them and their neighbours.
//
// The minimum-norm inverse takes much of the neighbours for the site, and so misses most of what sets the
// site apart. This one is told what the drive should do to each region, and leaves open how
// strongly and at what angle each site, and the rest of the brain as a whole, really follows.
type Filter struct {
	// Weights is sites × sensors, and gives each site's mean.
	Weights *mat.Dense
	// Expected is each site's mean phasor, if it follows as assumed.
	Expected []complex128
	// Resolved is the share of a site's own departure from that which shows in its estimate. The rest is put down to the whole brain.
	Resolved []float64
	// NoiseRad is the SD of the error in each site's phase that no averaging removes, since
	// neighbours lock with lags of their own. LagRad is the SD of the site's own lag.
	NoiseRad, LagRad []float64

	common [2][]float64 // the weights of the expected pattern's two parts, over the whole brain
}

const (
	// lockingPull is the mean pull on the target that the filter assumes. It is about the least that locks.
	lockingPull = 3
	// A region that does not follow leaves this share of its power in a mean over pauses, and each has leastVariance.
	unaveraged    = 0.1
	leastVariance = 0.05
	filterRidge   = 0.003
)

// NewFilter returns the filter for the regions' fields, in any unit.
func NewFilter(sensing mat.Matrix, sites []Site, fields []complex128) (*Filter, error) {
	leadField := averageReferenced(sensing)
	var strength float64
	for _, site := range sites {
		strength += site.Strength(fields) / float64(len(sites))
	}
	if strength == 0 {
		return nil, errors.New("the stimulating electrodes make no field at the target; choose others")
	}
	regions := len(fields)
	expected := make([]complex128, regions)
	lagVariance := make([]float64, regions)
	ownSD := make([]float64, regions)
	for i, field := range fields {
		mean, variance := entrainment(lockingPull * cmplx.Abs(field) / strength)
		expected[i] = cmplx.Rect(mean, cmplx.Phase(field))
		lagVariance[i] = variance
		ownSD[i] = math.Sqrt(variance + unaveraged*max(0, 1-mean*mean-variance) + leastVariance)
	}
	modes := sharedModes(expected, sites)
	var wanted mat.Dense
	wanted.Stack(siteMeans(sites, regions), modes.Slice(0, regions, 0, 2).T())
	weights, err := posterior(leadField, &wanted, ownSD, modes)
	if err != nil {
		return nil, err
	}
	n := len(sites)
	f := &Filter{Weights: mat.DenseCopyOf(weights.Slice(0, n, 0, weights.RawMatrix().Cols))}
	f.common = [2][]float64{weights.RawRowView(n), weights.RawRowView(n + 1)}
	var seen mat.Dense
	seen.Mul(f.Weights, leadField)
	for s, site := range sites {
		f.describe(site, seen.RawRowView(s), expected, lagVariance)
	}
	return f, nil
}

// sharedModes returns the ways in which regions vary together, as columns: the expected
// pattern's two parts, in the whole brain and in each site.
func sharedModes(expected []complex128, sites []Site) *mat.Dense {
	modes := mat.NewDense(len(expected), 2*(1+len(sites)), nil)
	set := func(mode, region int) {
		modes.Set(region, 2*mode, real(expected[region]))
		modes.Set(region, 2*mode+1, imag(expected[region]))
	}
	for i := range expected {
		set(0, i)
	}
	for s, site := range sites {
		for _, i := range site.Regions {
			set(1+s, i)
		}
	}
	return modes
}

func siteMeans(sites []Site, regions int) *mat.Dense {
	means := mat.NewDense(len(sites), regions, nil)
	for s, site := range sites {
		for _, i := range site.Regions {
			means.Set(s, i, 1/float64(len(site.Regions)))
		}
	}
	return means
}

// posterior returns the sensors' weights in some wanted sums of regions, which have the covariance diag(ownSD)² + modes·modesᵀ.
func posterior(leadField, wanted *mat.Dense, ownSD []float64, modes *mat.Dense) (*mat.Dense, error) {
	// sourced gives some sums of regions in terms of independent sources.
	sourced := func(sums *mat.Dense) *mat.Dense {
		var own, shared, all mat.Dense
		own.Apply(func(_, i int, v float64) float64 { return v * ownSD[i] }, sums)
		shared.Mul(sums, modes)
		all.Augment(&own, &shared)
		return &all
	}
	sensors := sourced(leadField)
	var covariance mat.SymDense
	covariance.SymOuterK(1, sensors)
	var cross, transposed mat.Dense
	cross.Mul(sensors, sourced(wanted).T())
	if solveRidge(&transposed, &covariance, filterRidge*meanPower(leadField), &cross) != nil {
		return nil, errBlind
	}
	return mat.DenseCopyOf(transposed.T()), nil
}

// describe appends what is known of a site's estimate. seen has each region's share in it.
func (f *Filter) describe(site Site, seen []float64, expected []complex128, lagVariance []float64) {
	share := 1 / float64(len(site.Regions))
	wrong := append([]float64(nil), seen...)
	var mean, own complex128
	var lag, noise float64
	for _, i := range site.Regions {
		mean += complex(share, 0) * expected[i]
		own += complex(seen[i], 0) * expected[i]
		lag += share * share * lagVariance[i]
		wrong[i] -= share
	}
	for i, w := range wrong {
		noise += w * w * lagVariance[i]
	}
	size := max(cmplx.Abs(mean), 1e-9)
	f.Expected = append(f.Expected, mean)
	f.Resolved = append(f.Resolved, real(own*cmplx.Conj(mean))/(size*size))
	f.NoiseRad = append(f.NoiseRad, math.Sqrt(noise)/size)
	f.LagRad = append(f.LagRad, math.Sqrt(lag)/size)
}

// Site returns a site's phasor from the sensors'.
func (f *Filter) Site(site int, sensors []complex128) complex128 {
	return dot(f.Weights.RawRowView(site), sensors)
}

// Common returns a phasor with the angle at which the brain as a whole follows its field.
func (f *Filter) Common(sensors []complex128) complex128 {
	return dot(f.common[0], sensors) - 1i*dot(f.common[1], sensors)
}

// PlainFilter returns the minimum-norm inverse, summed over each site, as a filter that has only its weights.
func PlainFilter(sensing mat.Matrix, sites []Site) (*Filter, error) {
	inverse, err := Inverse(sensing)
	if err != nil {
		return nil, err
	}
	f := &Filter{Weights: mat.NewDense(len(sites), inverse.RawMatrix().Cols, nil)}
	for s, site := range sites {
		for _, i := range site.Regions {
			floats.Add(f.Weights.RawRowView(s), inverse.RawRowView(i))
		}
	}
	return f, nil
}

// OwnShares returns how much of the power in each site's estimate comes from the site
// itself, if the site is in step and all other regions are independent.
func (f *Filter) OwnShares(sensing mat.Matrix, sites []Site) []float64 {
	var resolution mat.Dense
	resolution.Mul(f.Weights, sensing)
	shares := make([]float64, len(sites))
	for s, site := range sites {
		seen := resolution.RawRowView(s)
		var own float64
		for _, i := range site.Regions {
			own += seen[i]
			seen[i] = 0
		}
		shares[s] = own * own / (own*own + floats.Dot(seen, seen))
	}
	return shares
}
