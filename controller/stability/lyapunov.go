package stability

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"
)

// Exponent is a measured transverse Lyapunov exponent: the rate at which small
// phase differences inside the clusters grow. It is negative for a stable pattern.
type Exponent struct {
	PerS float64 `json:"per_s"`
	// ErrorPerS is the change since the estimate at half the horizon.
	ErrorPerS float64 `json:"error_per_s"`
	HorizonS  float64 `json:"horizon_s"`
	// Settled reports that the error is below a tenth of the value, and that the
	// horizon is at least the time in which the differences change by a factor e.
	// Otherwise, not even the sign is certain.
	Settled bool `json:"settled"`
}

const (
	firstWindow = 32  // steps
	stepAngle   = 0.4 // the most that any rate turns in one step, in radians
)

// Lyapunov integrates the cluster phases, from zero, together with the
// linearised deviations from them. For two clusters the result is the Floquet
// exponent. It stops when it has three digits, or has used about work
// multiplications. It returns false if work is too small to begin, or if no
// cluster has two regions.
func (m *Model) Lyapunov(clusterRadS []float64, work int) (Exponent, bool) {
	if len(m.multiRegion()) == 0 || work <= 0 {
		return Exponent{}, false
	}
	f := newFlow(m, clusterRadS)
	if len(f.edges) == 0 {
		return Exponent{PerS: 0 - m.feedback, Settled: true}, true
	}
	steps := work / (4 * (len(f.edges) + 8*len(f.state) + 12*len(f.cos)))
	if steps < 3*firstWindow {
		return Exponent{}, false
	}
	// Windows double in length, and are sized so that the last ends the budget.
	window := steps / 3
	for parts := 7; steps/parts >= firstWindow; parts = 2*parts + 1 {
		window = steps / parts
	}
	var e Exponent
	for used := 0; used+window <= steps; window *= 2 {
		// Feedback subtracts K from every exponent, so the flow leaves it out.
		rate := f.growth(window) - m.feedback
		e = Exponent{PerS: rate, ErrorPerS: math.Abs(rate - e.PerS), HorizonS: float64(used+window) * f.dt}
		size := math.Abs(rate)
		e.Settled = e.ErrorPerS < 0.1*size && size*e.HorizonS >= 1
		if used > 0 && e.ErrorPerS < 1e-3*size && size*e.HorizonS >= 5 {
			break
		}
		used += window
	}
	return e, true
}

// flow is the system
//
//	φ_k′ = w_k + Σ_l s_kl sin(φ_l − φ_k)
//	x_i′ = Σ_j a_ij cos(φ_l − φ_k)(x_j − x_i), less its mean over i's cluster k.
type flow struct {
	model  *Model
	freq   []float64
	edges  []edge
	ends   []int     // region i's edges end at edges[ends[i]]
	starts []int     // cluster k's regions are starts[k] to starts[k+1]
	state  []float64 // x, then φ
	dt     float64

	totals []float64 // per region, the weight received from each cluster

	cos, seen, trial, slope, sum []float64
}

type edge struct {
	weight float64
	from   int
}

func newFlow(m *Model, clusterRadS []float64) *flow {
	count := len(m.clusters)
	f := &flow{model: m, freq: clusterRadS, starts: []int{0}, cos: make([]float64, count*count)}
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
	n := f.starts[count]
	vector := func() []float64 { return make([]float64, n+count) }
	f.state = vector()
	f.seen = vector()
	f.trial = vector()
	f.slope = vector()
	f.sum = vector()
	random := rand.New(rand.NewPCG(1, 1))
	for i := range n {
		f.state[i] = random.NormFloat64()
	}
	f.normalise()
	return f
}

// addRegion adds the edges into region r of cluster k, and returns a bound on
// the fastest rate that it sees.
func (f *flow) addRegion(k, r int) float64 {
	m := f.model
	var total, gap float64
	for l := range m.clusters {
		weights := m.links[k][l].weights
		if l == k {
			weights = m.inner[k].weights
		}
		f.totals = append(f.totals, floats.Sum(weights.RawRowView(r)))
		for c, w := range weights.RawRowView(r) {
			if w > 0 {
				f.edges = append(f.edges, edge{w, f.starts[l] + c})
				total += w
				gap = max(gap, math.Abs(f.freq[k]-f.freq[l]))
			}
		}
	}
	f.ends = append(f.ends, len(f.edges))
	return gap + 2*total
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
	n, count := len(f.ends), len(f.freq)
	phase, rate := state[n:], dst[n:]
	for k := range count {
		rate[k] = f.freq[k] - f.freq[0]
		f.cos[k*count+k] = 1
		for l := range k {
			sin, cos := math.Sincos(phase[l] - phase[k])
			f.cos[k*count+l] = cos
			f.cos[l*count+k] = cos
			rate[k] += f.model.Coupling(k, l) * sin
			rate[l] -= f.model.Coupling(l, k) * sin
		}
	}
	start := 0
	for k := range count {
		// seen is x as cluster k sees it, which spares each edge a product.
		cos := f.cos[k*count:][:count]
		for l, c := range cos {
			floats.ScaleTo(f.seen[f.starts[l]:f.starts[l+1]], c, state[f.starts[l]:f.starts[l+1]])
		}
		for i := f.starts[k]; i < f.starts[k+1]; i++ {
			var own float64
			for l, total := range f.totals[i*count:][:count] {
				own += total * cos[l]
			}
			dst[i] = gather(f.edges[start:f.ends[i]], f.seen) - own*state[i]
			start = f.ends[i]
		}
	}
	f.centre(dst)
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
	x := f.state[:len(f.ends)]
	f.centre(x)
	norm := math.Sqrt(floats.Dot(x, x))
	floats.Scale(1/norm, x)
	return norm
}
