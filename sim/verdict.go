package sim

import (
	"fmt"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"entrain/controller/pattern"
	"entrain/hw"
	"entrain/internal/base/words"
	"entrain/internal/config"
)

// What a pattern must meet in a scored window to count as held.
const (
	synchronised = 0.95 // each cluster's mean R is at least this,
	leastOrder   = 0.8  // and it never falls below this
	mostLocking  = 0.5  // between two clusters
	mostErrorDeg = 10   // of a cluster's offsets
)

// nearLimit is the share of a limit from which it counts as reached.
const nearLimit = 0.98

// evidence is what the verdict on one window rests on.
type evidence struct {
	*window
	trial *trial
	// alone is the same window of the brain that was left alone, or nil if that was not run.
	alone *window
}

// A finding is a sentence about a window, or "" if there is nothing to say.
type finding func(evidence) string

// A goal is what a run is judged by.
type goal struct {
	// shortfalls say how the goal was missed. It was achieved if none has anything to say.
	shortfalls []finding
	// causes say why, after a miss.
	causes []finding
	// success says what was achieved.
	success finding
}

// goalOf is the one place that chooses a goal.
func goalOf(p pattern.Pattern) goal {
	early := []finding{stillMeasuring, scoredTooEarly, outputsWithheld}
	switch {
	case p.Goal.OfAmplitude():
		return goal{shortfalls: []finding{wrongPower}, causes: append(early, limitBinds), success: changedPower}
	case p.Goal == pattern.Desynchronise:
		return goal{shortfalls: []finding{stillInStep}, causes: append(early, limitBinds), success: spreadOut}
	}
	return goal{
		shortfalls: []finding{onlyLoneRegions, outOfStep, lockedClusters, wrongOffsets},
		causes:     append(early, strongCoupling, limitBinds, noFeedback),
		success:    inStep,
	}
}

// noStimulation has the reasons why nothing was delivered. The first that applies is given.
var noStimulation = []finding{notStimulated, sham, neverArmed}

func (e evidence) all(findings []finding) (sentences []string) {
	for _, find := range findings {
		if sentence := find(e); sentence != "" {
			sentences = append(sentences, sentence)
		}
	}
	return sentences
}

// verdict says whether a goal was achieved, and how or why not.
type verdict struct {
	achieved bool
	// unaided says that stimulation is not what achieved it.
	unaided bool
	reasons string
}

func (v verdict) String() string {
	switch {
	case !v.achieved:
		return "Target not achieved. " + v.reasons
	case v.unaided:
		return "Target held, but not by control. " + v.reasons
	}
	return "Target achieved. " + v.reasons
}

func (e evidence) judge() verdict {
	if e.faulted {
		return verdict{reasons: faultSentence(e.trial)}
	}
	g := goalOf(e.target)
	if e.trial.cfg.HasHead() {
		g = headGoal
	}
	shortfalls := e.all(g.shortfalls)
	idle := e.all(noStimulation)
	switch {
	case shortfalls != nil && idle != nil:
		return verdict{reasons: idle[0] + " " + strings.Join(shortfalls, " ")}
	case shortfalls != nil:
		return verdict{reasons: strings.Join(append(shortfalls, e.all(g.causes)...), " ")}
	case idle != nil:
		return verdict{achieved: true, unaided: true, reasons: idle[0]}
	case e.alone != nil && e.ofAlone().all(g.shortfalls) == nil:
		return verdict{achieved: true, unaided: true, reasons: "The same brain holds it when left alone, so this run does not show that control works."}
	}
	return verdict{achieved: true, reasons: g.success(e)}
}

func faultSentence(t *trial) string {
	return "The controller faulted, and the output went to zero: " + t.status.Fault + "."
}

// ofAlone is the evidence on the brain that was left alone.
func (e evidence) ofAlone() evidence { return evidence{window: e.alone, trial: e.trial} }

func inStep(e evidence) string {
	o := e.trial.observer
	held := "held there"
	if e.target.Offsets != nil {
		held += fmt.Sprintf(", within %.1f° of its offsets", slices.Max(e.score.OffsetErrorDeg))
	}
	switch {
	case e.trial.exact:
		return fmt.Sprintf("An exact plan was applied at the start, with no feedback. Every cluster was in step at the end, and the lowest R is %.3f.", slices.Min(e.score.R))
	case e.block > 0:
		return fmt.Sprintf("Every cluster was in step, and was %s.", held)
	case o.inStepAtArming:
		return fmt.Sprintf("Every cluster was already in step when stimulation began at %.3g s, and was %s.", o.seconds(o.armedAt), held)
	}
	return fmt.Sprintf("Stimulation began at %.3g s. Every cluster was in step %.1f s later, and was %s.",
		o.seconds(o.armedAt), o.seconds(max(0, o.formedAt-o.armedAt)), held)
}

func onlyLoneRegions(e evidence) string {
	if slices.ContainsFunc(e.target.Clusters, func(members []int) bool { return len(members) > 1 }) {
		return ""
	}
	return "No cluster has two regions, so there is nothing to bring into step: a lone region always has R = 1."
}

func outOfStep(e evidence) string {
	r, lowest := e.score.R, e.score.RMin
	if k := floats.MinIdx(r); r[k] < synchronised {
		others := ""
		if more := floats.Count(func(r float64) bool { return r < synchronised }, r) - 1; more > 0 {
			others = fmt.Sprintf(", and %s fell short too", words.Count(more, "other"))
		}
		shown := min(r[k], synchronised-0.001) // rounding must not lift it to the threshold
		return fmt.Sprintf("Cluster %s had R = %.3f where %g is needed%s.", e.target.Names[k], shown, synchronised, others)
	}
	if k := floats.MinIdx(lowest); lowest[k] < leastOrder {
		return fmt.Sprintf("Cluster %s was not held in step: its R was %.2f at one moment.", e.target.Names[k], lowest[k])
	}
	return ""
}

func lockedClusters(e evidence) string {
	if e.score.PLV <= mostLocking {
		return ""
	}
	return fmt.Sprintf("Clusters %s and %s were locked to each other, at %.2f where 0 is independent and %g is allowed.",
		e.target.Names[e.mostLocked[0]], e.target.Names[e.mostLocked[1]], e.score.PLV, mostLocking)
}

func wrongOffsets(e evidence) string {
	errors := e.score.OffsetErrorDeg
	if errors == nil || slices.Max(errors) <= mostErrorDeg {
		return ""
	}
	k := floats.MaxIdx(errors)
	return fmt.Sprintf("Cluster %s missed its offsets by %.1f° on average, where %d° is allowed.", e.target.Names[k], errors[k], mostErrorDeg)
}

func notStimulated(e evidence) string {
	if e.trial.cfg.Control.Mode != "off" && e.kind != config.Baseline {
		return ""
	}
	return "Nothing was stimulated."
}

func sham(e evidence) string {
	if e.kind != config.Sham {
		return ""
	}
	return "This was sham: commands were computed, and nothing was delivered."
}

func neverArmed(e evidence) string {
	if e.trial.observer.armedAt >= 0 {
		return ""
	}
	return "The run ended before stimulation began; give it a longer --duration."
}

func scoredTooEarly(e evidence) string {
	o, control := e.trial.observer, e.trial.cfg.Control
	rampEndS := o.seconds(max(o.armedAt, e.begins)) + control.RampS + control.ProbeS
	rampEndS = max(rampEndS, o.seconds(o.measuredAt)+control.RampS)
	if e.trial.exact || o.seconds(e.from) >= rampEndS {
		return ""
	}
	remedy := "give the run a longer --duration"
	if e.block > 0 {
		remedy = "make the block longer"
	}
	return fmt.Sprintf("Scoring began at %.3g s, before stimulation was at full strength; %s.", o.seconds(e.from), remedy)
}

func limitBinds(e evidence) string {
	const often = 0.05
	limits := e.trial.rig.Limits()
	actuator := hw.Actuator(e.trial.cfg.Control.Actuator)
	switch {
	case actuator == hw.Current && e.current.Peak >= nearLimit*limits.TotalMA:
		return fmt.Sprintf("The total current was held back by its limit of %.4g mA (limits.total_ma).", limits.TotalMA)
	case e.saturated > often*e.looks:
		key := "limits.peak_ma"
		if actuator == hw.Shift {
			key = "limits.shift_hz"
		}
		return fmt.Sprintf("For %.0f %% of the time some output was at its limit of %.3g %s (%s).", 100*e.saturated/e.looks, limits.Peak(actuator), actuator.Unit(), key)
	case e.clamped:
		return "A safety limit cut the output: " + e.trial.device.Clamps.String() + "."
	}
	return ""
}

func strongCoupling(e evidence) string {
	if e.score.PLV <= mostLocking {
		return ""
	}
	switch {
	case e.alone != nil && slices.Min(e.alone.score.R) >= synchronised && e.alone.score.PLV > mostLocking:
		return "They are in step, and locked, without control too: the coupling is too strong for the stimulation (--gain)."
	case e.alone == nil && e.trial.observer.inStepAtArming:
		return "They were in step before stimulation began: the coupling may be too strong for it (--gain)."
	}
	return "Their frequencies lie too close together, for their coupling or for so short a window (plan.min_gap_hz)."
}

func noFeedback(e evidence) string {
	mode := e.trial.cfg.Control.Mode
	if e.trial.exact || mode == "feedback" || outOfStep(e) == "" {
		return ""
	}
	return fmt.Sprintf("Control %s has no feedback on the phases; --control feedback pulls each cluster together.", mode)
}
