package sim

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"entrain/controller/pattern"
	"entrain/hw"
	"entrain/hw/simulated"
	"entrain/internal/base/usage"
	"entrain/internal/config"
	"entrain/internal/figure"
	"entrain/internal/files/format"
	"entrain/internal/files/network"
	"entrain/internal/head"
	"entrain/internal/kernel"
	"entrain/internal/loop"
	"entrain/internal/rig"
	"entrain/plant"
)

// observer measures the true state of a brain, in memory that does not grow with time.
type observer struct {
	cfg           *config.Config
	total, stride int64 // samples in the run, and between looks at the phases
	row           []float64
	phasors       *kernel.Phases    // for its vector sine and cosine
	phases        *format.NPYWriter // may be nil
	bold          *haemodynamics
	backlog       backlog
	offline       *offlinePhases // nil if the model has true phases

	// windows are in order of time. Those before the index next are finished.
	windows  []*window
	next     int
	inBlocks bool

	curves []*curves // the last is of the target in force
	meter  *pattern.Meter
	sites  *siteMeter    // nil without a head
	effort *figure.Trace // total and feedback
	// fixedEffort is that of an exact plan, which no controller reports.
	fixedEffort float64
	// peakMA is the whole run's largest total current.
	peakMA float64
	// imbalanceMA is its largest signed sum.
	imbalanceMA float64
	head        *head.Head // may be nil
	regions     head.Regions

	armedAt, formedAt int64 // samples, or -1
	measuredAt        int64 // the sample at which a measurement ended, or 0
	inStepAtArming    bool
}

// curves has each cluster's R for as long as a target was in force.
type curves struct {
	target pattern.Pattern
	order  *figure.Trace
	// Under a goal of amplitude there is its power too, with the bin under way.
	power *figure.Trace
	bin   power
}

// moment is a sample at which something is to be done with the phases. That is
// done later, so it holds all that may have changed by then.
type moment struct {
	sample int64
	// A look extends the curves. It may also count towards the meter's score, and be saved.
	look, scored, saved bool
	armed               bool
	closes              *window // whose scored part ends here, or nil
	curves              *curves
	meter               *pattern.Meter
	sites               *siteMeter
}

func newObserver(cfg *config.Config, net *network.Network) (*observer, error) {
	bold, err := newHaemodynamics(cfg, len(net.Labels))
	if err != nil {
		return nil, err
	}
	h, _, err := cfg.LoadHead(net)
	if err != nil {
		return nil, err
	}
	rate := cfg.Signal.RateHz
	o := &observer{
		cfg:   cfg,
		total: max(1, int64(math.Round(cfg.Sim.DurationS*rate))),
		// At least 100 Hz, and four looks in the fastest cycle.
		stride:   max(1, int64(rate/max(100, 4*cfg.Signal.BandHz[1]))),
		row:      make([]float64, len(net.Labels)),
		phasors:  kernel.NewPhases(len(net.Labels), false),
		bold:     bold,
		effort:   figure.NewTrace(2),
		head:     h,
		regions:  head.RegionsOf(net.Labels, net.Coords),
		armedAt:  -1,
		formedAt: -1,
	}
	o.windows = []*window{runWindow(cfg, o.total)}
	o.aim(net.Target)
	return o, nil
}

func (o *observer) target() pattern.Pattern { return o.curves[len(o.curves)-1].target }

// aim scores against a target from now on.
func (o *observer) aim(target pattern.Pattern) {
	if o.curves != nil && target.SameDynamics(o.target()) && slices.Equal(target.Names, o.target().Names) {
		return
	}
	o.curves = append(o.curves, &curves{target: target, order: figure.NewTrace(len(target.Clusters)), power: figure.NewTrace(len(target.Clusters))})
	o.newMeters()
}

// newMeters begins the scores anew. Moments that are not scored yet keep the old meters.
func (o *observer) newMeters() {
	o.meter = pattern.NewMeter(o.target())
	o.sites = newSiteMeter(o.head, o.target(), o.regions)
}

// copyWindows makes o score the stretches and targets that another has scored.
func (o *observer) copyWindows(other *observer) {
	o.windows = nil
	for _, w := range other.windows {
		o.windows = append(o.windows, w.unmeasured())
	}
	o.aimAtWindow()
}

// aimAtWindow takes the target of the window under way, if it came with one.
func (o *observer) aimAtWindow() {
	if target := o.windows[o.next].target; target.Clusters != nil {
		o.aim(target)
	}
}

// observe follows each sample. l is nil without a controller.
func (o *observer) observe(sample int64, r *rig.Rig, l *loop.Loop) error {
	if l != nil {
		o.followLoop(sample, l)
	}
	w := o.windows[o.next]
	scored := w.from <= sample && sample < w.to
	if sample == w.from {
		w.clampsBefore = r.Status().Clamps
	}
	if l != nil {
		total := floats.Norm(r.Delivered(), 1)
		o.peakMA = max(o.peakMA, total)
		if o.head != nil {
			o.imbalanceMA = max(o.imbalanceMA, math.Abs(floats.Sum(r.Delivered())))
		}
		if scored {
			w.current.AddTotal(total)
		}
	}
	if sample%o.bold.stride == 0 {
		r.Brain().Device.With(o.bold.observe)
	}
	m := moment{sample: sample, saved: sample%o.stride == 0, scored: scored, armed: o.armedAt >= 0, curves: o.curves[len(o.curves)-1], meter: o.meter, sites: o.sites}
	// However short a window is, it gets one look.
	m.look = m.saved || sample == w.to-1 && w.looks == 0
	if m.look {
		effort, feedback := o.effortOf(l)
		o.effort.Add(o.seconds(sample), effort, feedback)
		if scored {
			o.score(w, r, l)
		}
		if o.target().Goal.OfAmplitude() {
			r.Brain().Device.With(func(b *plant.Brain) { o.measurePower(m, w, b) })
		}
	}
	if sample == w.to-1 {
		m.closes = w
		w.target = o.target()
		w.clamped = r.Status().Clamps != w.clampsBefore
	}
	if sample == w.ends-1 {
		w.faulted = l != nil && l.Err() != nil
		o.nextWindow()
	}
	err := o.findPhases(m, r.Brain().Device)
	if err == nil && (sample == o.total-1 || sample%(mostBacklog*o.stride) == 0) {
		err = o.catchUp()
	}
	return err
}

// findPhases keeps a moment for usePhases: with its phases if the model has true ones, and else until those are known.
func (o *observer) findPhases(m moment, brain *simulated.Device) error {
	if m.sample == 0 {
		brain.With(func(b *plant.Brain) {
			if !b.HasPhases() {
				o.offline = newOfflinePhases(o.cfg, b, o.stride)
			}
		})
	}
	if o.offline == nil {
		if m.look || m.closes != nil {
			brain.With(func(b *plant.Brain) { o.backlog.add(m, b, len(o.row)) })
		}
		return nil
	}
	if m.sample%o.offline.stride == 0 {
		brain.With(o.offline.follow)
	}
	if m.look || m.closes != nil {
		o.offline.waiting = append(o.offline.waiting, m)
	}
	atEnd := m.sample == o.total-1
	if atEnd || o.offline.full() {
		return o.offline.release(atEnd, o.usePhases)
	}
	return nil
}

func (o *observer) usePhases(m moment, phases []float64) error {
	if m.look {
		if math.IsNaN(floats.Sum(phases)) {
			return usage.Errorf("at %.3f s the model gave a phase that is not a number", o.seconds(m.sample))
		}
		o.look(m, phases)
	}
	if m.closes != nil {
		m.closes.takeScore(m.meter)
		m.closes.score.Sites = m.sites.take()
		m.meter.Reset()
	}
	if m.saved && o.phases != nil {
		return o.phases.Write(phases)
	}
	return nil
}

// followLoop notes when the loop arms, when it has measured the response, and when it starts the timed blocks.
func (o *observer) followLoop(sample int64, l *loop.Loop) {
	if o.armedAt < 0 && l.Active() {
		o.armedAt = sample + 1
	}
	if o.measuredAt == 0 && o.cfg.Control.MeasureS > 0 && l.Active() && !l.Measuring() {
		o.measuredAt = sample
	}
	if !o.inBlocks && len(o.cfg.Blocks) > 0 && l.Engaged() {
		o.inBlocks = true
		o.windows = blockWindows(o.cfg, sample, o.total)
		o.newMeters()
	}
}

// nextWindow moves on, unless the window is the last.
func (o *observer) nextWindow() {
	if o.next == len(o.windows)-1 {
		return
	}
	o.next++
	o.aimAtWindow()
}

// look extends the curves and the meter's score.
func (o *observer) look(m moment, phases []float64) {
	copy(o.phasors.Theta, phases)
	o.phasors.Refresh()
	order := m.meter.OrderOf(o.phasors.Cos, o.phasors.Sin, nil)
	m.curves.order.Add(o.seconds(m.sample), order...)
	inStep := slices.Min(order) >= synchronised
	if !m.armed {
		o.inStepAtArming = inStep
	} else if inStep && o.formedAt < 0 {
		o.formedAt = m.sample
	}
	if m.scored {
		m.meter.Add()
		m.sites.add(o.phasors.Cos, o.phasors.Sin)
	}
}

// score counts a look's effort and current towards a window.
func (o *observer) score(w *window, r *rig.Rig, l *loop.Loop) {
	effort, feedback := o.effortOf(l)
	w.looks++
	w.effortSquares += effort * effort
	w.feedbackSquares += feedback * feedback
	if l == nil {
		return
	}
	outputLimit := r.Limits().Peak(hw.Actuator(o.cfg.Control.Actuator))
	if floats.Norm(r.Delivered(), math.Inf(1)) >= nearLimit*outputLimit {
		w.saturated++
	}
}

func (o *observer) effortOf(l *loop.Loop) (total, feedback float64) {
	if l == nil {
		return o.fixedEffort, 0
	}
	return l.Effort()
}

func (o *observer) seconds(samples int64) float64 { return float64(samples) / o.cfg.Signal.RateHz }

// timeOf is the time of a sample, or nil for -1.
func (o *observer) timeOf(sample int64) *float64 {
	if sample < 0 {
		return nil
	}
	return new(o.seconds(sample))
}
