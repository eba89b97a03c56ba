package report

import (
	"fmt"

	"entrain/internal/figure"
	"entrain/internal/run/pulses"
	"entrain/internal/run/pulses/page"
)

// onlyPulses reports whether there is nothing to tell of synchrony or of currents.
func (s *story) onlyPulses() bool { return s.run.Setup.Config.OnlyPulses() }

// stimulationSentences lead with the pulses, if there is a trigger.
func (s *story) stimulationSentences() string {
	if s.pulses == nil {
		return s.doseSentence()
	}
	text := pulses.Sentence(s.scores)
	assumed := 0
	for _, p := range s.pulses.Pulses() {
		if p.Assumed {
			assumed++
		}
	}
	if assumed > 0 {
		text += fmt.Sprintf(" No acknowledgement confirms %d of them.", assumed)
	}
	if s.dose.delivered.all.Samples > 0 || !s.onlyPulses() && s.dose.delivered.rows == 0 {
		text += " " + s.doseSentence()
	}
	return text
}

func (s *story) pulseSection(p *figure.Page) {
	if s.pulses != nil {
		page.Section(p, s.pulses, s.scores)
	}
}
