package estimator

import (
	"math"
	"math/cmplx"

	"entrain/estimator/internal/dsp"
	"entrain/internal/kernel"
)

const (
	// maxTaps bounds the length of a filter.
	maxTaps = 320
	// maxSpeed bounds how much faster than at calibration a filter's clock runs.
	maxSpeed = 32
)

// A design is a calibrated filter, of either kind.
type design struct {
	fir dsp.FIR
	// smoother, if it has taps, gives nearly the offline phase half its length ago.
	smoother dsp.FIR
	stride   int // ticks in each of the filter's samples
}

// A filter runs a design on a clock of its own, which stimulation speeds up or
// slows down in step with the rhythm. So the filter always sees the rhythm at the
// frequency that it was designed for.
type filter struct {
	design
	samples         history
	gathered, share float64    // the sample in the making, and how much of it is made
	perRadian       float64    // ticks, at the calibrated rate
	agreement       complex128 // recent mean of the smoother's output over the filter's
	offset          complex128 // its direction, which turns the output
	wait            int        // samples until the bias is next corrected
}

// start fills the filter from the latest ticks, in which the rhythm turns by angle.
// Filters with different turns correct their bias at different ticks.
func (f *filter) start(d *design, recent []float64, angle float64, turn int) {
	*f = filter{design: *d, samples: f.samples, perRadian: 1 / angle, agreement: 0.5, offset: 1}
	f.wait = d.smoother.Len() + turn%f.biasInterval()
	for end := len(recent) - (d.fir.Len()-1)*d.stride; end <= len(recent); end += d.stride {
		var total float64
		for k := end - d.stride; k < end; k++ {
			total += recent[max(k, 0)]
		}
		f.samples.push(total / float64(d.stride))
	}
}

// step takes a tick, in which stimulation added push radians. If that completes a
// sample, it returns how many ticks the sample stands for, and how many its middle
// lies before the tick's. Otherwise span is 0.
func (f *filter) step(y, push float64) (span, age float64) {
	pace := 1 + push*f.perRadian
	if !(pace > 1.0/maxSpeed) {
		pace = 1.0 / maxSpeed
	} else if pace > maxSpeed {
		pace = maxSpeed
	}
	pace /= float64(f.stride)
	left, fresh := pace, false
	for f.share+left > 1-1e-9 {
		rest := 1 - f.share
		f.samples.push(f.gathered + rest*y)
		f.gathered = 0
		f.share = 0
		left = left - rest
		fresh = true
		f.wait--
	}
	f.gathered += left * y
	f.share += left
	if !fresh {
		return 0, 0
	}
	ticks := 1 / pace
	return max(ticks, 1), (left+0.5)*ticks - 0.5
}

// read returns the rhythm's complex amplitude at the middle of the newest sample.
func (f *filter) read(w *kernel.FIR) complex128 {
	if f.wait <= 0 && f.smoother.Len() > 1 {
		f.correctBias(w)
	}
	return f.fir.At(w, f.samples.window()) * f.offset
}

// biasInterval is the number of samples in about a cycle.
func (f *filter) biasInterval() int { return f.smoother.Len()/2/smootherCycles + 1 }

// correctBias compares an earlier output with the smoother. That takes out the bias which
// comes when the spectrum is no longer the calibrated one.
func (f *filter) correctBias(w *kernel.FIR) {
	const memory = 1.0 / 150
	f.wait = f.biasInterval()
	x := f.samples.window()
	ratio := f.smoother.At(w, x) * cmplx.Conj(f.fir.At(w, x[:len(x)-f.smoother.Len()/2]))
	// The weight grows with the amplitude, but no artefact may outweigh the past.
	size := cmplx.Abs(ratio)
	weight := min(math.Sqrt(size), 10*cmplx.Abs(f.agreement)+0.1) / (size + 1e-300)
	f.agreement += memory * (ratio*complex(weight, 0) - f.agreement + 1e-30)
	f.offset = f.agreement * complex(1/cmplx.Abs(f.agreement), 0)
}
