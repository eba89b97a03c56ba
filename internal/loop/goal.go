package loop

import (
	"entrain/bus"
	"entrain/controller/pattern"
)

const (
	// goalEveryS is how often the goal's measure is taken.
	goalEveryS = 0.05
	// settlingS after a change of condition are left out of the means.
	settlingS = 1
)

// The conditions that the goal's measure is compared between.
const (
	atRest = iota
	stimulated
	shammed
	conditions
	changing = -1
)

// goalLog sums the goal's measure for each cluster and condition, for as long as the target stays.
type goalLog struct {
	pattern   pattern.Pattern
	now       []float64
	sums      [conditions][]float64
	counts    [conditions]float64
	due       int64 // in elapsed samples
	condition int
	since     int64
}

func newGoalLog(regions int) goalLog {
	g := goalLog{now: make([]float64, 0, regions)}
	for k := range g.sums {
		g.sums[k] = make([]float64, regions)
	}
	return g
}

func (l *Loop) condition() int {
	switch {
	case !l.ctl.Calibrated():
		return changing
	case !l.Active():
		return atRest
	case l.ctl.Level() < 1:
		return changing
	case l.sham:
		return shammed
	case l.Measuring():
		return changing
	}
	return stimulated
}

// logGoal follows each frame.
func (l *Loop) logGoal() {
	g, elapsed := &l.goal, l.stream.elapsed
	if elapsed < g.due {
		return
	}
	g.due = elapsed + l.goalStride()
	if p := l.Pattern(); !p.SameDynamics(g.pattern) {
		g.pattern = p
		g.counts = [conditions]float64{}
		for _, sums := range g.sums {
			clear(sums)
		}
	}
	if condition := l.condition(); condition != g.condition {
		g.condition = condition
		g.since = elapsed
	}
	if g.condition == changing || elapsed-g.since < l.view.samples(settlingS) {
		return
	}
	g.now = l.ctl.GoalMeasure(g.now)
	g.counts[g.condition]++
	for k, value := range g.now {
		g.sums[g.condition][k] += value
	}
}

// goalStride is a whole number of frames, in samples.
func (l *Loop) goalStride() int64 {
	frame := max(1, int64(l.stream.frame.Rows()))
	return max(1, l.view.samples(goalEveryS)/frame) * frame
}

func (l *Loop) goalStatus() *bus.GoalStatus {
	g, p := &l.goal, l.Pattern()
	s := &bus.GoalStatus{Name: string(p.Goal), Measure: "R"}
	if p.Goal.OfAmplitude() {
		s.Measure = "power"
	}
	mean := func(condition, cluster int) *bus.Mean {
		count := g.counts[condition]
		if count == 0 || !p.SameDynamics(g.pattern) {
			return nil
		}
		return &bus.Mean{Value: g.sums[condition][cluster] / count, Seconds: count * float64(l.goalStride()) / l.view.Config.Signal.RateHz}
	}
	for k, now := range l.ctl.GoalMeasure(nil) {
		s.Clusters = append(s.Clusters, bus.ClusterGoal{
			Name: p.Names[k], Now: now, Baseline: mean(atRest, k), Stimulation: mean(stimulated, k), Sham: mean(shammed, k),
		})
	}
	return s
}
