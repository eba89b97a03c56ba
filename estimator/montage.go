package estimator

import (
	"fmt"
	"math"
)

// maxMagnitude is the largest that counts as a sample. It leaves room to
// square one that is scaled by the faintest signal.
const maxMagnitude, faintest = 1e50, 1e-50

// A lead watches one channel for samples that carry no information.
type lead struct {
	first     float64 // the first finite sample, taken off all later ones
	last      float64
	low, high float64 // the extremes so far, which are the rails if it clips
	repeats   int
	seen      bool
}

// read returns x less the channel's offset, or NaN if x is missing, sits on a
// rail or has not changed for more than flat samples.
func (l *lead) read(x float64, flat int) float64 {
	switch {
	case !(math.Abs(x) <= maxMagnitude):
		return math.NaN()
	case !l.seen:
		*l = lead{first: x, low: x, high: x, seen: true}
	case x == l.last:
		l.repeats++
		if l.repeats > flat || x == l.low || x == l.high {
			return math.NaN()
		}
		return x - l.first
	case x < l.low:
		l.low = x
	case x > l.high:
		l.high = x
	}
	l.last, l.repeats = x, 0
	return x - l.first
}

// held is the channel's latest value. It stands in for a missing one in a
// mixture, where dropping the channel would make a step.
func (l *lead) held() float64 { return l.last - l.first }

// A term is one channel's share of a mixture.
type term struct {
	channel int
	weight  float64
}

// A montage turns raw channels into regions, with NaN for every kind of gap.
type montage struct {
	leads     []lead
	flat      int
	reference []term
	rows      [][]term // nil when each channel is a region
	channels  []float64
	regions   []float64
}

func newMontage(c Config) (montage, error) {
	m := montage{
		leads:    make([]lead, c.Channels),
		flat:     int(min(c.RateHz/c.BandHz[0]/2, 1<<30)) + 1,
		channels: make([]float64, c.Channels),
	}
	if c.Reference.Average {
		for ch := range c.Channels {
			m.reference = append(m.reference, term{ch, 1 / float64(c.Channels)})
		}
	}
	for _, ch := range c.Reference.Channels {
		m.reference = append(m.reference, term{ch, 1 / float64(len(c.Reference.Channels))})
	}
	if c.Map == nil {
		m.regions = m.channels
		return m, nil
	}
	regions, channels := c.Map.Dims()
	if regions < 1 || regions > maxChannels || channels != c.Channels {
		return m, fmt.Errorf("the map is %d x %d: give a row for each region and %d columns, one for each channel", regions, channels, c.Channels)
	}
	m.rows, m.regions = make([][]term, regions), make([]float64, regions)
	for i := range regions {
		for ch := range channels {
			w := c.Map.At(i, ch)
			if !(math.Abs(w) <= 1e30) {
				return m, fmt.Errorf("the map holds %g in row %d, column %d: give a finite weight", w, i+1, ch+1)
			}
			if w != 0 {
				m.rows[i] = append(m.rows[i], term{ch, w})
			}
		}
	}
	return m, nil
}

// read returns the regions' values for one sample, which may be nil.
func (m *montage) read(sample []float64) []float64 {
	if sample == nil {
		for i := range m.regions {
			m.regions[i] = math.NaN()
		}
		return m.regions
	}
	leads := m.leads[:len(sample)]
	channels := m.channels[:len(sample)]
	for ch, x := range sample {
		l := &leads[ch]
		if x > l.low && x < l.high && x != l.last { // the common case, without a call
			channels[ch] = x - l.first
			l.last = x
			l.repeats = 0
		} else {
			channels[ch] = l.read(x, m.flat)
		}
	}
	var reference float64
	if m.reference != nil {
		reference = m.mix(m.reference, 0)
	}
	for i, row := range m.rows {
		m.regions[i] = m.mix(row, reference)
	}
	if m.rows == nil && m.reference != nil {
		for i := range m.regions {
			m.regions[i] -= reference
		}
	}
	return m.regions
}

// mix returns a weighted sum of channels, each less the reference. It is NaN
// unless more than half of the weight is on channels that are present.
func (m *montage) mix(terms []term, reference float64) float64 {
	var sum, present float64
	for _, t := range terms {
		x, share := m.channels[t.channel], math.Abs(t.weight)
		if math.IsNaN(x) {
			x, share = m.leads[t.channel].held(), -share
		}
		sum += t.weight * (x - reference)
		present += share
	}
	if present <= 0 {
		return math.NaN()
	}
	return sum
}
