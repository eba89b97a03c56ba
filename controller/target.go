package controller

import (
	"fmt"
	"math"
	"slices"

	"entrain/controller/pattern"
	"entrain/internal/base/words"
)

// Target is the pattern to hold, and how firmly.
type Target struct {
	Clusters [][]int
	// Names has one name per cluster, or is nil.
	Names        []string
	FeedbackRadS float64
	// Offsets is as in a [pattern.Pattern].
	Offsets []float64
}

// Pattern returns the target without its gain.
func (t Target) Pattern() pattern.Pattern {
	return pattern.Pattern{Clusters: t.Clusters, Names: t.Names, Offsets: t.Offsets}
}

// Equal reports whether two targets are the same.
func (t Target) Equal(o Target) bool {
	return t.Pattern().SameDynamics(o.Pattern()) && slices.Equal(t.Names, o.Names) && t.FeedbackRadS == o.FeedbackRadS
}

// Check reports whether a target is sound and can be planned for. It takes as
// long as planning does, and may be called from any goroutine.
func (c *Controller) Check(t Target) error {
	if err := c.cfg.checkFeedback(t.FeedbackRadS); err != nil {
		return err
	}
	if err := checkOffsets(t.Offsets, c.regions); err != nil {
		return err
	}
	if c.scalp != nil {
		_, err := c.scalp.cfg.Steer(t.Pattern())
		return err
	}
	p, err := c.cfg.planner(t, 0)
	if err == nil && c.cfg.Mode != Off && c.cfg.Mode != Tone && c.cfg.Goal.Synchronises() {
		// Without limits, any frequencies show whether the gain can hold the offsets.
		var freqHz []float64
		if t.Offsets != nil {
			freqHz = slices.Repeat([]float64{c.cfg.Signal.BandHz[1]}, c.regions)
		}
		_, err = p.Plan(nil, freqHz)
	}
	return err
}

func checkOffsets(offsets []float64, regions int) error {
	if offsets != nil && len(offsets) != regions {
		return fmt.Errorf("controller: %s for %s; give one per region, or none", words.Count(len(offsets), "offset"), words.Count(regions, "region"))
	}
	for i, offset := range offsets {
		if math.IsNaN(offset) || math.IsInf(offset, 0) {
			return fmt.Errorf("controller: region %d has the offset %v; give a number of radians", i+1, offset)
		}
	}
	return nil
}

// Retarget asks for a new target, which should have passed Check. The slow loop
// plans for it, and the output then moves over in the time of one ramp.
func (c *Controller) Retarget(t Target) { c.pending = &t }

// Target returns the target in force.
func (c *Controller) Target() Target { return c.target }

// Pattern returns the pattern of the target in force, with the goal.
func (c *Controller) Pattern() pattern.Pattern {
	p := c.target.Pattern()
	p.Goal = c.cfg.Goal
	return p
}

// GoalMeasure is [Controller.Synchrony] for a goal of phase. For one of
// amplitude it gives each cluster's mean square of the estimated amplitudes.
func (c *Controller) GoalMeasure(dst []float64) []float64 {
	if !c.cfg.Goal.OfAmplitude() {
		return c.Synchrony(dst)
	}
	return c.Pattern().Power(dst, c.stream.Estimate().Amplitude)
}

// Synchrony stores each cluster's estimated order parameter in dst, which it
// returns, resized: 1 when the regions keep their offsets. A region counts as far as
// its phase is trusted. With a [Head] it is the mean cosine of the error in the lag between
// two sites, from recent pauses of the current, and at least 0. See [Controller.Mixing].
func (c *Controller) Synchrony(dst []float64) []float64 {
	if c.scalp != nil {
		return append(dst[:0], c.scalp.reading().Synchrony)
	}
	e := c.stream.Estimate()
	return append(dst[:0], c.meter.OrderOf(e.Cos, e.Sin, c.trust.share)...)
}
