package fc

import (
	"math"
	"slices"
	"time"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"entrain/internal/base/usage"
)

// Options are the steps of the pipeline. The zero value is plain correlation.
type Options struct {
	// LowPassHz is the cut-off, where the amplitude is halved. At zero, or from
	// half the sample rate up, nothing is filtered. The filter looks 2/LowPassHz
	// seconds each way.
	LowPassHz float64
	// Drop is the time left out at the start, after filtering.
	Drop time.Duration
	// GlobalRegression removes the mean over regions from each, by least squares.
	// It forces negative correlations between independent groups.
	GlobalRegression bool
}

// DefaultOptions returns the published pipeline: 0.25 Hz, 40 s and global regression.
func DefaultOptions() Options {
	return Options{LowPassHz: 0.25, Drop: 40 * time.Second, GlobalRegression: true}
}

// Compute returns the FC of signals that have a row per sample and a column per region.
func Compute(bold mat.Matrix, rateHz float64, o Options) (*mat.SymDense, error) {
	samples, regions := bold.Dims()
	a, err := NewAccumulator(regions, rateHz, o)
	if err != nil {
		return nil, err
	}
	row := make([]float64, regions)
	for i := range samples {
		a.Add(mat.Row(row, i, bold))
	}
	return a.Result()
}

// Accumulator computes FC from a stream, in memory that does not grow with its length.
type Accumulator struct {
	rateHz  float64
	regress bool
	filter  *lowPass
	err     error // about the first bad sample

	// The first row is subtracted from all, so that a large offset costs no precision.
	offset, row []float64
	moments     moments

	// gap counts the samples that were skipped since the last row, and skipped all of them.
	gap, skipped int
	last         []float64
}

// moments are Welford's running mean and sum of centred products.
type moments struct {
	count   float64
	mean    []float64
	scatter *mat.SymDense
	centred *mat.VecDense // scratch
}

func (m *moments) add(x []float64) {
	m.count++
	floats.AddScaled(m.mean, 1/m.count, floats.SubTo(m.centred.RawVector().Data, x, m.mean))
	m.scatter.SymRankOne(m.scatter, (m.count-1)/m.count, m.centred)
}

func (m moments) clone() moments {
	scatter := mat.NewSymDense(len(m.mean), nil)
	scatter.CopySym(m.scatter)
	m.mean = slices.Clone(m.mean)
	m.scatter = scatter
	return m
}

// minSamples is the fewest filtered samples whose correlation is not always ±1.
const minSamples = 3

// NewAccumulator returns an empty accumulator for signals sampled at rateHz.
func NewAccumulator(regions int, rateHz float64, o Options) (*Accumulator, error) {
	switch {
	case regions < 1:
		return nil, usage.Errorf("there are no regions to correlate")
	case !(rateHz > 0 && rateHz <= 1e9):
		return nil, usage.Errorf("the sample rate is %g Hz; it must be positive and finite", rateHz)
	case !(o.LowPassHz == 0 || o.LowPassHz >= 1e-9*rateHz):
		return nil, usage.Errorf("the low-pass cut-off is %g Hz; it must be above a billionth of the rate, or 0 for none", o.LowPassHz)
	case o.Drop < 0:
		return nil, usage.Errorf("the time to drop is %v; it must not be negative", o.Drop)
	}
	drop := int(math.Ceil(min(o.Drop.Seconds()*rateHz, 1e18) - 1e-9))
	return &Accumulator{
		rateHz: rateHz, regress: o.GlobalRegression, filter: newLowPass(regions, o.LowPassHz/rateHz, drop),
		row:     make([]float64, regions),
		last:    make([]float64, regions),
		moments: moments{mean: make([]float64, regions), scatter: mat.NewSymDense(regions, nil), centred: mat.NewVecDense(regions, nil)},
	}, nil
}

// Add takes the next sample of every region. It does not keep the slice. A value
// that is not finite makes Result fail. Add panics if the length is wrong.
func (a *Accumulator) Add(row []float64) {
	if a.offset == nil {
		a.offset = slices.Clone(row)
	}
	floats.SubTo(a.row, row, a.offset)
	if i := slices.IndexFunc(row, func(v float64) bool { return !(math.Abs(v) < 1e100) }); i >= 0 && a.err == nil {
		a.err = usage.Errorf("region %d is %g at sample %d; fill the gap or leave the region out", i+1, row[i], a.filter.samples+a.gap+1)
	}
	for ; a.gap > 0; a.gap-- {
		for i, v := range a.row {
			a.last[i] += (v - a.last[i]) / float64(a.gap+1)
		}
		a.filter.add(a.last, true, a.moments.add)
	}
	a.filter.add(a.row, false, a.moments.add)
	copy(a.last, a.row)
}

// Skip takes the place of Add for a sample that was censored or lost. The filter
// sees a straight line across the gap, and the correlation leaves the gap out.
func (a *Accumulator) Skip() {
	a.gap++
	a.skipped++
}

// Result returns the FC of the samples so far. More may be added afterwards.
// Errors count regions and samples from 1.
func (a *Accumulator) Result() (*mat.SymDense, error) {
	if a.err != nil {
		return nil, a.err
	}
	all := a.moments.clone()
	a.filter.rest(all.add)
	if all.count < minSamples && a.skipped > 0 {
		return nil, usage.Errorf("%d of %d samples are missing, and too few remain; censor less or drop less", a.skipped, a.filter.samples+a.gap)
	}
	if all.count < minSamples {
		return nil, usage.Errorf("%.4g s of signal is too short: these settings need %.4g s; record longer, drop less or raise the cut-off",
			float64(a.filter.samples)/a.rateHz, float64(a.filter.needs(minSamples))/a.rateHz)
	}
	n := len(all.mean)
	c := all.clone().scatter
	if a.regress {
		regressGlobal(c)
	}
	deviation := make([]float64, n)
	for i := range n {
		before := all.scatter.At(i, i)
		if before <= 1e-26*all.mean[i]*all.mean[i]*all.count {
			return nil, usage.Errorf("region %d is constant, so it has no correlation; leave it out", i+1)
		}
		if c.At(i, i) <= 1e-13*before {
			return nil, usage.Errorf("global regression leaves nothing of region %d; turn it off", i+1)
		}
		deviation[i] = math.Sqrt(c.At(i, i))
	}
	for i := range n {
		c.SetSym(i, i, 1)
		for j := range i {
			c.SetSym(i, j, min(max(c.At(i, j)/deviation[i]/deviation[j], -1), 1))
		}
	}
	return c, nil
}

// regressGlobal turns a covariance C into that of the residuals after
// regression on the sum of the signals: C − C11ᵀC/(1ᵀC1).
func regressGlobal(c *mat.SymDense) {
	n := c.SymmetricDim()
	var cross mat.VecDense
	cross.MulVec(c, mat.NewVecDense(n, slices.Repeat([]float64{1}, n)))
	// Signals that were regressed already have a sum that is only rounding error.
	if variance := mat.Sum(&cross); variance > 1e-12*mat.Trace(c) {
		c.SymRankOne(c, -1/variance, &cross)
	}
}

// Summarize returns the mean FC over pairs of regions inside each cluster, and
// over pairs from different clusters. Pairs whose FC is NaN are left out, and a
// mean over no pairs is 0.
func Summarize(c mat.Symmetric, clusters [][]int) (inside []float64, between float64) {
	var across mean
	for k, regions := range clusters {
		var within mean
		for a, i := range regions {
			for _, j := range regions[:a] {
				within.add(c.At(i, j))
			}
			for _, others := range clusters[:k] {
				for _, j := range others {
					across.add(c.At(i, j))
				}
			}
		}
		inside = append(inside, within.value())
	}
	return inside, across.value()
}

type mean struct{ sum, count float64 }

func (m *mean) add(v float64) {
	if !math.IsNaN(v) {
		m.sum += v
		m.count++
	}
}

func (m mean) value() float64 { return m.sum / max(m.count, 1) }
