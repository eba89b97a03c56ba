package plan

import (
	"math"
	"slices"

	"entrain/internal/base/usage"
)

// saturationWeight is how much more a shift counts for each rad/s that lies beyond a soft range.
const saturationWeight = 5

func (o Options) hasSoftRange() bool { return o.SoftRangeHz != [2]float64{} }

// SetGains gives each actuator's strength relative to the nominal one, which scales its
// soft range in later plans. Nil is 1 for all.
func (p *Planner) SetGains(gains []float64) error {
	if gains != nil && len(gains) != len(p.net.labels) {
		return usage.Errorf("there are %d gains for %d regions; give one each", len(gains), len(p.net.labels))
	}
	for i, gain := range gains {
		if !inRange(gain) {
			return usage.Errorf("the gain of region %s is %g; it must be finite and not negative", p.net.labels[i], gain)
		}
	}
	p.gains = slices.Clone(gains)
	return nil
}

// overrun says that a region saturates, because its cluster's frequency is beyond an edge.
type overrun struct {
	cluster, region int
	edge            float64 // rad/s
}

// overruns lists where the frequencies w take a region beyond the soft range, upwards or downwards.
func (p *Planner) overruns(freqHz, w []float64) []overrun {
	if !p.opts.hasSoftRange() {
		return nil
	}
	var found []overrun
	swing := p.swing
	for k, c := range p.driven {
		for r, i := range c {
			gain := 1.0
			if p.gains != nil {
				gain = p.gains[i]
			}
			lowest := radPerCycle*(freqHz[i]-gain*p.opts.SoftRangeHz[0]) + swing[r]
			highest := radPerCycle*(freqHz[i]+gain*p.opts.SoftRangeHz[1]) - swing[r]
			if w[k] < lowest {
				found = append(found, overrun{k, i, lowest})
			}
			if w[k] > highest {
				found = append(found, overrun{k, i, highest})
			}
		}
		swing = swing[len(c):]
	}
	return found
}

// cost returns ‖μ‖² at the frequencies w, plus the weighted squares of the overruns.
func (p *Planner) cost(t *tuning, freqHz, w []float64) float64 {
	cost := t.scatter + t.cost(w)
	for _, o := range p.overruns(freqHz, w) {
		cost += saturationWeight * (w[o.cluster] - o.edge) * (w[o.cluster] - o.edge)
	}
	return cost
}

// desaturate moves the frequencies w to where they cost less. While the same regions overrun,
// the cost is a quadratic of the usual form, so it solves a few of those in turn.
func (p *Planner) desaturate(t *tuning, freqHz, w []float64) []float64 {
	const rounds = 5
	best := w
	least := math.Inf(1)
	var last []overrun
	for range rounds {
		cost := p.cost(t, freqHz, w)
		if p.order != nil && slices.Equal(rising(w), p.order) {
			cost *= switchRatio * switchRatio
		}
		if cost < least {
			best = w
			least = cost
		}
		overruns := p.overruns(freqHz, w)
		if slices.Equal(overruns, last) {
			break
		}
		last = overruns
		weighted := t.weighted(overruns)
		weighted.scatter = p.cost(t, freqHz, w) - weighted.cost(w)
		w = weighted.optimise(p.order)
		if w == nil {
			break
		}
	}
	return best
}

// weighted returns a copy of the problem in which each overrun draws its cluster towards its edge.
func (t tuning) weighted(overruns []overrun) *tuning {
	t.size = slices.Clone(t.size)
	t.mean = slices.Clone(t.mean)
	for _, o := range overruns {
		k := o.cluster
		t.size[k] += saturationWeight
		t.mean[k] += saturationWeight / t.size[k] * (o.edge - t.mean[k])
	}
	return &t
}

// saturating returns the regions that overrun the soft range at the frequencies w.
func (p *Planner) saturating(freqHz, w []float64) []int {
	var regions []int
	for _, o := range p.overruns(freqHz, w) {
		regions = append(regions, o.region)
	}
	return slices.Compact(regions)
}
