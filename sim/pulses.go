package sim

import (
	"bytes"
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"entrain/bus"
	"entrain/internal/base/words"
	"entrain/internal/loop"
	"entrain/internal/run/pulses"
	"entrain/internal/run/recorded"
	"entrain/internal/run/runlog"
	"entrain/plant"
)

// What each condition's pulses must meet to count as on their phase.
const (
	fewestTrials = 3
	mostBiasDeg  = 20
	mostSDDeg    = 45
)

// pulseWatch reads a trial's pulses from its records, as a report would, and notes the true phase that each one met.
type pulseWatch struct {
	*pulses.Collector
	take func(runlog.Kind, []byte)

	sample, offset int64     // the one under way, and a sample less its row
	delay          float64   // the true one, in samples
	step           float64   // of the phase in a sample, roughly
	recent         []float64 // the region's true phases, by sample, in a ring
	all            []float64
	waiting        []int64           // rows
	trueDeg        map[int64]float64 // by row; nil if the brain has no true phases
}

// watchPulses returns a record hook that also feeds t.pulses, if the run has a trigger. record may be nil.
func (t *trial) watchPulses(view *loop.View, record func(runlog.Kind, []byte)) (func(runlog.Kind, []byte), error) {
	collector, err := pulses.NewCollector(view)
	if collector == nil || err != nil {
		return record, err
	}
	rate := t.cfg.Signal.RateHz
	w := &pulseWatch{Collector: collector, delay: t.cfg.Plant.DelayMS / 1000 * rate, step: 2 * math.Pi / (collector.CycleS() * rate)}
	if brain := t.rig.Brain(); brain != nil {
		brain.Device.With(func(b *plant.Brain) {
			if b.HasPhases() {
				w.trueDeg = map[int64]float64{}
				w.recent = make([]float64, int(2*rate+w.delay)+2*t.cfg.FrameSamples())
			}
		})
	}
	w.take = recorded.Follow(view, collector.Wrap(recorded.Visitor{
		Signal: func(row int64, _ []float64) { w.offset = w.sample - row },
		Event: func(e recorded.Event) {
			if e.Pulse != nil && w.trueDeg != nil {
				w.waiting = append(w.waiting, e.Row)
			}
		},
	}))
	t.pulses = w
	return func(kind runlog.Kind, payload []byte) {
		w.take(kind, payload)
		if record != nil {
			record(kind, payload)
		}
	}, nil
}

// observePulses follows each sample.
func (t *trial) observePulses() {
	w := t.pulses
	if w == nil {
		return
	}
	if w.trueDeg != nil {
		t.rig.Brain().Device.With(w.notePhase)
	}
	w.sample++
}

func (w *pulseWatch) notePhase(b *plant.Brain) {
	size := int64(len(w.recent))
	w.all = b.Phases(w.all)
	w.recent[w.sample%size] = w.all[w.Region] - math.Pi/2 // the plant's phase is that of a sine
	whole, part := math.Modf(w.delay)
	for len(w.waiting) > 0 {
		// The last sample that the pulse has not touched.
		met := w.waiting[0] + w.offset + int64(whole)
		if met > w.sample {
			return
		}
		if w.sample-met < size {
			w.trueDeg[w.waiting[0]] = (w.recent[met%size] + part*w.step) * 180 / math.Pi
		}
		w.waiting = w.waiting[1:]
	}
}

// scores is by the true phases where there are any.
func (w *pulseWatch) scores() *bus.PulseScores {
	w.Finish()
	if w.trueDeg == nil {
		return w.Scores()
	}
	return w.ScoresAgainst("true", func(p *pulses.Pulse) float64 {
		deg, known := w.trueDeg[p.Row]
		if !known {
			return math.NaN()
		}
		return deg
	})
}

// judgePulses adds the pulses to a summary. They are its whole goal unless there is other stimulation too.
func (e *experiment) judgePulses(s *Summary) {
	t := e.main
	if t.pulses == nil {
		return
	}
	s.Pulses = t.pulses.scores()
	v := t.pulseVerdict(s.Pulses)
	s.brief = e.cfg.OnlyPulses() || e.playsRecording()
	switch {
	case s.brief:
		s.Achieved, s.Verdict = v.achieved, v.String()
		s.Told = ""
		s.Notes = slices.Concat(e.pulseNotes(), t.net.Notes, e.controlNotes())
	case s.Achieved && !v.achieved:
		s.Achieved, s.Verdict = false, v.String()
	default:
		s.Verdict += " " + v.reasons
	}
}

func (t *trial) pulseVerdict(scores *bus.PulseScores) verdict {
	if t.fault != nil {
		return verdict{reasons: faultSentence(t)}
	}
	reasons := []string{pulses.Sentence(scores)}
	reasons = append(reasons, t.pulseShortfalls(scores)...)
	return verdict{achieved: len(reasons) == 1, reasons: strings.Join(reasons, " ")}
}

func (t *trial) pulseShortfalls(scores *bus.PulseScores) (sentences []string) {
	status := t.status.Pulses
	if t.status.State == "baseline" {
		return []string{"The run ended in its baseline; make it longer, or shorten control.baseline_s."}
	}
	var few []string
	for _, c := range scores.Conditions {
		switch {
		case c.Scored < fewestTrials:
			few = append(few, c.Name)
		case math.Abs(c.BiasDeg) > mostBiasDeg:
			sentences = append(sentences, fmt.Sprintf("Condition %s had a bias of %+.0f°, where %d° is allowed; check control.delay_ms.", c.Name, c.BiasDeg, mostBiasDeg))
		case c.SDDeg > mostSDDeg:
			sentences = append(sentences, fmt.Sprintf("Condition %s had an SD of %.0f°, where %d° is allowed; raise trigger.min_amplitude_percentile.", c.Name, c.SDDeg, mostSDDeg))
		}
	}
	if few != nil {
		sentences = append(sentences, fmt.Sprintf("Fewer than %d trials could be scored for %s.", fewestTrials, strings.Join(few, ", ")))
	}
	unfinished := status.Trials < status.Planned
	if unfinished {
		sentences = append(sentences, fmt.Sprintf("Only %d of the %d trials were done.", status.Trials, status.Planned))
	}
	if (few != nil || unfinished) && status.Waiting != "" {
		sentences = append(sentences, fmt.Sprintf("At the end the trigger was waiting for %s.", status.Waiting))
	}
	return sentences
}

// pulseNotes say what the result rests on.
func (e *experiment) pulseNotes() (notes []string) {
	p := &e.cfg.Plant
	switch {
	case e.playsRecording():
		notes = append(notes, "A recording does not answer a pulse, so any difference in the amplitude after is chance.")
	case p.PulseSize == 0:
		notes = append(notes, "Pulses did not act on the brain; plant.pulse_size lets them.")
	default:
		notes = append(notes, fmt.Sprintf("Each pulse pushed a %s rhythm of amplitude 1 by about %g. That is an assumption, not a measured property of tissue.", p.Model, p.PulseSize))
	}
	if !e.playsRecording() {
		notes = append(notes, fmt.Sprintf("The controller was told a delay of %g ms (truly %g ms).", e.cfg.Control.DelayMS, p.DelayMS))
	}
	if p.PulseArtefact > 0 {
		notes = append(notes, fmt.Sprintf("Each pulse left an artefact of %g times the signal's amplitude, which decayed with a time constant of %g ms.", p.PulseArtefact, p.PulseArtefactMS))
	}
	if missed := e.main.status.Pulses.Missed; missed > 0 {
		notes = append(notes, fmt.Sprintf("The rig did not fire %s that were asked for.", words.Count(missed, "pulse")))
	}
	return notes
}

// savePulses removes the table of an earlier run if this one has none.
func (t *trial) savePulses(dir string) error {
	path := filepath.Join(dir, pulses.FileName)
	if t.pulses == nil {
		return removeStale(path)
	}
	var table bytes.Buffer
	return errors.Join(t.pulses.WriteCSV(&table), os.WriteFile(path, table.Bytes(), 0o644))
}
