package identify

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// The layout of a filter's state.
const (
	freq = 0 // rad/s
	gain = 1
	// The next two describe the phase estimator, whose faults would pass for coupling.
	lag         = 2 // s by which it trails the network's pull
	carry       = 3 // the share of a block's error that comes back in the next
	firstWeight = 4 // the learnt weights follow, in rad/s

	maxState = firstWeight + maxLearnt
)

const (
	freqDrift = 0.1  // rad/s/√s
	gainSD    = 0.25 // before any stimulation
	gainDrift = 5e-4 // 1/√s
	lagSD     = 0.03 // s
	carrySD   = 0.2
	unknownSD = 1e3 // rad/s, of a frequency before its first block

	firstNoise  = 0.04 // rad²/s, which counts as one block
	leastNoise  = 1e-4 // rad²/s
	noiseBlocks = 100  // the memory of the noise level
	settled     = 10   // blocks before one can be called an outlier
	outlier     = 3    // SDs beyond which a block loses influence

	// A run of errors with one sign shows that the frequency has jumped. The
	// threshold is 4.5 SDs of their running mean.
	trendBlocks = 8
	trendLimit  = 1.16
)

// filter is a Kalman filter on one region's parameters.
type filter struct {
	x, p   []float64 // mean, and covariance by rows
	noise  float64   // rad²/s
	trend  float64   // running mean of the errors, in SDs
	last   float64   // what was left of the last block's error, rad
	blocks int
	held   uint64 // a bit for each state that this block must not move
	// fixedGainVariance is the gain's variance when it was fixed, and 0 until then.
	fixedGainVariance float64
}

// workspace is scratch space that all regions share.
type workspace struct {
	z, pz, free [maxState]float64
	factor      [maxLearnt * maxLearnt]float64
}

func newFilter() filter {
	f := filter{x: make([]float64, firstWeight), p: make([]float64, firstWeight*firstWeight), noise: firstNoise}
	f.x[gain] = 1
	for k, sd := range []float64{freq: unknownSD, gain: gainSD, lag: lagSD, carry: carrySD} {
		f.row(k)[k] = sd * sd
	}
	return f
}

func (f *filter) row(k int) []float64 { return f.p[k*len(f.x):][:len(f.x)] }

func (f *filter) variance(k int) float64 { return f.row(k)[k] }

// resize keeps all but the weights, and makes room for so many.
func (f *filter) resize(weights int) {
	old, size := *f, firstWeight+weights
	f.x = make([]float64, size)
	f.p = make([]float64, size*size)
	for k := range firstWeight {
		f.x[k] = old.x[k]
		copy(f.row(k), old.row(k)[:firstWeight])
	}
}

// drift lets the frequency and the gain wander for t seconds.
func (f *filter) drift(t float64) {
	f.row(freq)[freq] += freqDrift * freqDrift * t
	if f.fixedGainVariance == 0 && f.variance(gain) < gainSD*gainSD {
		f.row(gain)[gain] += gainDrift * gainDrift * t
	}
}

// measurement is what one block says to a filter.
type measurement struct {
	seconds float64
	err     float64   // the advance less the model's, rad
	z       []float64 // how the advance depends on the state, free of this block's noise
	trust   float64   // the noise's variance is divided by this
	slack   float64   // further variance, rad²
}

// update takes in m, and returns its error in SDs, clipped to the outlier limit.
func (f *filter) update(m measurement, w *workspace) float64 {
	pz := w.pz[:len(f.x)]
	for k := range pz {
		pz[k] = floats.Dot(f.row(k), m.z)
	}
	known := max(floats.Dot(pz, m.z), 0) + m.slack
	if f.blocks == 0 {
		// The first block sets the frequency, however large it is.
		f.x[freq] += m.err / m.seconds
		m.err = 0
	} else {
		f.learnNoise(m, known)
	}
	f.blocks++
	total := known + f.noise*m.seconds/m.trust
	score := m.err / math.Sqrt(total)
	f.last = clip(score) * (total - known) / math.Sqrt(total)
	total *= max(1, math.Abs(score)/outlier)
	f.correct(pz, w.free[:len(pz)], m.err, total)
	f.detectJump(score, m.seconds)
	return clip(score)
}

// correct is Schmidt's form of the Kalman update, for an error of the given
// variance: the uncertainty of held states counts, but they learn nothing.
func (f *filter) correct(pz, free []float64, err, variance float64) {
	for k, v := range pz {
		if f.holds(k) {
			v = 0
		}
		free[k] = v
	}
	floats.AddScaled(f.x, err/variance, free)
	for k, v := range pz {
		if f.holds(k) {
			floats.AddScaled(f.row(k), -v/variance, free)
		} else {
			floats.AddScaled(f.row(k), -v/variance, pz)
		}
	}
}

func (f *filter) holds(k int) bool { return f.held>>k&1 != 0 }

// learnNoise moves the noise level towards the one at which errors have unit score.
func (f *filter) learnNoise(m measurement, known float64) {
	own := f.noise * m.seconds / m.trust
	square := m.err * m.err / (known + own)
	if f.blocks >= settled {
		square = min(square, outlier*outlier)
	}
	// A block counts as far as its error is due to noise and not to ignorance.
	rate := own / (known + own) / float64(min(f.blocks+1, noiseBlocks))
	next := max(f.noise*(1+rate*(square-1)), leastNoise)
	if next > f.noise {
		// The blocks so far were trusted too much.
		f.row(freq)[freq] += (next - f.noise) / (float64(f.blocks) * m.seconds)
	}
	f.noise = next
}

// detectJump widens the frequency's variance when the errors keep one sign.
func (f *filter) detectJump(score, seconds float64) {
	f.trend += (clip(score) - f.trend) / trendBlocks
	if math.Abs(f.trend) > trendLimit {
		f.row(freq)[freq] += max(score*score, 1) * f.noise / seconds
		f.trend = 0
	}
}

func clip(score float64) float64 { return min(max(score, -outlier), outlier) }
