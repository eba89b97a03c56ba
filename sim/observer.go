package sim

import (
	"math"
	"slices"

	"entrain/controller/pattern"
	"entrain/internal/figure"
	"entrain/internal/files/format"
	"entrain/internal/loop"
	"entrain/internal/rig"
	"entrain/plant"
)

const (
	// The last part of a run is scored: windowS, or windowCycles of the band's top if that is longer.
	windowS, windowCycles = 30, 30
	// synchronised is the order parameter that every cluster must reach for a pattern to count as formed.
	synchronised = 0.95
)

// observer measures the true state of a brain, in memory that does not grow.
type observer struct {
	rateHz        float64
	total, stride int64 // samples in the run, and between looks at the phases
	scoredFrom    int64
	row           []float64
	phases        *format.NPYWriter // may be nil
	bold          *haemodynamics

	meter  *pattern.Meter
	lowest []float64     // each cluster's least R in the window
	order  *figure.Trace // R per cluster
	effort *figure.Trace // total and feedback
	// fixedEffort is that of an exact plan, which no controller reports.
	fixedEffort float64

	armedAt, formedAt int64 // samples, or -1
	// Sums of squares over the window.
	effortSum, feedbackSum, scored float64
}

func newObserver(setup *loop.Setup) (*observer, error) {
	cfg, net := setup.Config, setup.Network
	rate := cfg.Signal.RateHz
	o := &observer{
		rateHz: rate, total: max(1, int64(math.Round(cfg.Sim.DurationS*rate))),
		// At least 100 Hz, and four looks in the fastest cycle.
		stride: max(1, int64(rate/max(100, 4*cfg.Signal.BandHz[1]))),
		row:    make([]float64, len(net.Labels)), meter: pattern.NewMeter(net.Target), lowest: slices.Repeat([]float64{1}, len(net.Target.Clusters)),
		order: figure.NewTrace(len(net.Target.Clusters)), effort: figure.NewTrace(2), armedAt: -1, formedAt: -1,
	}
	o.scoredFrom = o.total - min(int64(max(windowS, windowCycles/cfg.Signal.BandHz[1])*rate), (o.total+1)/2)
	var err error
	o.bold, err = newHaemodynamics(cfg, len(net.Labels))
	return o, err
}

// observe follows each sample. l is nil without a controller.
func (o *observer) observe(sample int64, r *rig.Rig, l *loop.Loop) error {
	if o.armedAt < 0 && l != nil && l.Active() {
		o.armedAt = sample + 1
	}
	if sample%o.bold.stride == 0 {
		r.Brain().Device.With(o.bold.observe)
	}
	if sample%o.stride != 0 {
		return nil
	}
	r.Brain().Device.With(func(b *plant.Brain) { b.Phases(o.row) })
	effort, feedback := o.fixedEffort, 0.0
	if l != nil {
		effort, feedback = l.Effort()
	}
	order, time := o.meter.Order(o.row), float64(sample)/o.rateHz
	o.order.Add(time, order...)
	o.effort.Add(time, effort, feedback)
	if o.armedAt >= 0 && o.formedAt < 0 && slices.Min(order) >= synchronised {
		o.formedAt = sample
	}
	if sample >= o.scoredFrom {
		o.meter.Add()
		for k, r := range order {
			o.lowest[k] = min(o.lowest[k], r)
		}
		o.effortSum, o.feedbackSum, o.scored = o.effortSum+effort*effort, o.feedbackSum+feedback*feedback, o.scored+1
	}
	if o.phases == nil {
		return nil
	}
	return o.phases.Write(o.row)
}

// seconds converts a number of samples, and gives nil for a negative one.
func (o *observer) seconds(samples int64) *float64 {
	if samples < 0 {
		return nil
	}
	return new(float64(samples) / o.rateHz)
}
