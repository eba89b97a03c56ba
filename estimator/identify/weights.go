package identify

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/lapack/lapack64"
	"gonum.org/v1/gonum/mat"

	"entrain/internal/base/usage"
)

const (
	// maxLearnt bounds the weights learnt for one region, and so the cost. A
	// network of up to maxLearnt+1 regions has all its pairs learnt; a larger one,
	// the strongest edges of the prior.
	maxLearnt = 32

	weightMemory = 1e5 // s in which a weight forgets what was learnt
	changeMemory = 10  // s over which errors are searched for a lesion
	changeSDs    = 4.5 // how clearly a lesion must show
	suspectSDs   = 3   // and then, any other that came with it
	changeSpill  = 0.2 // of the prior SD: the uncertainty that a lesion adds to the region's other weights
	priorOdds    = 0.1 // that a region's weights differ from the prior
	newEdgeSDs   = 3   // how clearly an edge that the prior lacks must show
)

type edge struct {
	from  int
	prior float64
}

type learnt struct {
	edge
	sd   float64    // of the prior
	lock complex128 // running mean of e^{i(θ_from − θ_to)}
	// Fading sums of error·instrument and of its variance, which show a change.
	misfit, misfitVar float64
}

func (e *learnt) misfits(sds float64) bool { return e.misfit*e.misfit > sds*sds*e.misfitVar }

// priorSD says how far a weight may be from its prior, in a network whose edges
// have the given typical weight.
func priorSD(prior, typical float64) float64 { return (prior + typical) / 2 }

// checkPrior gives the mean of w's edges, or 1 rad/s if it has none.
func checkPrior(w mat.Matrix, n int) (typical float64, err error) {
	if w == nil || n == 0 {
		return 0, usage.Errorf("identify: there are no prior weights; give a square matrix")
	}
	if r, c := w.Dims(); r != n || c != n {
		return 0, usage.Errorf("identify: the prior weights are %d×%d; give a %d×%d matrix", r, c, n, n)
	}
	var sum, count float64
	for i := range n {
		for j := range n {
			a := w.At(i, j)
			if i == j || a == 0 {
				continue
			}
			if !(a > 0 && a < maxValue) {
				return 0, usage.Errorf("identify: the prior weight in row %d, column %d is %g; give rad/s from 0 to %g", i+1, j+1, a, maxValue)
			}
			sum += a
			count++
		}
	}
	if count == 0 {
		return 1, nil
	}
	return sum / count, nil
}

// setPrior takes the prior weights into region self.
func (r *region) setPrior(self int, row []float64, typical float64, learn bool) {
	everyPair := learn && len(row) <= maxLearnt+1
	r.fixed = r.fixed[:0]
	r.learnt = r.learnt[:0]
	for j, a := range row {
		if j != self && (a > 0 || everyPair) {
			r.fixed = append(r.fixed, edge{j, a})
		}
	}
	if learn {
		slices.SortStableFunc(r.fixed, func(a, b edge) int { return cmp.Compare(b.prior, a.prior) })
		count := min(len(r.fixed), maxLearnt)
		for _, e := range r.fixed[:count] {
			r.learnt = append(r.learnt, learnt{edge: e, sd: priorSD(e.prior, typical)})
		}
		r.fixed = slices.Delete(r.fixed, 0, count)
	}
	r.resize(len(r.learnt))
	for k, e := range r.learnt {
		k += firstWeight
		r.x[k] = e.prior
		r.row(k)[k] = e.sd * e.sd
	}
}

// detectLesion looks for a weight that has changed: one whose instrument in z has
// lately moved with the errors' scores. Its variance returns to the prior's. So a
// lesion is followed in seconds, and yet steady weights are averaged for hours.
func (r *region) detectLesion(z []float64, score, t float64) {
	keep := math.Exp(-t / changeMemory)
	changed := false
	for k := range r.learnt {
		e := &r.learnt[k]
		e.misfit *= keep
		e.misfitVar *= keep * keep
		if z[k] != 0 && !r.holds(firstWeight+k) {
			e.misfit += score * z[k]
			e.misfitVar += z[k] * z[k]
			changed = changed || e.misfits(changeSDs)
		}
	}
	if !changed {
		return
	}
	for k := range r.learnt {
		e := &r.learnt[k]
		extraSD := changeSpill * e.sd
		if e.misfits(suspectSDs) {
			extraSD = e.sd
		}
		e.misfit = 0
		e.misfitVar = 0
		v := &r.row(firstWeight + k)[firstWeight+k]
		*v = min(*v+extraSD*extraSD, max(*v, e.sd*e.sd))
	}
}

func (r *region) weights(dst []float64, w *workspace) {
	clear(dst)
	for _, e := range r.fixed {
		dst[e.from] = e.prior
	}
	if len(r.learnt) == 0 {
		return
	}
	changed := r.probablyChanged(w)
	for k, e := range r.learnt {
		a := r.x[firstWeight+k]
		if e.prior > 0 || a > newEdgeSDs*math.Sqrt(r.variance(firstWeight+k)) {
			dst[e.from] = max(e.prior+changed*(a-e.prior), 0)
		}
	}
}

// probablyChanged gives the probability that the region's weights differ from the
// prior at all. The Bayes factor is the Savage-Dickey ratio: the density at the
// prior's mean before the data, over that after. It is taken jointly, because of
// sources that move as one only the total weight can be known.
func (r *region) probablyChanged(w *workspace) float64 {
	m := len(r.learnt)
	moved := w.z[:m]
	for k, e := range r.learnt {
		moved[k] = r.x[firstWeight+k] - e.prior
		copy(w.factor[k*m:], r.row(firstWeight + k)[firstWeight:])
	}
	u, ok := lapack64.Potrf(blas64.Symmetric{Uplo: blas.Upper, N: m, Stride: m, Data: w.factor[:m*m]})
	if !ok {
		return 0
	}
	blas64.Trsv(blas.Trans, u, blas64.Vector{N: m, Inc: 1, Data: moved})
	logOdds := math.Log(priorOdds)
	for k, e := range r.learnt {
		logOdds += moved[k]*moved[k]/2 + math.Log(u.Data[k*m+k]/e.sd)
	}
	return 1 / (1 + math.Exp(-logOdds))
}

func (r *region) weightsSD(dst []float64, typical float64) {
	for j := range dst {
		dst[j] = priorSD(0, typical)
	}
	for _, e := range r.fixed {
		dst[e.from] = priorSD(e.prior, typical)
	}
	for k, e := range r.learnt {
		dst[e.from] = math.Sqrt(r.variance(firstWeight + k))
	}
}
