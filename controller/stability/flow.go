package stability

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// flow is the system
//
//	ψ_k′ = w_k + Σ_l Im(s_kl exp(i(ψ_l − ψ_k)))
//	x_i′ = Σ_j a_ij cos(ψ_l − ψ_k + φ_j − φ_i)(x_j − x_i), less its mean over i's cluster k.
type flow struct {
	model  *Model
	freq   []float64
	starts []int     // cluster k's regions are starts[k] to starts[k+1]
	state  []float64 // x, then ψ
	dt     float64

	// The cosine of the sum has two terms. Without offsets the second has no edges.
	inPhase, quadrature term

	seen, trial, slope, sum []float64
}

// term is a sparse matrix, in which each block has a factor that turns with the clusters' phases.
type term struct {
	edges  []edge
	ends   []int     // region i's edges end at edges[ends[i]]
	totals []float64 // per region, the weight received from each cluster
	factor []float64 // per pair of clusters, row-major
}

type edge struct {
	weight float64
	from   int
}

func newFlow(m *Model, clusterRadS []float64) *flow {
	count := len(m.clusters)
	f := &flow{model: m, freq: clusterRadS, starts: []int{0}}
	f.inPhase.factor = make([]float64, count*count)
	f.quadrature.factor = make([]float64, count*count)
	for k, c := range m.clusters {
		f.starts = append(f.starts, f.starts[k]+len(c))
	}
	var fastest float64
	for k, c := range m.clusters {
		for r := range c {
			fastest = max(fastest, f.addRegion(k, r))
		}
	}
	f.dt = stepAngle / fastest
	vector := func() []float64 { return make([]float64, f.regions()+count) }
	f.state = vector()
	f.seen = vector()
	f.trial = vector()
	f.slope = vector()
	f.sum = vector()
	random := rand.New(rand.NewPCG(1, 1))
	for i := range f.regions() {
		f.state[i] = random.NormFloat64()
	}
	f.normalise()
	return f
}

func (f *flow) regions() int { return f.starts[len(f.freq)] }

func (f *flow) edges() int { return len(f.inPhase.edges) + len(f.quadrature.edges) }

// addRegion adds the edges into region r of cluster k, and returns a bound on
// the fastest rate that it sees.
func (f *flow) addRegion(k, r int) float64 {
	m := f.model
	var total, gap float64
	for l := range m.clusters {
		b := m.links[k][l].coupling
		if l == k {
			b = m.inner[k].coupling
			b.quadrature = nil // its factor is sin 0
		}
		f.inPhase.addRow(b.inPhase, r, f.starts[l])
		f.quadrature.addRow(b.quadrature, r, f.starts[l])
		for _, w := range b.weights.RawRowView(r) {
			if w > 0 {
				total += w
				gap = max(gap, math.Abs(f.freq[k]-f.freq[l]))
			}
		}
	}
	f.inPhase.ends = append(f.inPhase.ends, len(f.inPhase.edges))
	f.quadrature.ends = append(f.quadrature.ends, len(f.quadrature.edges))
	return gap + 2*total
}

// addRow adds row r of a block, whose first column is the region first. A nil block is zero.
func (t *term) addRow(weights *mat.Dense, r, first int) {
	var row []float64
	if weights != nil {
		row = weights.RawRowView(r)
	}
	t.totals = append(t.totals, floats.Sum(row))
	for c, w := range row {
		if w != 0 {
			t.edges = append(t.edges, edge{w, first + c})
		}
	}
}

// growth advances by some steps and returns the mean growth rate of ‖x‖ in them.
// The mean is tapered, so that the beat between the clusters averages out.
func (f *flow) growth(steps int) float64 {
	var sum, weights float64
	for i := range steps {
		f.step()
		s := math.Sin(math.Pi * (float64(i) + 0.5) / float64(steps))
		taper := s * s * s * s
		sum += taper * math.Log(f.normalise())
		weights += taper
	}
	return sum / weights / f.dt
}

// step is one step of the classical Runge–Kutta method.
func (f *flow) step() {
	copy(f.sum, f.state)
	f.derivative(f.slope, f.state)
	for _, stage := range [3]struct{ share, advance float64 }{{1. / 6, 0.5}, {1. / 3, 0.5}, {1. / 3, 1}} {
		floats.AddScaled(f.sum, stage.share*f.dt, f.slope)
		floats.AddScaledTo(f.trial, f.state, stage.advance*f.dt, f.slope)
		f.derivative(f.slope, f.trial)
	}
	floats.AddScaledTo(f.state, f.sum, f.dt/6, f.slope)
}

func (f *flow) derivative(dst, state []float64) {
	n, count := f.regions(), len(f.freq)
	phase, rate := state[n:], dst[n:]
	for k := range count {
		rate[k] = f.freq[k] - f.freq[0]
		f.inPhase.factor[k*count+k] = 1
		for l := range k {
			sin, cos := math.Sincos(phase[l] - phase[k])
			f.inPhase.factor[k*count+l] = cos
			f.inPhase.factor[l*count+k] = cos
			f.quadrature.factor[k*count+l] = -sin
			f.quadrature.factor[l*count+k] = sin
			rate[k] += imag(f.model.links[k][l].mean * complex(cos, sin))
			rate[l] += imag(f.model.links[l][k].mean * complex(cos, -sin))
		}
	}
	clear(dst[:n])
	f.addTerm(dst, state, &f.inPhase)
	if len(f.quadrature.edges) > 0 {
		f.addTerm(dst, state, &f.quadrature)
	}
	f.centre(dst)
}

// addTerm adds Σ_j factor·weight·(x_j − x_i) to each dst[i].
func (f *flow) addTerm(dst, x []float64, t *term) {
	count := len(f.freq)
	start := 0
	for k := range count {
		// seen is x as cluster k sees it, which spares each edge a product.
		factor := t.factor[k*count:][:count]
		for l, c := range factor {
			floats.ScaleTo(f.seen[f.starts[l]:f.starts[l+1]], c, x[f.starts[l]:f.starts[l+1]])
		}
		for i := f.starts[k]; i < f.starts[k+1]; i++ {
			var own float64
			for l, total := range t.totals[i*count:][:count] {
				own += total * factor[l]
			}
			dst[i] += gather(t.edges[start:t.ends[i]], f.seen) - own*x[i]
			start = t.ends[i]
		}
	}
}

// gather sums weight·x[from], in four parts so that the additions overlap.
func gather(edges []edge, x []float64) float64 {
	var a, b, c, d float64
	for ; len(edges) >= 4; edges = edges[4:] {
		a += edges[0].weight * x[edges[0].from]
		b += edges[1].weight * x[edges[1].from]
		c += edges[2].weight * x[edges[2].from]
		d += edges[3].weight * x[edges[3].from]
	}
	for _, e := range edges {
		a += e.weight * x[e.from]
	}
	return a + b + (c + d)
}

// centre subtracts each cluster's mean from its part of x.
func (f *flow) centre(x []float64) {
	for k := range f.freq {
		part := x[f.starts[k]:f.starts[k+1]]
		floats.AddConst(-floats.Sum(part)/float64(len(part)), part)
	}
}

// normalise scales x to length 1, and returns its former length. It centres x
// again, since rounding errors in the means would not decay with the rest.
func (f *flow) normalise() float64 {
	x := f.state[:f.regions()]
	f.centre(x)
	norm := math.Sqrt(floats.Dot(x, x))
	floats.Scale(1/norm, x)
	return norm
}
