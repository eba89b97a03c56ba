package drive

import (
	"math"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/lapack/lapack64"

	"entrain/internal/head"
)

// A window is what the sensors showed for one stretch without current. Each channel is fitted by
//
//	Re((phasor + slope·t)·exp(iψ)) + offset + drift·t
//
// where ψ is the reference's phase, and t the time from the window's middle. A channel that was missing or flat is NaN.
type window struct {
	phasors, slopes []complex128
	radS            float64 // of the reference
	resting         bool    // no current has flowed yet
	afterCurrent    bool    // it is the first since current flowed
	freeS           float64 // if so, from the current's end to the window's middle

	// These are of a steady drive just before. steering is nil if there was none.
	steering *head.Steering
	phases   []float64
}

const (
	// terms are those of a window's fit: the offset and the drift, then the rhythm's four.
	terms, trendTerms = 6, 2
	// keptWindows can wait for the tuner. Later ones are dropped.
	keptWindows = 32
	// leastPresent is the share of a window's samples, and of its channels, that it needs.
	leastPresent = 0.6
)

// A window may hold artefact if it has more power than entrainment can give, or much that is no steady rhythm.
// Both are multiples of what there was before any current. A stronger rhythm may leave a share of its power unfitted.
const (
	mostPower     = 1000
	mostResidual  = 4
	unfittedShare = 0.1
)

func newWindows(cfg *Config) []window {
	sensors, regions := cfg.Sensing.Dims()
	windows := make([]window, keptWindows)
	for k := range windows {
		windows[k] = window{phasors: make([]complex128, sensors), slopes: make([]complex128, sensors), phases: make([]float64, 0, regions)}
	}
	return windows[:0]
}

// listener fits windows by least squares, a sample at a time.
type listener struct {
	length  int
	seconds float64

	age, present int
	first        []float64 // each channel's first value, which is taken off the others
	value        []float64
	squares      []float64
	projections  []float64 // terms × channels
	gram         [terms * terms]float64

	// The sums of the mean powers in the windows before any current.
	restWindows, restRhythm, restResidual float64

	heard     []window
	spare     window // takes a window for which there is no room
	discarded int
	spoilt    bool // the last window may have held artefact
}

func newListener(cfg *Config) listener {
	sensors, _ := cfg.Sensing.Dims()
	row := func() []float64 { return make([]float64, sensors) }
	return listener{
		length: cfg.samples(cfg.ListenS), seconds: cfg.ListenS, first: row(), value: row(), squares: row(),
		projections: make([]float64, terms*sensors), heard: newWindows(cfg), spare: newWindows(cfg)[:1][0],
	}
}

// restart drops the window under way.
func (l *listener) restart() {
	if l.present > 0 {
		clear(l.squares)
		clear(l.projections)
		clear(l.gram[:])
	}
	l.age, l.present = 0, 0
}

// add takes a sample, which may be nil, at a phase of the reference. It returns the window that this ends, if that can be trusted.
func (l *listener) add(sample []float64, phase float64, resting bool) *window {
	if sample != nil && floats.Count(math.IsNaN, sample) < len(sample) {
		l.accumulate(sample[:len(l.value)], phase)
	}
	l.age++
	if l.age < l.length {
		return nil
	}
	defer l.restart()
	n := len(l.heard)
	w := &l.spare
	if n < cap(l.heard) {
		w = &l.heard[:n+1][n]
	}
	rhythm, residual, ok := l.fit(w)
	if !ok {
		return nil
	}
	w.resting = resting
	if resting {
		l.restWindows++
		l.restRhythm += rhythm
		l.restResidual += residual
	}
	l.spoilt = !resting && l.suspect(rhythm, residual)
	if l.spoilt {
		l.discarded++
		return nil
	}
	l.heard = l.heard[:min(n+1, cap(l.heard))]
	return w
}

func (l *listener) accumulate(sample []float64, phase float64) {
	if l.present == 0 {
		copy(l.first, sample)
	}
	l.present++
	floats.SubTo(l.value, sample, l.first)
	for c, v := range l.value {
		l.squares[c] += v * v
	}
	t := (float64(l.age)+0.5)/float64(l.length) - 0.5
	sin, cos := math.Sincos(phase)
	basis := [terms]float64{1, t, cos, -sin, t * cos, -t * sin}
	for j, b := range basis {
		floats.AddScaled(l.row(j), b, l.value)
		for k := range j + 1 {
			l.gram[j*terms+k] += b * basis[k]
		}
	}
}

func (l *listener) row(term int) []float64 { return l.projections[term*len(l.value):][:len(l.value)] }

// fit fills a window, and returns a channel's mean power in the rhythm and in what is left. ok is false if too much is missing.
func (l *listener) fit(w *window) (rhythm, residual float64, ok bool) {
	if float64(l.present) < leastPresent*float64(l.length) {
		return 0, 0, false
	}
	factor, ok := lapack64.Potrf(blas64.Symmetric{Uplo: blas.Lower, N: terms, Stride: terms, Data: l.gram[:]})
	if !ok {
		return 0, 0, false
	}
	channels := len(l.value)
	projections := blas64.General{Rows: terms, Cols: channels, Stride: channels, Data: l.projections}
	// After the first solve, the square of each entry is the energy that its term adds.
	blas64.Trsm(blas.Left, blas.NoTrans, 1, factor, projections)
	var live float64
	for c, energy := range l.squares {
		if !isLive(energy) {
			continue
		}
		live++
		residual += energy
		for j := range terms {
			added := l.row(j)[c] * l.row(j)[c]
			residual -= added
			if j >= trendTerms {
				rhythm += added
			}
		}
	}
	blas64.Trsm(blas.Left, blas.Trans, 1, factor, projections)
	for c, energy := range l.squares {
		w.phasors[c] = complex(l.row(2)[c], l.row(3)[c])
		w.slopes[c] = complex(l.row(4)[c]/l.seconds, l.row(5)[c]/l.seconds)
		if !isLive(energy) {
			w.phasors[c] = complex(math.NaN(), 0)
		}
	}
	count := live * float64(l.present)
	return rhythm / count, residual / count, live >= max(2, leastPresent*float64(channels))
}

// isLive reports whether a channel with some energy was neither flat nor missing.
func isLive(energy float64) bool { return energy > 0 && energy < 1e100 }

func (l *listener) suspect(rhythm, residual float64) bool {
	tooStrong := rhythm*l.restWindows > mostPower*(l.restRhythm+l.restResidual)
	tooRough := (residual-unfittedShare*rhythm)*l.restWindows > mostResidual*l.restResidual
	return tooStrong || tooRough
}
