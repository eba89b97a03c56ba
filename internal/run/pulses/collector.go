// Package pulses judges a run's pulses in hindsight: the phase that each one met, by a
// filter that also sees what came after it, and the amplitude that followed. The console,
// the reports and the export all take their figures from it.
package pulses

import (
	"cmp"
	"math"
	"slices"

	"entrain/bus"
	"entrain/internal/loop"
	"entrain/internal/loop/trigger"
	"entrain/internal/run/recorded"
)

// Pulse is one pulse, real or sham. What is unknown is NaN.
type Pulse struct {
	bus.Pulse
	// Row counts samples from the run's first.
	Row int64
	// OfflineDeg is the phase when the pulse acted, within 180° of its target.
	OfflineDeg float64
	// Before and After are the mean amplitudes from one to three cycles before the trial, and after it.
	Before, After float64
}

// Collector takes a run as it goes by. Its memory grows with the pulses, and not with the samples.
type Collector struct {
	*loop.Trigger
	rateHz float64
	signal *signal

	pulses []Pulse // in order of their rows
	judged int     // so many of the first
	curves map[string]*Curve

	// The latest estimate serves the pulses that no event describes.
	estimateRow          int64
	phase, hz, amplitude float64
	undescribed, regions int
}

// NewCollector returns nil for a run without a trigger.
func NewCollector(v *loop.View) (*Collector, error) {
	t, err := v.Trigger()
	if t == nil {
		return nil, err
	}
	c := &Collector{Trigger: t, rateHz: v.Config.Signal.RateHz, curves: map[string]*Curve{}, regions: len(v.Network.Labels)}
	c.signal, err = newSignal(v, t)
	return c, err
}

// Wrap returns a visitor that feeds the collector as well as v. A nil collector returns v.
func (c *Collector) Wrap(v recorded.Visitor) recorded.Visitor {
	if c == nil {
		return v
	}
	v.Signal = both(c.addSample, v.Signal)
	v.Estimate = both(c.addEstimate, v.Estimate)
	next := v.Event
	v.Event = func(e recorded.Event) {
		if e.Pulse != nil {
			c.addPulse(e.Row, *e.Pulse)
		}
		if next != nil {
			next(e)
		}
	}
	return v
}

func both(first, second recorded.Rows) recorded.Rows {
	if second == nil {
		return first
	}
	return func(row int64, values []float64) {
		first(row, values)
		second(row, values)
	}
}

func (c *Collector) addEstimate(row int64, values []float64) {
	c.estimateRow = row
	c.phase = values[c.Region]
	c.hz = values[c.regions+c.Region]
	c.amplitude = values[2*c.regions+c.Region]
}

func (c *Collector) addPulse(row int64, p bus.Pulse) {
	if p.Condition == "" {
		c.describe(row, &p)
	}
	place := len(c.pulses)
	for place > c.judged && c.pulses[place-1].Row > row {
		place--
	}
	nan := math.NaN()
	c.pulses = slices.Insert(c.pulses, place, Pulse{Pulse: p, Row: row, OfflineDeg: nan, Before: nan, After: nan})
	if !p.Sham {
		c.signal.expect(row, p.DelayMS/1000)
	}
}

// describe fills in a pulse that the rules did not choose.
func (c *Collector) describe(row int64, p *bus.Pulse) {
	c.undescribed++
	p.Trial = c.undescribed
	p.Condition = "unplanned"
	p.TargetDeg = math.NaN()
	if !c.Ruled {
		only := c.Conditions[0]
		p.Condition = only.Name
		p.TargetDeg = only.PhaseDeg
		p.Code = only.Code
	}
	aheadS := float64(row-c.estimateRow)/c.rateHz + p.DelayMS/1000
	p.EstimatedDeg = trigger.Near(p.TargetDeg, c.phase+2*math.Pi*c.hz*aheadS)
	p.Amplitude = c.amplitude
}

func (c *Collector) addSample(row int64, sample []float64) {
	if row-c.signal.next > c.signal.context {
		c.Finish()
		c.signal.restart(row)
	}
	c.signal.add(row, c.Signal.Of(sample))
	c.judge(false)
}

// Finish judges the last pulses, after the last sample. It does nothing for a nil collector.
func (c *Collector) Finish() {
	if c != nil {
		c.signal.drain()
		c.judge(true)
	}
}

// judge takes the pulses whose aftermath is known, some at a time since they share one transform.
func (c *Collector) judge(all bool) {
	s := c.signal
	waiting := c.pulses[c.judged:]
	if len(waiting) == 0 || !all && waiting[0].Row+2*s.context > s.cleaned {
		if len(waiting) == 0 {
			s.forget(s.cleaned)
		}
		return
	}
	s.transform()
	for c.judged < len(c.pulses) && (all || c.pulses[c.judged].Row+s.context <= s.cleaned) {
		c.measure(&c.pulses[c.judged])
		c.judged++
	}
	next := s.cleaned
	if c.judged < len(c.pulses) {
		next = min(next, c.pulses[c.judged].Row)
	}
	s.forget(next)
}

func (c *Collector) measure(p *Pulse) {
	s := c.signal
	acts := float64(p.Row) + p.DelayMS/1000*c.rateHz
	cycle := c.CycleS() * c.rateHz
	p.OfflineDeg = trigger.Near(p.TargetDeg, s.phaseAt(acts, cycle))
	if p.InBurst > 1 {
		return
	}
	ends := acts + float64(int64(c.Burst-1)*c.BurstGap)
	p.Before = s.meanAmplitude(acts-3*cycle, acts-cycle)
	p.After = s.meanAmplitude(ends+cycle, ends+3*cycle)
	name := p.Condition
	if p.Sham {
		name = recorded.ShamPulse
	}
	c.curves[name] = cmp.Or(c.curves[name], &Curve{})
	c.curves[name].add(func(cycles float64) float64 { return s.amplitudeAt(acts + cycles*cycle) })
}

// Pulses returns those so far, in order. The caller must not change them.
func (c *Collector) Pulses() []Pulse { return c.pulses }

// Judged counts the pulses whose figures are final.
func (c *Collector) Judged() int { return c.judged }

// Curve returns the amplitude around a condition's real trials, or for recorded.ShamPulse around all sham ones. It is nil without any.
func (c *Collector) Curve(name string) *Curve { return c.curves[name] }
