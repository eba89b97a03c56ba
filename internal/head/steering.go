package head

import (
	"errors"
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// Steering gives each site a pattern of currents that sums to zero. It does not change once it is made.
type Steering struct {
	Sites  []Site
	Limits Limits
	// Order is the target's expected order parameter R at the full current, by the assumed gain and [SpreadHz].
	Order float64

	gain     float64
	fields   *mat.Dense // regions × electrodes
	patterns *mat.Dense // electrodes × sites
}

// ridges are tried in turn. A small one gives an even field, and a large one a strong field.
var ridges = [...]float64{0.003, 0.03, 0.1, 0.3, 1, 3}

// Steer finds the patterns by regularised least squares, in which the target's regions should get a field at their
// offsets and the whole brain, with as much weight, none. fields is from [Fields], and gain in rad/s per V/m.
func Steer(fields *mat.Dense, sites []Site, limits Limits, gain float64) (*Steering, error) {
	normal, wanted := normalEquations(fields, sites)
	electrodes := normal.SymmetricDim()
	size := mat.Trace(normal) / float64(electrodes)
	var best *Steering
	for _, ridge := range ridges {
		s := &Steering{Sites: sites, Limits: limits, gain: gain, fields: fields, patterns: new(mat.Dense)}
		if solveRidge(s.patterns, normal, ridge*size, wanted) != nil {
			return nil, errors.New("the stimulating electrodes make no field, since their lead fields are all alike; choose others")
		}
		s.Order = s.expectedOrder()
		if best == nil || s.Order > best.Order {
			best = s
		}
	}
	return best, nil
}

func normalEquations(fields *mat.Dense, sites []Site) (normal *mat.SymDense, wanted *mat.Dense) {
	regions, electrodes := fields.Dims()
	normal = mat.NewSymDense(electrodes, nil)
	normal.SymOuterK(1/float64(regions), fields.T())
	wanted = mat.NewDense(electrodes, len(sites), nil)
	weight := 1 / float64(regionCount(sites))
	for s, site := range sites {
		sum := mat.NewVecDense(electrodes, nil)
		for _, i := range site.Regions {
			normal.SymRankOne(normal, weight, fields.RowView(i))
			sum.AddScaledVec(sum, weight, fields.RowView(i))
		}
		wanted.SetCol(s, sum.RawVector().Data)
	}
	return normal, wanted
}

func regionCount(sites []Site) (count int) {
	for _, site := range sites {
		count += len(site.Regions)
	}
	return count
}

// solveRidge solves (a + ridge·I)·dst = b.
func solveRidge(dst *mat.Dense, a *mat.SymDense, ridge float64, b mat.Matrix) error {
	n := a.SymmetricDim()
	sum := mat.NewSymDense(n, nil)
	sum.CopySym(a)
	for k := range n {
		sum.SetSym(k, k, a.At(k, k)+ridge)
	}
	var factors mat.Cholesky
	if !factors.Factorize(sum) {
		return mat.ErrSingular
	}
	return factors.SolveTo(dst, b)
}

// Electrodes returns the number of currents.
func (s *Steering) Electrodes() int { return s.patterns.RawMatrix().Rows }

// Mix stores in dst each electrode's sinusoid, in mA, for the sites' patterns at some phases and
// the full current. scratch is as long as dst. It does not allocate.
func (s *Steering) Mix(dst, scratch []complex128, phases []float64) {
	clear(dst)
	for site, phase := range phases {
		turn := cmplx.Rect(1, phase)
		for e := range dst {
			dst[e] += complex(s.patterns.At(e, site), 0) * turn
		}
	}
	s.Limits.Fill(dst, scratch)
}

// Currents is Mix into a new slice.
func (s *Steering) Currents(phases []float64) []complex128 {
	currents := make([]complex128, s.Electrodes())
	s.Mix(currents, make([]complex128, len(currents)), phases)
	return currents
}

// Fields returns each region's field, in V/m, for the sites' patterns at some phases and the full current.
func (s *Steering) Fields(phases []float64) []complex128 {
	currents := s.Currents(phases)
	fields := make([]complex128, s.fields.RawMatrix().Rows)
	for i := range fields {
		fields[i] = dot(s.fields.RawRowView(i), currents)
	}
	return fields
}

func dot(weights []float64, values []complex128) (sum complex128) {
	for k, w := range weights {
		sum += complex(w*real(values[k]), w*imag(values[k]))
	}
	return sum
}

// followers returns each site's expected mean phasor, for the patterns at some phases and a share of the full current.
func (s *Steering) followers(phases []float64, share float64) []complex128 {
	currents := s.Currents(phases)
	means := make([]complex128, len(s.Sites))
	for k, site := range s.Sites {
		for _, i := range site.Regions {
			field := dot(s.fields.RawRowView(i), currents)
			means[k] += Follower(field, share*s.gain) / complex(float64(len(site.Regions)), 0)
		}
	}
	return means
}

// SiteOrders returns how well each site is expected to follow at its offset: 1 at best, and 0 or less if it does not.
func (s *Steering) SiteOrders() []float64 {
	orders := make([]float64, len(s.Sites))
	for k, mean := range s.followers(Offsets(s.Sites), 1) {
		orders[k] = real(mean * cmplx.Rect(1, -s.Sites[k].Offset))
	}
	return orders
}

func (s *Steering) expectedOrder() float64 {
	var sum float64
	for k, order := range s.SiteOrders() {
		sum += order * float64(len(s.Sites[k].Regions))
	}
	return sum / float64(regionCount(s.Sites))
}

// LeastShare returns the share of the full current that each site is expected to need, to keep its regions
// together with an order parameter. It is 1 if even the full current falls short.
func (s *Steering) LeastShare(order float64) float64 {
	const step = 0.95
	scattered := func(mean complex128) bool { return cmplx.Abs(mean) < order }
	share := 1.0
	for !slices.ContainsFunc(s.followers(Offsets(s.Sites), step*share), scattered) {
		share *= step
	}
	return share
}

// Aim returns the phases of the patterns that put the sites at wanted ones. They differ, since each
// pattern reaches the other sites too. Where that cannot be made up for, it returns the nearest that it found.
func (s *Steering) Aim(wanted []float64) []float64 {
	const rounds, damping = 12, 0.6
	phases := slices.Clone(wanted)
	best, least := slices.Clone(wanted), math.Inf(1)
	misses := make([]float64, len(wanted))
	for range rounds {
		for k, mean := range s.followers(phases, 1) {
			misses[k] = math.Remainder(wanted[k]-cmplx.Phase(mean), 2*math.Pi)
		}
		if miss := floats.Norm(misses, 2); miss < least {
			least = miss
			copy(best, phases)
		}
		floats.AddScaled(phases, damping, misses)
	}
	return best
}

// Strength returns a site's mean amplitude among the regions' fields.
func (site Site) Strength(fields []complex128) float64 {
	var sum float64
	for _, i := range site.Regions {
		sum += cmplx.Abs(fields[i])
	}
	return sum / float64(len(site.Regions))
}
