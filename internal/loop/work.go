package loop

import (
	"encoding/json"
	"fmt"
	"strings"

	"gonum.org/v1/gonum/mat"

	"entrain/bus"
	"entrain/controller"
	"entrain/controller/plan"
	"entrain/hw"
	"entrain/internal/run/runlog"
)

// PlanMessage is what the plan subject carries.
type PlanMessage struct {
	Run string `json:"run"`
	// Sample is the latest sample that the plan knows of.
	Sample   int64    `json:"sample"`
	Clusters [][]int  `json:"clusters"`
	Names    []string `json:"cluster_names"`
	// OffsetsRad has the target's phase offset for each region, unless all are in phase.
	OffsetsRad []float64 `json:"offsets_rad,omitempty"`
	// Current is what the plan needs of a current actuator, by the assumed gain.
	Current *plan.Current `json:"current,omitempty"`
	// FreqHz has the estimated natural frequencies.
	FreqHz []float64 `json:"freq_hz"`
	controller.Learnt
	*plan.Plan
	// StructureChange is Δ, left out when it is too large for a message.
	bus.StructureChange
}

// Work is a turn of the slow loop.
type Work struct {
	job     *controller.Job
	message PlanMessage
	gain    float64 // of a current actuator, or else 0
	// Plan is the JSON of a PlanMessage after Run, or nil if there is no new plan.
	Plan []byte
}

// Work returns what the slow loop should do now, or nil. The caller runs it on
// any goroutine and gives it to Apply. Call it after each input.
func (l *Loop) Work() *Work {
	job := l.ctl.Job()
	if job == nil {
		return nil
	}
	l.record(runlog.Started, nil)
	l.work = Work{job: job, message: PlanMessage{Run: l.view.Run, Sample: l.Sample()}}
	if l.view.Actuator() == hw.Current {
		l.work.gain = l.view.Config.Control.CurrentGain
	}
	return &l.work
}

// Run does the work.
func (w *Work) Run() {
	j, m := w.job, &w.message
	j.Run()
	if j.Plan == nil {
		return
	}
	m.Clusters, m.Names = j.Target.Clusters, j.Target.Names
	m.OffsetsRad = j.Target.Offsets
	if w.gain > 0 {
		m.Current = new(j.Plan.Effort.Current(w.gain))
	}
	if j.Unchecked {
		return
	}
	m.FreqHz = j.FreqHz
	m.Plan = j.Plan
	m.StructureChange = bus.NewStructureChange(j.Plan.Delta)
	m.Learnt = j.Learnt
	w.Plan, _ = json.Marshal(m) // a plan's numbers are finite
}

// Apply puts finished work into effect.
func (l *Loop) Apply(w *Work) {
	l.record(runlog.Applied, w.Plan)
	j, before := w.job, l.ctl.Target()
	l.ctl.Apply(j)
	if j.Plan != nil {
		l.counts.Plans++
		l.clusterHz = j.Plan.ClusterHz
		l.checkBudget(w.message.Current)
	}
	l.checkResponse(j)
	l.checkHead()
	if j.Artefact != "" {
		l.event("artefact", "%s", j.Artefact)
	}
	if j.Refused != nil {
		l.keepTarget(j.Refused)
	}
	if now := l.ctl.Target(); !now.Equal(before) {
		offsets := ""
		if now.Offsets != nil {
			offsets = " with phase offsets"
		}
		l.event("target", "clusters %s%s, feedback gain %g rad/s", strings.Join(now.Names, ", "), offsets, now.FeedbackRadS)
		l.announceWithheld()
	}
	l.finishInput()
	l.recordStatus()
}

// keepTarget answers a target that could not be planned. A timed block must not run with another than its own.
func (l *Loop) keepTarget(cause error) {
	if l.standing.Equal(l.wanted) {
		l.standing = l.ctl.Target()
	}
	l.wanted = l.ctl.Target()
	if l.schedule.planning {
		l.ctl.Abort(fmt.Errorf("the target of block %d cannot be planned: %w", l.schedule.next, cause))
		return
	}
	l.event("warning", "the target stays as it was: %v", cause)
}

// checkBudget warns, once for each arming, when a plan needs more current on average than there is.
func (l *Loop) checkBudget(need *plan.Current) {
	total := l.view.budget().TotalMA
	switch {
	case !l.Active():
		l.warnedOfBudget = false
	case !l.warnedOfBudget && total > 0 && need.MeanMA > total:
		l.warnedOfBudget = true
		l.event("warning", "the target needs %.3g mA in all on average, and %.3g mA at its peak, but limits.total_ma is %g; the regions that need most go short",
			need.MeanMA, need.PeakMA, total)
	}
}

// Structure takes the rig's word that it has changed the weights.
func (l *Loop) Structure(message []byte) {
	l.record(runlog.Structure, message)
	delta, err := bus.DecodeStructure(message, len(l.view.Network.Labels))
	if err != nil {
		l.refuse("a structural change was refused: " + err.Error())
	} else {
		l.event("structure", "the rig has applied a structural plan of norm %.3g rad/s", mat.Norm(delta, 2))
		l.ctl.Confirm(delta)
	}
	l.finishInput()
}
