package controller

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"time"

	"entrain/controller/pattern"
	"entrain/controller/plan"
	"entrain/estimator"
)

// Mode is how much of the loop is closed.
type Mode string

// The modes, from open to closed.
const (
	Off      Mode = "off"      // estimate, and ask for nothing
	Tone     Mode = "tone"     // send each cluster a fixed sinusoid, at the frequency found before arming
	Once     Mode = "once"     // keep the μ that was planned before arming
	Replan   Mode = "replan"   // keep recomputing μ
	Feedback Mode = "feedback" // keep recomputing μ, and add mean-phase feedback
)

// plansOnce reports whether the plan stays as it is during stimulation.
func (m Mode) plansOnce() bool { return m == Once || m == Tone }

// Config is what a controller is told beforehand.
type Config struct {
	// Network has the expected weights, and the target's clusters and offsets. Regions in no cluster are not stimulated.
	Network plan.Network
	// Plan has the planner's methods. The controller sets its band, range and
	// feedback, and certifies the network as it delivers it.
	Plan plan.Options
	// Signal describes the samples. The controller sets its Calibration.
	Signal estimator.Config
	Mode   Mode
	// Goal holds for every target. GoalMA is the largest current for a goal of amplitude, and zero is half the peak.
	Goal   pattern.Goal
	GoalMA float64
	// FeedbackRadS is K. Only the mode Feedback uses it.
	FeedbackRadS float64
	// AutoFeedback lets the controller raise K while the goal is missed, within the delay's bound and the peak.
	AutoFeedback bool
	// Measure is how long bursts of up to MeasureMA measure each region's response, after the first
	// arming and its probe. Zero assumes the response, and a MeasureMA of zero is half the peak.
	Measure   time.Duration
	MeasureMA float64
	// Responses, unless it is nil, has each region's response from an earlier measurement.
	Responses []Response
	// Unguarded lets an output go on although it moves its region the wrong way.
	Unguarded bool
	// VirtualCoupling delivers a structural plan through stimulation. The modes Off and Tone do not use it.
	VirtualCoupling bool
	// ToneMA is the amplitude in the mode Tone. Zero is the peak. The budget may lower either.
	ToneMA float64
	// Budget is what the outputs of a current actuator may carry together.
	Budget Budget
	// CurrentGain is the assumed g of a current actuator, in rad/s per mA: a
	// current I adds g·I·cos θ to dθ/dt, for a signal sin θ. Zero means a shift actuator.
	CurrentGain float64
	// Peak is the largest output to ask for, in mA or in Hz of shift.
	Peak float64
	// Delay is from an output being written until it shows in the samples.
	Delay time.Duration
	// Baseline is how long to listen before being ready, and Ramp how long the output takes to rise or fall.
	Baseline, Ramp time.Duration
	// Probe is how long a test current measures the stimulation artefact after each arming.
	// Zero cancels no artefact. A shift actuator has none.
	Probe time.Duration
	// Replan is the slow loop's period.
	Replan time.Duration
	// IdentifyCoupling lets the weights follow the data instead of staying as given.
	IdentifyCoupling bool
	// HoldWeights makes replanning cheap for a large network. Plans then start from the same weights, and
	// repeat the same checks, until the estimate has changed by 2 % or for 30 plans.
	HoldWeights bool
	// Head is nil where each region has a sensor and an output of its own.
	Head *Head
	// Law takes the place of the built-in law, unless it is nil.
	Law Law
}

const (
	// calibrationShare of the baseline finds the rhythms. The rest measures their natural frequencies.
	calibrationShare = 0.6
	// maxFeedbackDelay bounds K times the delay. Delayed feedback is unstable from π/2.
	maxFeedbackDelay = 0.5
)

func (c *Config) validate() error {
	switch {
	case !slices.Contains([]Mode{Off, Tone, Once, Replan, Feedback}, c.Mode):
		return fmt.Errorf("controller: unknown mode %q; use off, tone, once, replan or feedback", c.Mode)
	case c.Mode == Tone && c.CurrentGain == 0:
		return fmt.Errorf("controller: a tone is a current, which a shift actuator cannot deliver; choose the current actuator, or another mode")
	case c.Mode == Tone && !(c.ToneMA >= 0 && c.ToneMA <= c.Peak):
		return fmt.Errorf("controller: the tone's amplitude is %v mA; it must be from 0 to the peak limit of %v mA", c.ToneMA, c.Peak)
	case !(c.Budget.TotalMA >= 0 && c.Budget.ReturnMA >= 0):
		return fmt.Errorf("controller: the budget is %v mA in all and %v mA in the return; neither may be negative", c.Budget.TotalMA, c.Budget.ReturnMA)
	case c.Network.Weights == nil:
		return fmt.Errorf("controller: no weights; give a matrix, of zeros if the network is unknown")
	case !(c.Peak > 0) || !(c.CurrentGain >= 0) || math.IsInf(c.Peak+c.CurrentGain, 0):
		return fmt.Errorf("controller: the peak (%v) must be positive and the current gain (%v) not negative", c.Peak, c.CurrentGain)
	case c.Baseline <= 0 || c.Ramp <= 0 || c.Replan <= 0:
		return fmt.Errorf("controller: the baseline (%v), ramp (%v) and replanning period (%v) must be positive", c.Baseline, c.Ramp, c.Replan)
	case c.Law != nil && (c.Mode == Off || c.Mode == Tone):
		return fmt.Errorf("controller: the mode %s would ignore the law; choose another mode", c.Mode)
	case c.Probe < 0:
		return fmt.Errorf("controller: the probe lasts %v; it must not be negative", c.Probe)
	case c.Delay < 0 || c.Delay > 10*time.Second:
		return fmt.Errorf("controller: the delay is %v; it must be from 0 to 10 s", c.Delay)
	}
	return cmp.Or(c.checkFeedback(c.FeedbackRadS), c.checkGoal(), c.checkMeasure())
}

func (c *Config) checkFeedback(k float64) error {
	if !(k >= 0) || math.IsInf(k, 0) {
		return fmt.Errorf("controller: the feedback gain is %v; it must be finite and not negative", k)
	}
	if delay := c.Delay.Seconds() + 1/c.Signal.RateHz; c.Mode == Feedback && !c.Goal.OfAmplitude() && k*delay > maxFeedbackDelay {
		return fmt.Errorf("controller: a feedback gain of %v rad/s is unsafe with %.3g ms of delay; use at most %.3g", k, 1000*delay, maxFeedbackDelay/delay)
	}
	return nil
}

// rangeRadS is the largest mean shift. A sine of amplitude I gives g·I/2.
func (c *Config) rangeRadS() float64 {
	if c.CurrentGain > 0 {
		return c.Peak * c.CurrentGain / 2
	}
	return c.Peak * 2 * math.Pi
}

func (c *Config) samples(d time.Duration) int64 {
	return int64(math.Round(d.Seconds() * c.Signal.RateHz))
}
