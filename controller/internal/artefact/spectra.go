package artefact

import (
	"math"
	"math/cmplx"

	"gonum.org/v1/gonum/dsp/fourier"
	"gonum.org/v1/gonum/mat"

	"entrain/internal/base/gaps"
)

// spectra holds some signals' Fourier coefficients in the probe's band.
type spectra struct {
	radPerSample []float64
	bins         [][]complex128 // by signal
}

// transform returns the spectra of a log's columns.
func (p *Probe) transform(log []float64, columns int) spectra {
	lo, hi := p.cfg.band()
	seconds := float64(p.end) / p.cfg.RateHz
	first, last := max(1, int(lo*seconds)), min(p.rows/2, int(hi*seconds)+1)
	s := spectra{bins: make([][]complex128, columns)}
	for k := first; k <= last; k++ {
		s.radPerSample = append(s.radPerSample, 2*math.Pi*float64(k)/float64(p.end))
	}
	fft := fourier.NewFFT(p.rows)
	x := make([]float64, p.rows)
	all := make([]complex128, p.rows/2+1)
	for c := range s.bins {
		for t := range x {
			x[t] = log[t*columns+c]
		}
		if !gaps.Bridge(x) {
			clear(x)
		}
		// A line through both ends takes out the jump that would spread an offset and the rhythm over the band.
		start, slope := x[0], (x[len(x)-1]-x[0])/float64(len(x)-1)
		for t := range x {
			x[t] -= start + slope*float64(t)
		}
		s.bins[c] = append(s.bins[c], fft.Coefficients(all, x)[first:last+1]...)
	}
	return s
}

// matrix returns the signals as columns, moved earlier by some samples. Each bin
// gives two rows, its real and imaginary parts, times its weight.
func (s spectra) matrix(weight []float64, earlier float64) *mat.Dense {
	m := mat.NewDense(2*len(weight), len(s.bins), nil)
	for k, w := range weight {
		turn := cmplx.Rect(w, s.radPerSample[k]*earlier)
		re, im := m.RawRowView(2*k), m.RawRowView(2*k+1)
		for c, bins := range s.bins {
			z := turn * bins[k]
			re[c] = real(z)
			im[c] = imag(z)
		}
	}
	return m
}

// power returns the sum of squares of one signal.
func (s spectra) power(signal int) (sum float64) {
	for _, z := range s.bins[signal] {
		sum += real(z)*real(z) + imag(z)*imag(z)
	}
	return sum
}
