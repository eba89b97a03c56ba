package pattern

import (
	"math"
	"math/cmplx"
	"slices"
)

// Meter measures how well phases keep one pattern: at a moment with Order or
// OrderOf, and over the moments that are then counted with Add. Those three do not allocate.
type Meter struct {
	pattern Pattern
	undo    []complex128 // exp(−iφ) for each region's offset φ

	// These are of the latest phases.
	cos, sin, known []float64
	phasors         []complex128 // per region, weighted, with its offset taken off
	references      []complex128 // per cluster, of length 1 or 0
	order           []float64

	samples          float64
	orderSum, lowest []float64
	locking          []complex128 // per pair of clusters
	leads            []complex128 // per region, over its cluster's reference
}

// NewMeter returns a meter with nothing added.
func NewMeter(p Pattern) *Meter {
	regions := 0
	for _, i := range slices.Concat(p.Clusters...) {
		regions = max(regions, i+1)
	}
	clusters := len(p.Clusters)
	m := &Meter{
		pattern:    p,
		undo:       make([]complex128, regions),
		cos:        make([]float64, regions),
		sin:        make([]float64, regions),
		known:      make([]float64, regions),
		phasors:    make([]complex128, regions),
		references: make([]complex128, clusters),
		order:      make([]float64, clusters),
		orderSum:   make([]float64, clusters),
		lowest:     make([]float64, clusters),
		locking:    make([]complex128, clusters*clusters),
		leads:      make([]complex128, regions),
	}
	for i := range m.undo {
		m.undo[i] = cmplx.Rect(1, -p.Offset(i))
	}
	return m
}

// Order is OrderOf for phases in radians. A NaN phase has no weight.
func (m *Meter) Order(phases []float64) []float64 {
	for i := range m.known {
		m.cos[i], m.sin[i] = phasor(phases[i])
		m.known[i] = 1
		if m.cos[i] == 0 && m.sin[i] == 0 {
			m.known[i] = 0
		}
	}
	return m.OrderOf(m.cos, m.sin, m.known)
}

// phasor returns zeros for a phase that is not known.
func phasor(phase float64) (cos, sin float64) {
	sin, cos = math.Sincos(phase)
	if math.IsNaN(sin) {
		return 0, 0
	}
	return cos, sin
}

// OrderOf returns each cluster's order parameter, which is 1 when its regions keep their offsets φ:
//
//	R = |Σ w·exp(i(θ − φ))| / Σ w
//
// The weights w run from 0 to 1, and nil means all 1. One region is in phase with
// nothing, so in a cluster of several the divisor is at least 2. The next call overwrites the result.
func (m *Meter) OrderOf(cos, sin, weights []float64) []float64 {
	for k, members := range m.pattern.Clusters {
		var sum complex128
		var total float64
		for _, i := range members {
			w := 1.0
			if weights != nil {
				w = weights[i]
			}
			z := complex(w*cos[i], w*sin[i])
			if m.pattern.Offsets != nil {
				z *= m.undo[i]
				m.phasors[i] = z
			}
			sum += z
			total += w
		}
		length := cmplx.Abs(sum)
		m.order[k] = length / max(total, min(2, float64(len(members))))
		m.references[k] = 0
		if length > 0 {
			m.references[k] = complex(real(sum)/length, imag(sum)/length)
		}
	}
	return m.order
}

// Add counts the latest phases towards the measures below.
func (m *Meter) Add() {
	m.samples++
	for k, reference := range m.references {
		m.orderSum[k] += m.order[k]
		if m.samples == 1 || m.order[k] < m.lowest[k] {
			m.lowest[k] = m.order[k]
		}
		for l, other := range m.references[:k] {
			m.locking[k*len(m.references)+l] += reference * cmplx.Conj(other)
		}
		if m.pattern.Offsets == nil {
			continue
		}
		for _, i := range m.pattern.Clusters[k] {
			m.leads[i] += m.phasors[i] * cmplx.Conj(reference)
		}
	}
}

// Reset forgets all that was added.
func (m *Meter) Reset() {
	m.samples = 0
	clear(m.orderSum)
	clear(m.lowest)
	clear(m.locking)
	clear(m.leads)
}

// MeanOrder returns each cluster's mean R.
func (m *Meter) MeanOrder() []float64 {
	mean := make([]float64, len(m.orderSum))
	for k, sum := range m.orderSum {
		mean[k] = sum / max(1, m.samples)
	}
	return mean
}

// LowestOrder returns each cluster's least R.
func (m *Meter) LowestOrder() []float64 { return slices.Clone(m.lowest) }

// Locking returns the largest phase-locking value between two clusters' mean
// phases: 0 when all drift freely past each other, and 1 when a pair is locked.
func (m *Meter) Locking() float64 {
	_, locking := m.MostLocked()
	return locking
}

// MostLocked returns the pair of clusters that gives Locking, and that value.
func (m *Meter) MostLocked() (pair [2]int, locking float64) {
	clusters := len(m.references)
	for at, sum := range m.locking {
		value := cmplx.Abs(sum) / max(1, m.samples)
		if value > locking {
			pair = [2]int{at % clusters, at / clusters}
			locking = value
		}
	}
	return pair, locking
}

// OffsetErrors returns, for each cluster, the mean over its regions of the angle
// between the offset that was asked for and the circular mean of the one that
// was kept, in radians. Jitter about that mean shows in R. It is nil for a pattern without offsets.
func (m *Meter) OffsetErrors() []float64 {
	if m.pattern.Offsets == nil {
		return nil
	}
	means := make([]float64, len(m.references))
	for k, members := range m.pattern.Clusters {
		var sum, measured float64
		for _, i := range members {
			if m.leads[i] != 0 {
				sum += math.Abs(cmplx.Phase(m.leads[i]))
				measured++
			}
		}
		means[k] = sum / max(1, measured)
	}
	return means
}
