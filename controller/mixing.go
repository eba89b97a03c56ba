package controller

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"entrain/controller/pattern"
)

// Mixing sets a cluster's synchrony beside what its signals showed before any stimulation. Sensors that share
// sources look in step although the brain is not. That acts at zero lag, so all likeness at zero lag is put down to it.
type Mixing struct {
	// Synchrony is what mixing alone could give, on the scale of [Controller.Synchrony].
	Synchrony float64
	// Beyond says that stimulation is holding the synchrony clearly above that.
	Beyond bool
	// Mixed says that it is not, and that the signals are so alike that their synchrony cannot be told from mixing.
	Mixed bool
}

const (
	// mixedAgreement is the mean cosine between two regions' phases from which signals count as mixed.
	mixedAgreement = 0.25
	// leastPairs is the weight of trusted pairs that this needs.
	leastPairs = 4
	// Synchrony is clear of mixing when it has gone half the way from there to 1, and by leastMargin.
	leastMargin = 0.1
	// Looks are a cycle or a block apart. restLooks stand for the baseline, and recentLooks for the present.
	restLooks, recentLooks = 64, 20
)

func clearOf(synchrony, mixing float64) bool {
	return synchrony-mixing >= max((1-mixing)/2, leastMargin)
}

// look is the estimates at one moment.
type look struct{ cos, sin, trust []float64 }

// mixingLog compares a target's R with that of the signals before stimulation. There, the mean of R² for the phases
// and for their mirror images keeps what is at zero lag, and cancels what is at any other.
type mixingLog struct {
	every, due int64  // samples
	rest       []look // a ring
	taken      int
	stimulated bool // at any look
	flowing    bool // at the latest

	clusters [][]int
	meter    *pattern.Meter
	// These are sums for each cluster, in which old looks fade as in weight: of R², of
	// the cosines between two regions, each weighted by their trust, and of those weights.
	restSquares, restCosines, restPairs []float64
	weight                              float64
	recent                              []float64 // each cluster's R
	mirror                              []float64
}

// newMixingLog returns a log that must be aimed before it is added to.
func newMixingLog(cfg *Config, regions int) *mixingLog {
	row := func() []float64 { return make([]float64, regions) }
	m := &mixingLog{every: max(1, cfg.samples(blockTime), int64(cfg.middleCycleS()*cfg.Signal.RateHz)), mirror: row()}
	m.due = settleBlocks * m.every
	for range restLooks {
		m.rest = append(m.rest, look{row(), row(), row()})
	}
	return m
}

// aim takes a new target, and works out the baseline for it.
func (m *mixingLog) aim(target pattern.Pattern) {
	clusters := len(target.Clusters)
	m.clusters = target.Clusters
	m.meter = pattern.NewMeter(target)
	m.restSquares = make([]float64, clusters)
	m.restCosines = make([]float64, clusters)
	m.restPairs = make([]float64, clusters)
	m.recent = make([]float64, clusters)
	m.weight = 0
	for k := max(0, m.taken-restLooks); k < m.taken; k++ {
		m.addRest(m.rest[k%restLooks])
	}
}

// add follows each sample that has estimates.
func (m *mixingLog) add(now look, delivered []float64) {
	m.due--
	if m.due > 0 {
		return
	}
	m.due = m.every
	m.flowing = slices.ContainsFunc(delivered, func(v float64) bool { return v != 0 })
	m.stimulated = m.stimulated || m.flowing
	for k, r := range m.meter.OrderOf(now.cos, now.sin, now.trust) {
		m.recent[k] += (r - m.recent[k]) / recentLooks
	}
	if m.stimulated {
		return
	}
	slot := m.rest[m.taken%restLooks]
	m.taken++
	copy(slot.cos, now.cos)
	copy(slot.sin, now.sin)
	copy(slot.trust, now.trust)
	m.addRest(slot)
}

func (m *mixingLog) addRest(l look) {
	const keep = 1 - 1.0/restLooks
	m.weight = keep*m.weight + 1
	floats.Scale(keep, m.restSquares)
	floats.Scale(keep, m.restCosines)
	floats.Scale(keep, m.restPairs)
	floats.ScaleTo(m.mirror, -1, l.sin)
	for _, sin := range [][]float64{l.sin, m.mirror} {
		for k, r := range m.meter.OrderOf(l.cos, sin, l.trust) {
			var total, own float64
			for _, i := range m.clusters[k] {
				total += l.trust[i]
				own += l.trust[i] * l.trust[i]
			}
			length := r * max(total, min(2, float64(len(m.clusters[k])))) // of the sum behind R
			m.restSquares[k] += r * r / 2
			m.restCosines[k] += length*length - own
			m.restPairs[k] += total*total - own
		}
	}
}

func (m *mixingLog) result(cluster int) Mixing {
	if m.weight == 0 {
		return Mixing{}
	}
	r := Mixing{Synchrony: math.Sqrt(m.restSquares[cluster] / m.weight)}
	r.Beyond = m.flowing && clearOf(m.recent[cluster], r.Synchrony)
	pairs := m.restPairs[cluster]
	r.Mixed = !r.Beyond && pairs > leastPairs && m.restCosines[cluster] > mixedAgreement*pairs
	return r
}

func (c *Controller) watchMixing(delivered []float64) {
	e := c.stream.Estimate()
	c.mixing.add(look{e.Cos, e.Sin, c.trust.share}, delivered)
}

// Mixing returns the comparison for one of the target's clusters.
func (c *Controller) Mixing(cluster int) Mixing {
	if c.scalp == nil {
		return c.mixing.result(cluster)
	}
	reading := c.scalp.reading()
	r := Mixing{Synchrony: reading.Mixing}
	r.Beyond = c.armed && reading.Following && clearOf(reading.Synchrony, reading.Mixing)
	r.Mixed = !r.Beyond && reading.Mixing > 2*mixedAgreement // a short baseline leaves one pair's agreement rough
	return r
}
