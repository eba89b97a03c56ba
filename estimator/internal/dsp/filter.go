package dsp

import (
	"math"
	"math/cmplx"

	"gonum.org/v1/gonum/dsp/fourier"
	"gonum.org/v1/gonum/dsp/window"
	"gonum.org/v1/gonum/floats"

	"entrain/internal/kernel"
)

// BandPass returns the n taps, n odd, of a Hamming-window filter with a gain of 1
// in the middle of its band. The edges are in cycles per sample.
func BandPass(n int, lo, hi float64) []float64 {
	h := make([]float64, n)
	for i := range h {
		h[i] = 2 * (hi - lo)
		if t := math.Pi * float64(i-n/2); t != 0 {
			h[i] = (math.Sin(2*hi*t) - math.Sin(2*lo*t)) / t
		}
	}
	var gain float64
	for i, v := range window.Hamming(h) {
		gain += v * math.Cos(math.Pi*(lo+hi)*float64(i-n/2))
	}
	floats.Scale(1/gain, h)
	return h
}

// FIR is a causal filter from a real signal to a complex one.
type FIR struct {
	taps   kernel.Taps
	length int
}

// newFIR makes a filter from weights by lag, and takes out its gain at 0 Hz.
func newFIR(byLag []complex128) FIR {
	n := len(byLag)
	re, im := make([]float64, n), make([]float64, n)
	for lag, w := range byLag {
		re[n-1-lag] = real(w)
		im[n-1-lag] = imag(w)
	}
	Centre(re)
	Centre(im)
	return FIR{kernel.NewTaps(re, im), n}
}

// Len is the number of taps.
func (f FIR) Len() int { return f.length }

// Slack is how many more samples than taps a filter may read. Their values must
// be finite, and do not matter.
const Slack = 15

// At returns the output at the last sample of x, which must hold Len + Slack or more.
func (f FIR) At(w *kernel.FIR, x []float32) complex128 { return w.Weigh(f.taps, x) }

// Pack moves the filters' taps next to each other, so that the processor fetches
// ahead when they are run in that order.
func Pack(filters []*FIR) {
	var size int
	for _, f := range filters {
		size += len(f.taps)
	}
	room := make(kernel.Taps, size)
	for _, f := range filters {
		n := copy(room, f.taps)
		f.taps = room[:n]
		room = room[n:]
	}
}

// Singles returns x in single precision, after Slack zeros.
func Singles(x []float64) []float32 {
	singles := make([]float32, Slack, Slack+len(x))
	for _, v := range x {
		singles = append(singles, float32(v))
	}
	return singles
}

// ECHT returns the endpoint-corrected Hilbert transform of n samples: the last
// sample of their analytic signal after a Butterworth band-pass of order 1 or 2.
// It is calibrated to a gain of 1 and no phase lag at peak. Frequencies are in
// cycles per sample.
func ECHT(n, order int, lo, hi, peak float64) FIR {
	a, b := math.Tan(math.Pi*lo), math.Tan(math.Pi*hi)
	response := make([]complex128, n)
	for k := 1; 2*k < n; k++ {
		w := math.Tan(math.Pi * float64(k) / float64(n))
		s := complex(0, (w*w-a*b)/(w*(b-a)))
		response[k] = 1 / (s + 1)
		if order == 2 {
			response[k] = 1 / (s*s + math.Sqrt2*s + 1)
		}
	}
	byLag := fourier.NewCmplxFFT(n).Sequence(nil, response)
	var gain complex128
	for lag, w := range byLag {
		gain += w * cmplx.Rect(0.5, -2*math.Pi*peak*float64(lag))
	}
	for lag := range byLag {
		byLag[lag] /= gain
	}
	return newFIR(byLag)
}

// Causal returns the filter of n taps that comes closest to a two-sided one, on a
// signal with the given autoregression. response is that one's to an impulse at
// its middle. Each weight on a future sample is passed on to the samples that
// forecast it, and the weights on the past are kept.
func Causal(n int, response []complex128, autoregression []float64) FIR {
	future := len(response) / 2
	w := make([]complex128, len(response)+max(n, len(autoregression)))
	copy(w, response)
	for j := range future {
		re, im := real(w[j]), imag(w[j])
		for lag, a := range autoregression {
			w[j+1+lag] += complex(a*re, a*im)
		}
	}
	return newFIR(w[future : future+n])
}

// Delayed returns the middle of a two-sided filter's response, as a filter whose output is
// for the sample so many before the newest.
func Delayed(delay int, response []complex128) FIR {
	middle := len(response) / 2
	return newFIR(response[middle-delay : middle+delay+1])
}
