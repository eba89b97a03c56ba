package sim

import (
	"fmt"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"entrain/controller/pattern"
	"entrain/internal/files/format"
)

// What each cluster must meet in a scored window, under the goals other than synchrony.
const (
	desynchronised = 0.3 // its mean R is at most this
	suppressed     = 0.5 // its power is at most this share of that left alone,
	enhanced       = 2   // or at least this
)

func stillInStep(e evidence) string {
	k, r := e.mostInStep()
	switch {
	case k < 0:
		return "No cluster has two regions, so there is nothing to bring out of step."
	case r > desynchronised:
		return fmt.Sprintf("Cluster %s had R = %.3f where %g is allowed.", e.target.Names[k], max(r, desynchronised+0.001), desynchronised)
	}
	return ""
}

// mostInStep returns the cluster of several regions with the highest R, or −1.
func (e evidence) mostInStep() (cluster int, order float64) {
	cluster = -1
	for k, r := range e.score.R {
		if len(e.target.Clusters[k]) > 1 && r >= order {
			cluster, order = k, r
		}
	}
	return cluster, order
}

func spreadOut(e evidence) string {
	_, r := e.mostInStep()
	return fmt.Sprintf("Every cluster was out of step, and the highest R is %.2f.", r)
}

// worstPower returns the cluster that is furthest from the goal, and its power over that of the brain left alone.
func (e evidence) worstPower() (cluster int, ratio float64) {
	ratios := powerRatios(e.score.Power, e.alone.score.Power)
	cluster = floats.MinIdx(ratios)
	if e.target.Goal == pattern.Suppress {
		cluster = floats.MaxIdx(ratios)
	}
	return cluster, ratios[cluster]
}

// subject names a cluster at the start of a sentence.
func (e evidence) subject(cluster int) string {
	if len(e.trial.net.Labels) == 1 {
		return "The rhythm"
	}
	return "Cluster " + e.target.Names[cluster]
}

func wrongPower(e evidence) string {
	if e.alone == nil {
		return "The rhythm kept its own power."
	}
	const text = "%s had %.3g times the power that it has when left alone, where %s %g is needed."
	k, ratio := e.worstPower()
	switch {
	case e.target.Goal == pattern.Suppress && ratio > suppressed:
		return fmt.Sprintf(text, e.subject(k), ratio, "at most", suppressed)
	case e.target.Goal == pattern.Enhance && ratio < enhanced:
		return fmt.Sprintf(text, e.subject(k), ratio, "at least", float64(enhanced))
	}
	return ""
}

func changedPower(e evidence) string {
	k, ratio := e.worstPower()
	subject := e.subject(k)
	if len(e.target.Clusters) > 1 {
		subject += ", which changed least,"
	}
	return fmt.Sprintf("%s had %.3g times the power that it has when left alone.", subject, ratio)
}

func outputsWithheld(e evidence) string {
	withheld := e.trial.status.Withheld
	if withheld == nil {
		return ""
	}
	var labels, reasons []string
	for _, w := range withheld {
		labels = append(labels, w.Label)
		if !slices.Contains(reasons, w.Reason) {
			reasons = append(reasons, w.Reason)
		}
	}
	return fmt.Sprintf("Stimulation was left off in %s (%s).", format.List(labels), strings.Join(reasons, "; "))
}

func stillMeasuring(e evidence) string {
	if r := e.trial.status.Response; r == nil || r.Measuring == nil {
		return ""
	}
	return "The response was not yet measured when the run ended."
}
