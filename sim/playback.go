package sim

import (
	"cmp"
	"fmt"
	"path/filepath"
	"slices"

	"entrain/internal/files/recording"
)

// playsRecording reports whether a recording takes the brain's place.
func (s *Scenario) playsRecording() bool { return s.cfg.Rig.Sensor == "recording" }

// fitToRecording ends the run with its recording, unless the duration ends it sooner. The rig reports a file that does not open.
func (s *Scenario) fitToRecording() {
	source := s.cfg.Rig.Recording
	r, err := recording.Open(source.File, source.Options)
	if err != nil {
		return
	}
	defer r.Close()
	s.cfg.Sim.DurationS = min(s.cfg.Sim.DurationS, float64(r.Info().Samples)/s.cfg.Signal.RateHz)
	s.cfg.Control.Arm = true
	s.setup.Network.Notes = append(s.setup.Network.Notes, r.Info().Notes...)
}

// summarisePlayback has no true state to score, and nothing in a recording answers stimulation.
func (e *experiment) summarisePlayback() *Summary {
	t := e.main
	s := &Summary{
		Version: summaryVersion, Scenario: cmp.Or(e.cfg.Scenario, "custom"), Network: t.net.Name, Regions: len(t.net.Labels),
		Seed: e.cfg.Seed, Control: e.cfg.Control.Mode, Goal: e.cfg.Control.Goal, DurationS: e.cfg.Sim.DurationS, Recording: e.cfg.Rig.Recording.File,
		ArmedAtS: t.observer.timeOf(t.observer.armedAt), Dose: t.device.Dose, Clamps: t.device.Clamps, Rejected: t.device.Rejected, Fault: t.status.Fault,
		Notes: slices.Concat(t.net.Notes, e.controlNotes()), brief: true,
	}
	v := verdict{reasons: "A recording does not answer stimulation, so there is nothing to judge; --record keeps the commands for 'entrain report'."}
	if t.fault != nil {
		v.reasons = faultSentence(t)
	}
	s.Verdict = v.String()
	return s
}

func (s *Summary) playbackSetting() string {
	return fmt.Sprintf("Played %.4g s of %s (seed %d, control %s).", s.DurationS, filepath.Base(s.Recording), s.Seed, s.Control)
}
