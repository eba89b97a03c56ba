package artefact

import (
	"cmp"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
)

const (
	// significant is how many standard errors make a path count.
	significant = 4
	// searchChannels, the loudest, are enough to find the delay.
	searchChannels = 16
	// maxLost is the share of a probe's samples that may be missing on every channel.
	maxLost = 0.2
)

// Fit finds the leak in a finished probe. It returns nil if no current was delivered.
func (p *Probe) Fit() (*Leak, error) {
	currents, outputs := p.transform(p.delivered, p.cfg.Outputs), []int(nil)
	for j := range currents.bins {
		if currents.power(j) > 0 {
			currents.bins[len(outputs)] = currents.bins[j]
			outputs = append(outputs, j)
		}
	}
	currents.bins = currents.bins[:len(outputs)]
	if len(outputs) == 0 {
		return nil, nil
	}
	if p.lost() > maxLost {
		return nil, errors.New("too many samples were lost while the stimulation artefact was measured; check the link")
	}
	sensed := p.transform(p.sensed, p.cfg.Channels)
	weight := slices.Repeat([]float64{1}, len(sensed.radPerSample))
	var r *regression
	var delay float64
	// Each pass weighs the bins by the noise that the last one left, which takes out mains and 1/f.
	for pass := range 3 {
		if pass > 0 {
			y := sensed.matrix(weight, delay)
			coefficients, _ := r.solve(y)
			reweigh(weight, r.residual(y, coefficients))
		}
		var err error
		if r, err = newRegression(currents.matrix(weight, 0)); err != nil {
			return nil, err
		}
		delay = r.delay(sensed.loudest(), weight, p.cfg.MaxDelay*p.cfg.RateHz)
	}
	return &Leak{Delay: delay, Paths: r.paths(sensed.matrix(weight, delay), outputs)}, nil
}

// lost returns the share of the log's rows in which no channel has a value.
func (p *Probe) lost() float64 {
	var lost float64
	for row := range slices.Chunk(p.sensed, p.cfg.Channels) {
		if !slices.ContainsFunc(row, func(v float64) bool { return v-v == 0 }) {
			lost++
		}
	}
	return lost / float64(p.rows)
}

func (s spectra) loudest() spectra {
	order, power := make([]int, len(s.bins)), make([]float64, len(s.bins))
	for c := range order {
		order[c] = c
		power[c] = s.power(c)
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(power[b], power[a]) })
	few := spectra{radPerSample: s.radPerSample}
	for _, c := range order[:min(len(order), searchChannels)] {
		few.bins = append(few.bins, s.bins[c])
	}
	return few
}

// reweigh lowers the weight of bins that are noisier than the median, with every channel counting alike.
func reweigh(weight []float64, residual *mat.Dense) {
	noise := make([]float64, len(weight))
	for c := range residual.RawMatrix().Cols {
		column := mat.Col(nil, c, residual)
		total := floats.Dot(column, column)
		for k := 0; total > 0 && k < len(noise); k++ {
			noise[k] += (column[2*k]*column[2*k] + column[2*k+1]*column[2*k+1]) / total
		}
	}
	usual := 1.5 * stat.Quantile(0.5, stat.Empirical, slices.Sorted(slices.Values(noise)), nil)
	for k, n := range noise {
		if n > usual {
			weight[k] *= math.Sqrt(usual / n)
		}
	}
}

// regression is least squares on the columns of x.
type regression struct {
	x             *mat.Dense
	gram, inverse mat.SymDense
}

func newRegression(x *mat.Dense) (*regression, error) {
	r := &regression{x: x}
	r.gram.SymOuterK(1, x.T())
	var factor mat.Cholesky
	if !factor.Factorize(&r.gram) || factor.InverseTo(&r.inverse) != nil {
		return nil, errors.New("the test currents that were delivered cannot be told apart; lengthen the probe")
	}
	return r, nil
}

func (r *regression) solve(y *mat.Dense) (coefficients, products *mat.Dense) {
	coefficients, products = &mat.Dense{}, &mat.Dense{}
	products.Mul(r.x.T(), y)
	coefficients.Mul(&r.inverse, products)
	return coefficients, products
}

func (r *regression) residual(y, coefficients *mat.Dense) *mat.Dense {
	var residual mat.Dense
	residual.Mul(r.x, coefficients)
	residual.Sub(y, &residual)
	return &residual
}

// delay returns the delay, up to most samples, at which the currents explain the most.
func (r *regression) delay(sensed spectra, weight []float64, most float64) float64 {
	best, bestFit := 0.0, math.Inf(-1)
	try := func(delay float64) {
		if delay < 0 || delay > most {
			return
		}
		coefficients, products := r.solve(sensed.matrix(weight, delay))
		if fit := floats.Dot(coefficients.RawMatrix().Data, products.RawMatrix().Data); fit > bestFit {
			best, bestFit = delay, fit
		}
	}
	step := 0.5 / slices.Max(sensed.radPerSample)
	for delay := 0.0; delay < most+step; delay += step {
		try(min(delay, most))
	}
	for range 12 {
		step /= 2
		around := best
		try(around - step)
		try(around + step)
	}
	return best
}

// paths fits each channel again on the outputs that matter to it. Leaving out the
// rest keeps their noise out of the samples, and the canceller quick.
func (r *regression) paths(y *mat.Dense, outputs []int) (paths []Path) {
	coefficients, products := r.solve(y)
	residual := r.residual(y, coefficients)
	rows, channels := y.Dims()
	for c := range channels {
		noise := mat.Norm(residual.ColView(c), 2) / math.Sqrt(float64(rows-len(outputs)))
		var kept []int
		var known []float64
		for j := range outputs {
			if math.Abs(coefficients.At(j, c)) > significant*noise*math.Sqrt(r.inverse.At(j, j)) {
				kept, known = append(kept, j), append(known, products.At(j, c))
			}
		}
		if kept == nil {
			continue
		}
		var gram mat.SymDense
		var perMA mat.VecDense
		gram.SubsetSym(&r.gram, kept)
		_ = perMA.SolveVec(&gram, mat.NewVecDense(len(kept), known)) // no worse conditioned than the whole
		for k, j := range kept {
			paths = append(paths, Path{Channel: c, Output: outputs[j], PerMA: perMA.AtVec(k)})
		}
	}
	return paths
}
