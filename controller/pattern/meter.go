package pattern

import (
	"math"
	"math/cmplx"
)

// Meter measures how well phases keep one pattern.
type Meter struct {
	pattern Pattern
	means   []complex128 // of the latest phases
	order   []float64

	samples  float64
	orderSum []float64
	locking  []complex128 // per pair of clusters
}

// NewMeter returns a meter with nothing added.
func NewMeter(p Pattern) *Meter {
	m := len(p.Clusters)
	return &Meter{pattern: p, means: make([]complex128, m), order: make([]float64, m), orderSum: make([]float64, m), locking: make([]complex128, m*m)}
}

// Order returns each cluster's order parameter R, the length of its mean unit
// phasor: 1 when its regions keep their offsets. A NaN phase counts as a phasor
// of zero. The next call overwrites the result.
func (m *Meter) Order(phases []float64) []float64 {
	for k, members := range m.pattern.Clusters {
		var sum complex128
		for _, i := range members {
			if sin, cos := math.Sincos(phases[i] - m.pattern.Offset(i)); !math.IsNaN(sin) {
				sum += complex(cos, sin)
			}
		}
		m.means[k] = sum / complex(float64(len(members)), 0)
		m.order[k] = cmplx.Abs(m.means[k])
	}
	return m.order
}

// Add counts the phases last given to Order towards MeanOrder and Locking.
func (m *Meter) Add() {
	m.samples++
	for k, z := range m.means {
		m.orderSum[k] += m.order[k]
		for l, other := range m.means[:k] {
			if size := m.order[k] * m.order[l]; size > 0 {
				m.locking[k*len(m.means)+l] += z * cmplx.Conj(other) / complex(size, 0)
			}
		}
	}
}

// MeanOrder returns each cluster's mean R.
func (m *Meter) MeanOrder() []float64 {
	mean := make([]float64, len(m.orderSum))
	for k, sum := range m.orderSum {
		mean[k] = sum / max(1, m.samples)
	}
	return mean
}

// Locking returns the largest phase-locking value between two clusters' mean
// phases: 0 when all drift freely past each other, and 1 when a pair is locked.
func (m *Meter) Locking() float64 {
	largest := 0.0
	for _, sum := range m.locking {
		largest = max(largest, cmplx.Abs(sum)/max(1, m.samples))
	}
	return largest
}
