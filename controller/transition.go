package controller

import (
	"math"

	"entrain/controller/pattern"
)

// setting is what the fast loop takes from a plan.
type setting struct {
	mu             []float64 // rad/s
	inverseGain    []float64 // one over each actuator's relative gain; 0 for a region to leave alone
	clusterRadS    []float64 // the planned frequency of each region's cluster
	feedback       float64
	toneMA         float64
	coupling       couplingBlend
	leastPlanShare float64 // under a budget; only the goal has it
}

func newSetting(regions int) setting {
	return setting{mu: make([]float64, regions), inverseGain: make([]float64, regions), clusterRadS: make([]float64, regions)}
}

// approach moves s by a share of the way to goal.
func (s *setting) approach(goal *setting, share float64) {
	approach(s.mu, goal.mu, share)
	approach(s.inverseGain, goal.inverseGain, share)
	approach(s.clusterRadS, goal.clusterRadS, share)
	s.feedback += share * (goal.feedback - s.feedback)
	s.toneMA += share * (goal.toneMA - s.toneMA)
	s.coupling.share += share * (1 - s.coupling.share)
}

func approach(values, goals []float64, share float64) {
	for i, goal := range goals[:len(values)] {
		values[i] += share * (goal - values[i])
	}
}

// transition moves the setting linearly from one plan to the next, and the
// feedback from one pattern to the next. Times are counts of samples.
type transition struct {
	now, goal setting
	updated   int64 // the time that now is for
	arrival   int64 // when now reaches goal

	pattern                pattern.Pattern
	nextPattern            *pattern.Pattern
	changeStart, changeEnd int64
}

func newTransition(regions int, p pattern.Pattern) transition {
	return transition{now: newSetting(regions), goal: newSetting(regions), pattern: p}
}

// moveTo starts a move to goal that ends no sooner than any move under way.
func (t *transition) moveTo(goal setting, now, duration int64) {
	t.advance(now)
	t.goal = goal
	t.now.coupling.moveTo(goal.coupling.latest)
	t.arrival = max(t.arrival, now+duration)
}

// changePattern starts the change to a new pattern.
func (t *transition) changePattern(p pattern.Pattern, now, duration int64) {
	t.nextPattern = &p
	t.changeStart = now
	t.changeEnd = now + duration
}

// advance brings the setting up to date.
func (t *transition) advance(now int64) {
	before := t.updated
	t.updated = now
	switch {
	case now < t.arrival:
		t.now.approach(&t.goal, float64(now-before)/float64(t.arrival-before))
	case before <= t.arrival:
		t.now.approach(&t.goal, 1)
	}
}

// crossfade returns the share of the feedback in force. That is 1, but dips to 0 half
// way through a change of pattern, which is when the new one takes over.
func (t *transition) crossfade(now int64) float64 {
	along := 1.0
	if now < t.changeEnd {
		along = 2*float64(now-t.changeStart)/float64(t.changeEnd-t.changeStart) - 1
	}
	if along >= 0 && t.nextPattern != nil {
		t.pattern = *t.nextPattern
		t.nextPattern = nil
	}
	return math.Abs(along)
}
