package estimator

import (
	"math"
	"math/cmplx"

	"gonum.org/v1/gonum/dsp/fourier"
	"gonum.org/v1/gonum/stat"

	"entrain/estimator/internal/dsp"
	"entrain/internal/base/gaps"
)

// Offline gives the phase that causal methods are measured against. It filters
// forwards and backwards with a Hamming-window band-pass and takes the analytic
// signal. The filter lasts one second, or three cycles of the band's low edge if
// that is longer. An Offline is not safe for concurrent use.
type Offline struct {
	taps     []float64
	gain     []float64 // by frequency, for the size of transform last used
	fft      *fourier.CmplxFFT
	work     []complex128
	response []complex128 // to an impulse, once asked for
}

// NewOffline returns the filter for a band, which must lie between 0 and half the
// sample rate.
func NewOffline(rateHz float64, bandHz [2]float64) *Offline {
	n := int(rateHz*max(1, minCycles/bandHz[0])) | 1
	return &Offline{taps: dsp.BandPass(max(n, 3), bandHz[0]/rateHz, bandHz[1]/rateHz)}
}

// Reach is the number of samples, before and after, that each result depends on.
// Results nearer than that to either end of a signal are less accurate.
func (o *Offline) Reach() int { return len(o.taps) - 1 }

// Analytic stores the analytic signal of x in dst, which must be as long. Its
// angle is the phase. NaN in x is bridged by straight lines.
func (o *Offline) Analytic(dst []complex128, x []float64) {
	x = append([]float64(nil), x...)
	gaps.Bridge(x)
	o.resize(dsp.PowerOfTwo(len(x) + o.Reach()))
	clear(o.work)
	mean := stat.Mean(x, nil)
	for i, v := range x {
		o.work[i] = complex(v-mean, 0)
	}
	o.fft.Coefficients(o.work, o.work)
	for k, g := range o.gain {
		o.work[k] *= complex(g, 0)
	}
	copy(dst[:len(x)], o.fft.Sequence(o.work, o.work))
}

func (o *Offline) resize(n int) {
	if n == len(o.work) {
		return
	}
	o.fft = fourier.NewCmplxFFT(n)
	o.work = make([]complex128, n)
	o.gain = make([]float64, n)
	for i, h := range o.taps {
		o.work[i] = complex(h, 0)
	}
	o.fft.Coefficients(o.work, o.work)
	for k := 1; k < n/2; k++ {
		o.gain[k] = 2 * math.Pow(cmplx.Abs(o.work[k]), 2) / float64(n)
	}
}

// impulseResponse runs from Reach samples before the impulse to Reach samples after.
func (o *Offline) impulseResponse() []complex128 {
	if o.response == nil {
		// A second impulse, out of reach, makes the mean zero.
		n := 2*o.Reach() + 1
		x, response := make([]float64, 2*n), make([]complex128, 2*n)
		x[n/2] = 1
		x[n+n/2] = -1
		(&Offline{taps: o.taps}).Analytic(response, x)
		o.response = response[:n]
	}
	return o.response
}
