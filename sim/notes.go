package sim

import (
	"fmt"
	"slices"
	"strings"

	"gonum.org/v1/gonum/mat"

	"entrain/hw"
	"entrain/internal/config"
	"entrain/internal/files/network"
	"entrain/sim/fc"
)

// told says what the controller knew beforehand, beside the truth.
func (t *trial) told() string {
	control, truth := t.cfg.Control, t.cfg.Plant
	switch {
	case control.Mode == "off":
		return ""
	case t.cfg.HasHead():
		return t.toldOfHead()
	case t.exact:
		return "The plan was made from the brain's true weights and frequencies."
	case control.Mode == "tone":
		return "The tone has no feedback. Its frequencies were planned from the signals in the baseline."
	}
	weights := "the true weights"
	if !control.UseWeights {
		weights = "no weights"
	} else if truth.WeightError > 0 {
		weights = fmt.Sprintf("weights that are off by about %.3g %%", 100*truth.WeightError)
	}
	facts := []string{weights, fmt.Sprintf("a delay of %g ms (truly %g ms)", control.DelayMS, truth.DelayMS)}
	switch {
	case control.Response != "":
		facts = append(facts, "the response in "+control.Response)
	case control.MeasureS > 0:
		facts = append(facts, fmt.Sprintf("no response, which it measured for %g s", control.MeasureS))
	case hw.Actuator(control.Actuator) == hw.Current:
		facts = append(facts, fmt.Sprintf("a response of %g rad/s per mA (truly %g ± %.3g %%%s)",
			control.CurrentGain, truth.CurrentGain*truth.ResponseScale, 100*truth.GainError, responseSurprises(&truth)))
	}
	if len(t.net.Labels) == 1 && len(facts) > 2 {
		facts = facts[1:] // one region has no weights
	}
	last := len(facts) - 1
	return fmt.Sprintf("The controller was told %s and %s. It found phases and frequencies from the signals.", strings.Join(facts[:last], ", "), facts[last])
}

// responseSurprises says how else the true response differs from the assumed one.
func responseSurprises(p *config.Plant) string {
	var text string
	if p.ResponseSpreadDeg > 0 || len(p.ResponseDeg) > 0 || p.Model == config.JansenRit || p.Model == config.WilsonCowan {
		text += ", at other angles"
	}
	if p.SwappedShare > 0 || len(p.Swapped) > 0 {
		text += ", with leads swapped"
	}
	if len(p.Unresponsive) > 0 {
		text += ", and none in " + strings.Join(p.Unresponsive, ", ")
	}
	return text
}

func (e *experiment) networkNotes() []string {
	net := e.main.net
	notes := slices.Clone(net.Notes)
	if note := network.ScaleNote(mat.Sum(net.Weights) / float64(len(net.Labels))); note != "" {
		notes = append(notes, note)
	}
	if model := e.main.cfg.Plant.Model; model != config.Kuramoto {
		notes = append(notes, fmt.Sprintf("The regions follow the %s model.", model))
	}
	if e.main.observer.offline != nil {
		notes = append(notes, "The model has no phase of its own, so the scores use the offline phase of its noise-free signals.")
	}
	return notes
}

func (e *experiment) fcNotes(missing error) (notes []string) {
	o := e.main.observer
	if o.target().Goal.OfAmplitude() {
		return nil // no FC is shown
	}
	if missing != nil {
		notes = append(notes, fmt.Sprintf("Not every kind of FC could be computed: %v.", missing))
	} else if o.bold.options != fc.DefaultOptions() {
		notes = append(notes, fmt.Sprintf("The run is short for BOLD, so FC drops only the first %.3g s and is rough; 120 s is usual.", o.bold.options.Drop.Seconds()))
	}
	if o.inBlocks {
		notes = append(notes, "FC is of the whole run, and so mixes the blocks.")
	}
	if e.breakdown != nil {
		notes = append(notes, fmt.Sprintf("The uncontrolled brain has no FC (%v).", e.breakdown))
	}
	return notes
}

func (e *experiment) controlNotes() (notes []string) {
	t := e.main
	if e.exact != nil {
		notes = slices.Clone(e.exact.notes)
	} else if t.confirmedAt < 0 && t.cfg.Plant.TakesDelta && t.observer.armedAt >= 0 {
		notes = append(notes, "The run ended before the brain had taken all of Δ.")
	}
	if t.status.VirtualCoupling {
		notes = append(notes, "Stimulation also delivers a structural plan, as virtual coupling.")
	}
	if e.cfg.Plant.OwnModel != nil {
		notes = append(notes, "The brain is the program's own model, which config.toml does not hold.")
	}
	if e.setup.Law != nil {
		notes = append(notes, "The controller ran the program's own law, which config.toml does not hold.")
	}
	if len(t.cfg.Blocks) > 0 && !t.observer.inBlocks {
		notes = append(notes, "The timed blocks never began: they need a controller, and follow its baseline.")
	}
	for _, event := range t.events {
		note := "Warning: " + event.Text + "."
		if event.Kind == "warning" && !slices.Contains(notes, note) {
			notes = append(notes, note)
		}
	}
	return notes
}
