// Package clean takes stimulation artefacts out of samples before their phase is
// estimated. All of it is causal and deterministic, and none allocates for a sample.
package clean

import (
	"fmt"
	"math"
	"math/cmplx"
)

const (
	notchHz = 4 // the width of each notch
	// pullShare is how far a stimulator's rate may be from the stated one.
	pullShare = 0.03
	// LockS is the time that finding the rate takes.
	LockS = 1
	// Harmonics are removed up to half the sample rate, but within these counts.
	fewestHarmonics, mostHarmonics = 4, 40
)

// DBS removes continuous stimulation from one channel. It is a comb of adaptive
// notches (least mean squares on each harmonic), locked to the stimulator's true rate.
type DBS struct {
	nominal, step, phase float64 // of the stimulator, in radians a sample and radians
	gain                 float64
	orders               []int // of the harmonics, rising from 1
	weights, carriers    []complex128
	mean                 float64
	taken, settled       int
}

// NewDBS returns the filter for a stimulator at about hz. It leaves in any harmonic
// that the sampling folds into the band, since a notch there would bend the phase.
func NewDBS(hz, rateHz float64, bandHz [2]float64) (*DBS, error) {
	f := &DBS{nominal: 2 * math.Pi * hz / rateHz, gain: 2 * math.Pi * notchHz / rateHz, settled: int(LockS * rateHz)}
	f.step = f.nominal
	foldsIntoBand := func(order int) bool { return math.Abs(math.Remainder(float64(order)*hz, rateHz)) < bandHz[1]+2*notchHz }
	if foldsIntoBand(1) {
		return nil, fmt.Errorf("sampled at %g Hz, stimulation at %g Hz appears at %.4g Hz, too near the band to be filtered out; change either rate",
			rateHz, hz, math.Abs(math.Remainder(hz, rateHz)))
	}
	for order := 1; order <= min(max(int(rateHz/2/hz), fewestHarmonics), mostHarmonics); order++ {
		if !foldsIntoBand(order) {
			f.orders = append(f.orders, order)
		}
	}
	f.weights = make([]complex128, len(f.orders))
	f.carriers = make([]complex128, len(f.orders))
	return f, nil
}

// Step returns a sample without the stimulation. That is NaN for a missing one, and while the filter locks.
func (f *DBS) Step(x float64) float64 {
	f.phase = math.Remainder(f.phase+f.step, 2*math.Pi)
	if !(math.Abs(x) < 1e50) {
		return math.NaN()
	}
	if f.taken == 0 {
		f.mean = x
	}
	// The divisor counts half of this sample's own update, which keeps the gain between the notches at 1.
	rest := (x - f.mean - f.artefact()) / (1 + f.gain*float64(len(f.orders))/2)
	cleaned := f.mean + rest
	f.learn(rest)
	if f.taken < f.settled {
		f.taken++
		return math.NaN()
	}
	return cleaned
}

func (f *DBS) artefact() (sum float64) {
	turn := cmplx.Rect(1, f.phase)
	carrier, order := turn, 1
	for k, wanted := range f.orders {
		for ; order < wanted; order++ {
			carrier *= turn
		}
		f.carriers[k] = carrier
		sum += real(f.weights[k] * carrier)
	}
	return sum
}

// learn moves the weights, and the rate by as much as the first of them turns.
func (f *DBS) learn(rest float64) {
	before := f.weights[0]
	for k, carrier := range f.carriers {
		f.weights[k] += complex(f.gain*rest, 0) * cmplx.Conj(carrier)
	}
	f.mean += f.gain / 2 * rest
	size := real(before*cmplx.Conj(before)) + rest*rest
	if size > 0 {
		f.step += f.gain / 4 * imag(f.weights[0]*cmplx.Conj(before)) / size
		f.step = min(max(f.step, (1-pullShare)*f.nominal), (1+pullShare)*f.nominal)
	}
}

// Bank has a DBS filter for each channel. A nil Bank changes nothing.
type Bank struct {
	filters []*DBS
	cleaned []float64
}

// NewBank returns nil if hz is 0.
func NewBank(channels int, hz, rateHz float64, bandHz [2]float64) (*Bank, error) {
	if hz == 0 {
		return nil, nil
	}
	b := &Bank{cleaned: make([]float64, channels)}
	for range channels {
		f, err := NewDBS(hz, rateHz, bandHz)
		if err != nil {
			return nil, err
		}
		b.filters = append(b.filters, f)
	}
	return b, nil
}

// Step filters a sample, which is nil if it was lost. The next call overwrites the result.
func (b *Bank) Step(sample []float64) []float64 {
	if b == nil {
		return sample
	}
	for i, f := range b.filters {
		x := math.NaN()
		if sample != nil {
			x = sample[i]
		}
		b.cleaned[i] = f.Step(x)
	}
	return b.cleaned
}

// Restart is for a stream that begins anew.
func (b *Bank) Restart() {
	if b == nil {
		return
	}
	for _, f := range b.filters {
		clear(f.weights)
		f.taken = 0
	}
}
