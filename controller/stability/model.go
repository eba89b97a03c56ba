package stability

import (
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/mat"
)

// Model is a network linearised about a pattern of synchronised clusters, in
// orthonormal coordinates, so that no result depends on the regions' order.
// It caches its factorisations and is not safe for concurrent use.
type Model struct {
	clusters   [][]int
	offsets    []float64 // per region, or nil
	feedback   float64
	inner      []*cluster
	links      [][]link  // links[k][l] is what cluster k receives from cluster l
	unassigned []float64 // per region, the weight received from regions in no cluster
}

// New linearises the network about the given clusters, with feedback gain K.
// The weights must be finite and non-negative, and the clusters non-empty and
// disjoint. Self-weights and weights below 1e-30 are ignored.
// Regions in no cluster are a disturbance.
// New panics if a cluster names a region that the matrix does not have.
func New(weights mat.Matrix, clusters [][]int, feedback float64) *Model {
	return NewWithOffsets(weights, clusters, nil, feedback)
}

// NewWithOffsets is [New] for a pattern in which region i leads its cluster's reference
// by offsets[i] radians. offsets is nil, or has a value for each region. The frequencies
// are taken to make the pattern an equilibrium inside each cluster.
func NewWithOffsets(weights mat.Matrix, clusters [][]int, offsets []float64, feedback float64) *Model {
	m := &Model{offsets: slices.Clone(offsets), feedback: feedback, inner: make([]*cluster, len(clusters))}
	for _, c := range clusters {
		m.clusters = append(m.clusters, slices.Clone(c))
		m.links = append(m.links, make([]link, len(clusters)))
	}
	m.Update(weights)
	return m
}

// Update replaces the weights. Only blocks that changed are analysed again.
func (m *Model) Update(weights mat.Matrix) {
	for k, rows := range m.clusters {
		for l, cols := range m.clusters {
			a := submatrix(weights, rows, cols)
			ln := &m.links[k][l]
			ln.gap = -1
			switch {
			case k == l:
				if m.inner[k] == nil || !mat.Equal(a, m.inner[k].weights) {
					m.inner[k] = newCluster(newCoupling(a, m.offsets, rows, cols), m.feedback)
				}
			case ln.weights == nil || !mat.Equal(a, ln.weights):
				*ln = newLink(newCoupling(a, m.offsets, rows, cols))
			}
		}
	}
	n, _ := weights.Dims()
	assigned := make([]bool, n)
	regions := slices.Concat(m.clusters...)
	for _, i := range regions {
		assigned[i] = true
	}
	m.unassigned = make([]float64, n)
	for j, in := range assigned {
		if in {
			continue
		}
		for _, i := range regions {
			m.unassigned[i] += weights.At(i, j)
		}
	}
}

// ScaledBetween returns the model of the network in which every weight between two
// clusters is multiplied by a factor that is not negative. It factorises nothing
// anew, and shares m's caches.
func (m *Model) ScaledBetween(factor float64) *Model {
	scaled := *m
	scaled.inner = slices.Clone(m.inner)
	scaled.links = make([][]link, len(m.links))
	for k := range m.links {
		scaled.links[k] = make([]link, len(m.links))
		for l := range m.links {
			scaled.links[k][l] = m.links[k][l].scaled(factor)
		}
	}
	return &scaled
}

// Coupling returns s_kl, the total weight that a region of cluster k receives
// from cluster l, averaged over cluster k. It is zero for k = l. With offsets, a
// total is Σ_j a_ij exp(i(φ_j − φ_i)), and the result is the average's magnitude.
func (m *Model) Coupling(k, l int) float64 { return cmplx.Abs(m.links[k][l].mean) }

// Nu returns ν_kl = ‖U_kᵀ A_kl U_l‖₂, how strongly disorder in cluster l drives
// disorder in cluster k. It is zero for k = l. With offsets it is an upper bound.
func (m *Model) Nu(k, l int) float64 { return m.links[k][l].nu }

// Imbalance returns the largest difference between the total weights that two
// regions of one cluster receive from another cluster. The pattern is invariant
// only if it is zero. With offsets it may be overstated, by up to a factor of √2.
func (m *Model) Imbalance() float64 {
	var worst float64
	for k := range m.links {
		for l, ln := range m.links[k] {
			if k != l {
				worst = max(worst, ln.imbalance())
			}
		}
	}
	return worst
}

// Adrift returns the regions of cluster k that no path inside the cluster ties
// to its main part. Such a cluster cannot hold together at any frequency. With
// feedback, no region is adrift.
func (m *Model) Adrift(k int) []int {
	var regions []int
	for _, i := range m.inner[k].adrift {
		regions = append(regions, m.clusters[k][i])
	}
	return regions
}

// Unstable reports whether its offsets make cluster k unstable even in isolation,
// and if so how fast deviations grow, in 1/s. More feedback than that mends it.
func (m *Model) Unstable(k int) (growthPerS float64, unstable bool) {
	if !m.inner[k].unstable {
		return 0, false
	}
	return max(0, m.inner[k].growth), true
}

// stableAlone reports whether every cluster, in isolation, is stable.
func (m *Model) stableAlone() bool {
	return !slices.ContainsFunc(m.inner, func(c *cluster) bool { return len(c.adrift) > 0 || c.unstable })
}

// Gain returns ξ_kl, the gain from disorder in cluster l to disorder in cluster
// k when their frequencies differ by gap:
//
//	ξ_kl = ν_kl · σ̄(G_k(0))/σ̄(G_f(0)) · σ̄(G_f(i·gap)),  G_k(s) = (sI − J_k)⁻¹,
//
// where f is the more strongly damped of the two, and σ̄ is the mean singular value.
func (m *Model) Gain(k, l int, gap float64) float64 {
	scale, f := m.filter(k, l)
	if scale == 0 {
		return 0
	}
	other := k + l - f
	ln := &m.links[f][other]
	gap = math.Abs(gap)
	if ln.gap != gap {
		ln.gap = gap
		ln.gain = m.inner[f].response(gap)
	}
	return scale * ln.gain
}

// GainBound returns a lower bound on [Model.Gain], and its first two
// derivatives in gap, for optimisers. It is exact for clusters with symmetric
// weights, and its cost is linear in the cluster's size where Gain's is cubic.
func (m *Model) GainBound(k, l int, gap float64) (gain, slope, curvature float64) {
	scale, f := m.filter(k, l)
	if scale == 0 {
		return 0, 0, 0
	}
	gain, slope, curvature = m.inner[f].responseBound(gap)
	return scale * gain, scale * slope, scale * curvature
}

// filter returns the cluster whose response shapes ξ_kl, and the factor on it.
func (m *Model) filter(k, l int) (scale float64, f int) {
	nu := m.links[k][l].nu
	if nu == 0 {
		return 0, k
	}
	// The tolerance keeps rounding from deciding a tie.
	if a, b := m.inner[k], m.inner[l]; b.damping > a.damping*(1+1e-12) {
		return nu * a.static / b.static, l
	}
	return nu, k
}

// SpectralRadius returns the spectral radius of Ξ = [ξ_kl] at the given cluster
// frequencies. The small-gain test passes when it is below 1. It is +Inf if any
// region is adrift, or any cluster unstable.
func (m *Model) SpectralRadius(clusterRadS []float64) float64 {
	return m.radius(clusterRadS, m.Gain)
}

// RadiusCeiling returns an upper bound on [Model.SpectralRadius], which may be +Inf. It
// is close for nearly symmetric weights, and factorises no cluster's matrix.
func (m *Model) RadiusCeiling(clusterRadS []float64) float64 {
	const rounding = 1e-6
	radius := m.radius(clusterRadS, m.gainCeiling)
	if math.IsNaN(radius) {
		return math.Inf(1)
	}
	return (1 + rounding) * radius
}

func (m *Model) gainCeiling(k, l int, gap float64) float64 {
	scale, f := m.filter(k, l)
	if scale == 0 {
		return 0
	}
	return scale * m.inner[f].responseCeiling(math.Abs(gap))
}

func (m *Model) radius(clusterRadS []float64, gain func(k, l int, gap float64) float64) float64 {
	if !m.stableAlone() {
		return math.Inf(1)
	}
	xi := mat.NewDense(len(m.clusters), len(m.clusters), nil)
	xi.Apply(func(k, l int, _ float64) float64 { return gain(k, l, clusterRadS[k]-clusterRadS[l]) }, xi)
	var radius float64
	for _, v := range eigenvalues(xi) {
		radius = max(radius, math.Hypot(real(v), imag(v)))
	}
	return radius
}
