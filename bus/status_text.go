package bus

import (
	"fmt"
	"strings"

	"entrain/internal/base/tally"
	"entrain/internal/base/words"
)

// Troubles lists what went wrong with the stream, with its counts.
func (c StreamCounts) Troubles() string {
	var list tally.List[int64]
	list.Add("gaps", c.Gaps)
	list.Add("lost samples", c.LostSamples)
	list.Add("duplicates", c.Duplicates)
	list.Add("counter resets", c.Resets)
	list.Add("malformed", c.Malformed)
	list.Add("late", c.Late)
	return list.String()
}

// lines builds labelled lines of text.
type lines struct{ strings.Builder }

func (l *lines) add(label, format string, args ...any) {
	fmt.Fprintf(l, "%-9s %s\n", label, fmt.Sprintf(format, args...))
}

func (l *lines) addIf(label, text string) {
	if text != "" {
		l.add(label, "%s", text)
	}
}

func (s RigStatus) String() string {
	var l lines
	state := "idle"
	if s.Fault != "" {
		state = "fault: " + s.Fault
	} else if s.Run != "" {
		state = "armed by run " + s.Run
	}
	l.add("rig", "%s; %s, %s at %g Hz", state, s.Sensor, words.Count(s.Channels, "channel"), s.RateHz)
	l.add("output", "%.3g %s of at most %g", s.Output, s.Actuator.Unit(), s.OutputLimit)
	l.add("dose", "%.3g C of %.3g, armed for %.1f s of %.0f", s.Dose.ChargeC, s.DoseLimit.ChargeC, s.Dose.ArmedS, s.DoseLimit.ArmedS)
	l.add("clamped", "%s", s.Clamps)
	l.add("rejected", "%s", s.Rejected)
	if s.DoseLimit.Pulses > 0 {
		l.add("pulses", "%d; %d of the budget of %d are spent", s.Pulses, s.Dose.Pulses, s.DoseLimit.Pulses)
	} else if s.Pulses > 0 {
		l.add("pulses", "%d", s.Pulses)
	}
	return l.String()
}

func (s ControllerStatus) String() string {
	var l lines
	state := s.State
	if s.Sham {
		state += " (sham)"
	}
	if armed := s.State == "armed"; armed && s.Ramp < 1 {
		state += fmt.Sprintf(", ramping up (%.0f %%)", 100*s.Ramp)
	} else if !armed && s.Ramp > 0 {
		state += fmt.Sprintf(", still ramping down (%.0f %%)", 100*s.Ramp)
	}
	l.add("state", "%s; run %s, %.1f s of samples", state, s.Run, s.TimeS)
	l.addIf("fault", s.Fault)
	l.addIf("problem", s.Problem)
	l.addIf("block", s.Block)
	if s.Pulses != nil {
		l.add("pulses", "%s", s.Pulses)
	}
	if s.Silent || s.Sample < 0 {
		l.add("signal", "none is arriving; start 'entrain rig'")
	}
	heard := fmt.Sprintf("%d of %s trusted", s.Trusted, words.Count(s.Regions, "region"))
	if s.Head != nil && s.Ramp > 0 && !s.Sham {
		heard = "heard only in the pauses of the current"
	}
	l.add("signal", "%s; trouble: %s", heard, s.Counts.Troubles())
	measure := "R"
	if s.Head != nil {
		measure = "agreement of the sites"
	}
	for _, c := range s.Clusters {
		if s.Pulses != nil && len(c.Regions) == 1 {
			continue // a trigger's channel, which is in step with nothing
		}
		planned := ""
		if c.FreqHz != 0 {
			planned = fmt.Sprintf(", planned at %.2f Hz", c.FreqHz)
		}
		offsets := ""
		if c.OffsetsRad != nil && s.Head == nil {
			offsets = " about its offsets"
		}
		l.add("cluster", "%s: %s = %.3f%s, %s%s", c.Name, measure, c.Synchrony, offsets, words.Count(len(c.Regions), "region"), planned)
		if s.Head != nil || c.MixingSynchrony > 0 && len(c.Regions) > 1 {
			l.add("", "%s", c.MixingText())
		}
	}
	if s.Head != nil {
		s.Head.addTo(&l)
	}
	s.addResponse(&l)
	delivery := "delivery acknowledged"
	if s.Sample < 0 {
		delivery = "no word from a rig yet"
	} else if !s.Acknowledged {
		delivery = "no acknowledgements, so commands are assumed delivered"
	}
	mode := s.Mode
	if s.VirtualCoupling {
		mode += " with virtual coupling"
	}
	l.add("loop", "%s; effort %.2f rad/s; delay %.1f ms; %s", mode, s.EffortRadS, s.LoopDelayMS, delivery)
	if s.Current != nil {
		l.add("current", "in all, %s", s.Current)
	}
	l.addIf("recording", s.Recording)
	l.addIf("disk", s.RecordingTrouble)
	if s.Rig != nil {
		l.WriteString(s.Rig.String())
	}
	return l.String()
}
