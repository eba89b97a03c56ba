package phase

import (
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/dsp/fourier"
	"gonum.org/v1/gonum/dsp/window"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
)

const (
	// shownChannels get figures in the report.
	shownChannels = 6
	// excerptCycles at the middle of the band are drawn as traces.
	excerptCycles = 21
	// courseBins is the most points in a curve over the whole recording.
	courseBins = 240
)

// A portrait gathers what the report draws of one channel.
type portrait struct {
	channel int
	// The start of the scored part.
	seconds, signal, filtered, offline, causal []float64
	// The sums of the periodograms so far.
	fft      *fourier.FFT
	power    []float64
	segments float64
	course   []tally
}

// add takes a range of points that the scorer has just dealt with.
func (p *portrait) add(s *scorer, from, to int) {
	l := &s.lanes[p.channel]
	width := s.binWidth
	if p.course == nil {
		p.course = make([]tally, (s.to-s.from+width-1)/width)
	}
	for k := from; k < to; k++ {
		at := s.start + int64(k)
		offline := cmplx.Phase(s.analytic[k])
		causal := float64(l.phase[k])
		if at-s.from < int64(s.excerpt) {
			p.seconds = append(p.seconds, float64(at)/s.rateHz)
			p.signal = append(p.signal, l.signal[k])
			p.filtered = append(p.filtered, real(s.analytic[k]))
			p.offline = append(p.offline, degrees(offline))
			p.causal = append(p.causal, degrees(causal))
		}
		if miss := math.Remainder(causal-offline, 2*math.Pi); !math.IsNaN(miss + l.signal[k]) {
			p.course[(at-s.from)/width].add(miss, float64(l.confidence[k]))
		}
	}
	p.addSpectra(l.signal[from-s.offline.Reach():to+s.offline.Reach()], 2*s.offline.Reach())
}

// addSpectra adds the periodograms of half-overlapping windows of n points. A
// missing point counts as the window's mean.
func (p *portrait) addSpectra(x []float64, n int) {
	if p.fft == nil {
		p.fft = fourier.NewFFT(n)
		p.power = make([]float64, n/2+1)
	}
	for ; len(x) > n; x = x[n/2:] {
		segment := centred(x[:n])
		for k, v := range segment {
			if math.IsNaN(v) {
				segment[k] = 0
			}
		}
		for k, c := range p.fft.Coefficients(nil, window.Hann(segment)) {
			p.power[k] += real(c * cmplx.Conj(c))
		}
		p.segments++
	}
}

// spectrum returns the density in decibels up to topHz, for points at rateHz.
func (p *portrait) spectrum(rateHz, topHz float64) (hz, decibels []float64) {
	const hannPower = 3.0 / 8
	scale := 2 / (p.segments * rateHz * hannPower * float64(p.fft.Len()))
	for k := 1; k < len(p.power) && p.fft.Freq(k)*rateHz <= topHz; k++ {
		hz, decibels = append(hz, p.fft.Freq(k)*rateHz), append(decibels, 10*math.Log10(scale*p.power[k]))
	}
	return hz, decibels
}

// centred returns a copy of x less the mean of its values other than NaN.
func centred(x []float64) []float64 {
	x = slices.Clone(x)
	floats.AddConst(-stat.Mean(slices.DeleteFunc(slices.Clone(x), math.IsNaN), nil), x)
	return x
}
