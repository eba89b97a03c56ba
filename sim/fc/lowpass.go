package fc

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// lowPass is a symmetric, and so zero-phase, Hamming-windowed sinc filter. It
// keeps four to eight outputs per period of the cut-off, which is all that a
// correlation needs, and holds only the partial sums of those under way. At the
// ends of the signal it uses the taps that have a sample, scaled to unit gain.
type lowPass struct {
	cutoff    float64 // in cycles per sample
	half, hop int     // the taps on each side of the centre, and the samples between outputs
	drop      int     // the sample on which the first output is centred
	samples   int     // taken so far
	partial   []partial
	out       []float64
}

// partial is an output under way.
type partial struct {
	sum  []float64
	gain float64
	// censored is set when the sample at its centre was interpolated.
	censored bool
}

func newLowPass(regions int, cutoff float64, drop int) *lowPass {
	f := &lowPass{cutoff: cutoff, hop: 1, drop: drop, out: make([]float64, regions)}
	if cutoff > 0 && cutoff < 0.5 {
		f.half = int(math.Round(2 / cutoff))
		f.hop = max(1, int(0.25/cutoff))
	}
	f.partial = make([]partial, 2*f.half/f.hop+1)
	for i := range f.partial {
		f.partial[i].sum = make([]float64, regions)
	}
	return f
}

// tap returns the weight at a distance from the centre, up to a common factor.
func (f *lowPass) tap(distance int) float64 {
	if distance == 0 {
		return 1
	}
	x := 2 * math.Pi * f.cutoff * float64(distance)
	return math.Sin(x) / x * (0.54 + 0.46*math.Cos(math.Pi*float64(distance)/float64(f.half)))
}

// add takes a sample, and emits the output that it completes, if any. No output is
// centred on a censored sample. An emitted slice is valid only during the call.
func (f *lowPass) add(row []float64, censored bool, emit func([]float64)) {
	t := f.samples - f.drop
	f.samples++
	if t+f.half < 0 {
		return
	}
	for k := (t + f.half) / f.hop; k >= 0 && t-k*f.hop <= f.half; k-- {
		p, tap := &f.partial[k%len(f.partial)], f.tap(t-k*f.hop)
		floats.AddScaled(p.sum, tap, row)
		p.gain += tap
		if t == k*f.hop {
			p.censored = censored
		}
		if t-k*f.hop == f.half {
			f.finish(p, emit)
			clear(p.sum)
			p.gain = 0
		}
	}
}

// rest emits the outputs that are unfinished but centred on a sample, as they
// would be if the signal ended here.
func (f *lowPass) rest(emit func([]float64)) {
	t := f.samples - 1 - f.drop
	for k := t / f.hop; t >= 0 && k >= 0 && t-k*f.hop < f.half; k-- {
		f.finish(&f.partial[k%len(f.partial)], emit)
	}
}

func (f *lowPass) finish(p *partial, emit func([]float64)) {
	if !p.censored {
		emit(floats.ScaleTo(f.out, 1/p.gain, p.sum))
	}
}

// needs returns the number of samples that give so many outputs.
func (f *lowPass) needs(outputs int) int { return f.drop + (outputs-1)*f.hop + 1 }
