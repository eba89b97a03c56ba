package loop

import (
	"slices"

	"entrain/bus"
	"entrain/controller"
	"entrain/controller/pattern"
	"entrain/internal/files/format"
	"entrain/internal/run/runlog"
)

// statusEveryS is how often the status is recorded, so that a run that is killed still has its response and its goal's measure.
const statusEveryS = 10

// announced is what the operator has been told of the response.
type announced struct {
	measuring       bool
	withheldChanges int
	withheld        []controller.Withheld
	raisedGain      bool
	weakResponse    bool // in this arming
	statusDue       int64
}

// Measuring reports whether the response is still to be measured.
func (l *Loop) Measuring() bool {
	_, pending := l.ctl.Measuring()
	return pending
}

// announceResponse follows every input. It allocates only when there is news.
func (l *Loop) announceResponse() {
	a := &l.announced
	pending := l.Measuring()
	switch {
	case pending && !a.measuring && l.Active() && !l.sham:
		a.measuring = true
		l.event("response", "measuring the response for %g s", l.view.Config.Control.MeasureS)
	case !pending && a.measuring:
		a.measuring = false
		a.statusDue = 0
		l.event("response", "the response is measured, and control begins")
	}
	if changes := l.ctl.WithheldChanges(); changes != a.withheldChanges && l.Active() {
		a.withheldChanges = changes
		l.announceWithheld()
	}
	if gain := l.ctl.Target().FeedbackRadS; !a.raisedGain && l.ctl.FeedbackRadS() > gain {
		a.raisedGain = true
		l.event("response", "the feedback gain rises from %g rad/s, as far as the goal needs (control.auto_feedback)", gain)
	}
}

func (l *Loop) announceWithheld() {
	const again = "check the leads' polarity and control.delay_ms, or measure the response with control.measure_s; after a stop, a reset lets them try again"
	a := &l.announced
	news := map[controller.Withheld][]string{}
	before := a.withheld
	a.withheld = make([]controller.Withheld, len(l.view.Network.Labels))
	for i, label := range l.view.Network.Labels {
		why := l.ctl.Withheld(i)
		a.withheld[i] = why
		if before == nil || before[i] != why {
			news[why] = append(news[why], label)
		}
	}
	if labels := news[controller.NoResponse]; labels != nil {
		l.event("warning", "no significant response in %s, so stimulation there is left off; check the leads, or measure for longer or with more current", format.List(labels))
	}
	if labels := news[controller.WrongWay]; labels != nil {
		l.event("warning", "stimulation moved %s the wrong way, and is faded out there; %s", format.List(labels), again)
	}
}

// checkResponse warns, once for each arming, when stimulation has far less effect than is assumed.
// It is no fault, since a bench with no brain behind it looks the same.
func (l *Loop) checkResponse(j *controller.Job) {
	const least = 0.5 // the identified gain stops here
	if !l.Active() {
		l.announced.weakResponse = false
		return
	}
	if j.Learnt.Gain == nil || l.announced.weakResponse {
		return
	}
	weak, driven := 0, 0
	for _, i := range slices.Concat(j.Target.Clusters...) {
		if l.actuated != nil && !l.actuated[i] || l.ctl.Withheld(i) != "" {
			continue
		}
		driven++
		if j.Learnt.Gain[i] <= least {
			weak++
		}
	}
	if 2*weak > driven {
		l.announced.weakResponse = true
		l.event("warning", "most regions answer stimulation with under half the assumed gain; check control.delay_ms, control.probe_s, the wiring and control.current_gain_rad_s_per_ma")
	}
}

// recordStatus follows each turn of the slow loop. With a head it records each time, since only the status has the sites' synchrony.
func (l *Loop) recordStatus() {
	if l.hooks.Record != nil && (l.stream.elapsed >= l.announced.statusDue || l.view.Head != nil) {
		l.announced.statusDue = l.stream.elapsed + l.view.samples(statusEveryS)
		l.recordJSON(runlog.Status, l.Status())
	}
}

// addResponse adds the goal's measure, and what is known of the response, to a status.
func (l *Loop) addResponse(s *bus.ControllerStatus) {
	s.Goal = l.goalStatus()
	s.Response = l.responseStatus()
	s.Withheld = l.withheld()
	if gain := l.ctl.FeedbackRadS(); gain > s.FeedbackRadS {
		s.ChosenFeedbackRadS = gain
	}
}

// responseStatus is nil while the response is assumed.
func (l *Loop) responseStatus() *bus.ResponseStatus {
	responses := l.ctl.Responses()
	done, pending := l.ctl.Measuring()
	if responses == nil && !pending {
		return nil
	}
	control := l.view.Config.Control
	s := &bus.ResponseStatus{DelayMS: control.DelayMS, Goal: control.Goal, Outputs: []bus.OutputResponse{}}
	if pending {
		s.Measuring = &done
	}
	for i, r := range responses {
		s.Outputs = append(s.Outputs, bus.OutputResponse{
			Label: l.view.Network.Labels[i], Phase: bus.ResponseCurve(r.Phase), Amplitude: bus.ResponseCurve(r.Amplitude),
			FreqHz: r.FreqHz, Trials: r.Trials, LaterDeg: r.LaterDeg, Coupled: r.Coupled,
			RefinedDeg: r.RefinedDeg, RefinedErrorDeg: r.RefinedErrorDeg,
		})
	}
	return s
}

func (l *Loop) withheld() (outputs []bus.WithheldOutput) {
	for i, label := range l.view.Network.Labels {
		if why := l.ctl.Withheld(i); why != "" {
			outputs = append(outputs, bus.WithheldOutput{Label: label, Reason: string(why)})
		}
	}
	return outputs
}

// autoFeedback is as configured, and else on where the given gain cannot be expected to suit.
func (v *View) autoFeedback() bool {
	control := v.Config.Control
	if control.AutoFeedback != nil {
		return *control.AutoFeedback
	}
	return control.MeasureS > 0 || control.Response != "" || pattern.Goal(control.Goal) == pattern.Desynchronise
}
