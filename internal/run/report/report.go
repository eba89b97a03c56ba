// Package report writes the page that tells a recorded run's story: what was
// asked, what happened, at what dose, with what faults, and how to repeat it.
package report

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"math"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"time"

	"entrain/bus"
	"entrain/hw"
	"entrain/internal/base/usage"
	"entrain/internal/base/words"
	"entrain/internal/figure"
	"entrain/internal/run/recorded"
)

// Summary is a report's chief figures.
type Summary struct {
	Run       string  `json:"run"`
	DurationS float64 `json:"duration_s"`
	// Complete is false if the recording stops before the run's end.
	Complete bool `json:"complete"`
	// DeliveredS is the time for which the rig acknowledged any output, and Peak the largest, in Unit.
	DeliveredS float64 `json:"delivered_s"`
	Peak       float64 `json:"peak"`
	Unit       string  `json:"unit"`
	// ChargeMC is of either sign, through all regions. A shift has none.
	ChargeMC float64 `json:"charge_mc"`
	// Current covers the samples with any output. It is nil for a shift.
	Current        *bus.TotalCurrent `json:"total_current,omitempty"`
	ShamS          float64           `json:"sham_s"`
	Faults         int               `json:"faults"`
	Warnings       int               `json:"warnings"`
	MissingSamples int64             `json:"missing_samples"`
	// Pulses is nil for a run without a trigger.
	Pulses *bus.PulseScores `json:"pulses,omitempty"`
	Report string           `json:"report"`

	lead string
}

func (s *Summary) String() string { return s.lead + "\n\nReport: " + s.Report + "\n" }

// Write writes a run's report to a file, or into a folder, which by default is the run's own. It replaces only an earlier report.
func Write(ctx context.Context, run *recorded.Run, out string) (*Summary, error) {
	path, err := destination(cmp.Or(out, run.Dir()))
	if err != nil {
		return nil, err
	}
	s, err := gather(ctx, run)
	if err != nil {
		return nil, err
	}
	d := s.dose.delivered
	summary := &Summary{
		Run: run.Setup.Run, DurationS: s.seconds(s.Rows), Complete: run.Ending() == "", DeliveredS: s.seconds(d.all.Samples),
		Peak: slices.Max(d.peak), Unit: s.actuator().Unit(), ShamS: s.seconds(s.shamRows),
		Faults: s.counts["fault"], Warnings: s.counts["warning"], MissingSamples: s.Missing, Report: path, lead: s.lead(),
		Current: s.totalCurrent(), Pulses: s.scores,
	}
	if s.actuator() == hw.Current {
		summary.ChargeMC = s.millicoulombs()
	}
	p := figure.NewPage("entrain: run "+summary.Run, summary.lead)
	s.pulseSection(p)
	s.askedSection(p)
	s.happenedSection(p)
	s.responseSection(p)
	s.doseSection(p)
	s.faultSection(p)
	s.repeatSection(p)
	if err := p.WriteFile(path); err != nil {
		return nil, usage.Unwritable(path, "--out", err)
	}
	return summary, nil
}

func destination(path string) (string, error) {
	info, err := os.Stat(path)
	if err == nil && info.IsDir() || err != nil && filepath.Ext(path) == "" {
		name := "report.html"
		if _, err := os.Stat(filepath.Join(path, "summary.json")); err == nil { // that name is a simulation's own report
			name = "run-report.html"
		}
		path = filepath.Join(path, name)
	}
	if info, err := os.Stat(path); err == nil && (!info.Mode().IsRegular() || info.Size() > 0 && !figure.IsPage(path)) {
		return "", usage.Errorf("%s exists and is not a report; choose another --out", path)
	}
	if err := os.MkdirAll(filepath.Dir(path), 0o755); err != nil {
		return "", usage.Unwritable(filepath.Dir(path), "--out", err)
	}
	return path, nil
}

func (s *story) lead() string {
	setup := s.run.Setup
	parts := []string{
		fmt.Sprintf("%.1f s of %s, from %s.", s.seconds(s.Rows), words.Count(len(setup.Network.Labels), "region"), setup.Started.UTC().Format(time.DateTime+" MST")),
		s.stimulationSentences(),
	}
	if s.pulses != nil {
		slices.Reverse(parts)
	}
	if warning := s.mixingSentence(); warning != "" && !s.onlyPulses() {
		parts = append(parts, warning)
	}
	if s.shamRows > 0 {
		parts = append(parts, fmt.Sprintf("Sham lasted %.1f s.", s.seconds(s.shamRows)))
	}
	parts = append(parts, fmt.Sprintf("The run had %s, %s and %s.",
		words.Count(s.counts["fault"], "fault"), words.Count(s.counts["warning"], "warning"), words.Count(s.Missing, "lost sample")), s.run.Ending())
	return strings.TrimSpace(strings.Join(parts, " "))
}

func (s *story) askedSection(p *figure.Page) {
	setup := s.run.Setup
	cfg, c := setup.Config, setup.Config.Control
	control := c.Mode
	goal := setup.Network.Target.Goal
	if s.hasHead() {
		control += ", through the electrodes " + strings.Join(setup.Outputs(), ", ")
	} else if c.Mode == "feedback" && !goal.OfAmplitude() {
		control += fmt.Sprintf(", with a gain of %g rad/s", c.FeedbackRadS)
	}
	if s.virtualCoupling() {
		control += ", with virtual coupling"
	}
	if !goal.Synchronises() {
		control += ", to " + c.Goal
	}
	if c.MeasureS > 0 {
		control += fmt.Sprintf(", after measuring the response for %g s", c.MeasureS)
	}
	if c.Sham {
		control += ", as sham"
	}
	rows := [][]string{
		{"Network", setup.Network.Name},
		{"Signal", fmt.Sprintf("%s at %g Hz, with rhythms from %g to %g Hz", words.Count(setup.Channels(), "channel"), s.rateHz, cfg.Signal.BandHz[0], cfg.Signal.BandHz[1])},
		{"Control", control},
		{"Stimulation", fmt.Sprintf("%s of at most %g %s, after a baseline of %g s, with ramps of %g s",
			c.Actuator, cfg.Envelope().Peak(s.actuator()), s.actuator().Unit(), c.BaselineS, c.RampS)},
	}
	var blocks []string
	for _, b := range cfg.Blocks {
		blocks = append(blocks, fmt.Sprintf("%s %g s", b.Kind, b.DurationS))
	}
	if blocks != nil {
		rows = append(rows, []string{"Blocks", strings.Join(blocks, ", ")})
	}
	for _, centre := range slices.Sorted(maps.Keys(cfg.Signal.Laplacian)) {
		rows = append(rows, []string{"Laplacian", centre + " less the mean of " + strings.Join(cfg.Signal.Laplacian[centre], ", ")})
	}
	p.Heading("What was asked")
	if s.onlyPulses() {
		p.Table(nil, slices.DeleteFunc(rows, func(row []string) bool { return row[0] == "Control" || row[0] == "Stimulation" }))
		return
	}
	p.Table(nil, rows)

	rows = nil
	for _, t := range s.targets[:min(len(s.targets), most)] {
		for k, members := range t.Clusters {
			labels := make([]string, len(members))
			for j, i := range members {
				labels[j] = setup.Network.Labels[i]
				if offset := t.Offset(i); offset != 0 {
					labels[j] += fmt.Sprintf(" (%+.0f°)", offset*180/math.Pi)
				}
			}
			rows = append(rows, []string{fmt.Sprintf("%.1f", s.seconds(t.from)), t.Names[k], strings.Join(labels, ", ")})
		}
	}
	regions := "regions to keep in phase, or at an offset"
	if !goal.Synchronises() {
		regions = "regions to " + c.Goal
	}
	p.Table([]string{"target from (s)", "cluster", regions}, rows)
}

func (s *story) virtualCoupling() bool {
	m := s.lastPlan()
	return m != nil && m.Virtual != nil
}

func (s *story) faultSection(p *figure.Page) {
	p.Heading("With what faults")
	items := []string{"The signal has no gaps."}
	if s.Gaps > 0 {
		items[0] = fmt.Sprintf("The signal has %s, with %s.", words.Count(s.Gaps, "gap"), words.Count(s.Missing, "lost sample"))
	}
	if ending := s.run.Ending(); ending != "" {
		items = append(items, ending)
	}
	if st := s.Status; st != nil {
		items = append(items, fmt.Sprintf("The controller took %s and sent %s, with a loop delay of %.1f ms at the end. Its count of trouble with frames: %s.",
			words.Count(st.Counts.Frames, "frame"), words.Count(st.Counts.Commands, "command"), st.LoopDelayMS, st.Counts.Troubles()))
	}
	if s.Rig != nil && s.Rig.Fault != "" {
		items = append(items, "The rig's last status has a fault: "+s.Rig.Fault+".")
	}
	if s.faults.total == 0 {
		items = append(items, "The controller had no fault and gave no warning.")
	}
	p.List(items)
	s.eventTable(p, s.faults)
}

func (s *story) eventTable(p *figure.Page, l listing) {
	var rows [][]string
	for _, e := range l.events {
		rows = append(rows, []string{fmt.Sprintf("%.3f", s.seconds(e.Row)), e.Kind, e.Text})
	}
	p.Table([]string{"time (s)", "event", ""}, rows)
	if l.total > len(rows) {
		p.Text("These are the first %d of %d. 'entrain export' writes them all to events.csv.", len(rows), l.total)
	}
}

var plainWord = regexp.MustCompile(`^[\w./][\w./-]*$`)

// quote makes a path one word for a shell.
func quote(path string) string {
	if plainWord.MatchString(path) {
		return path
	}
	return "'" + strings.ReplaceAll(path, "'", `'\''`) + "'"
}

// recipe returns the command that runs an exported configuration anew, and what else it takes.
func (s *story) recipe() (command, rest string) {
	cfg := s.run.Setup.Config
	if s.run.Setup.Run == "sim" {
		return "entrain sim again/config.toml", ""
	}
	command = "entrain run again/config.toml"
	if s.Rig == nil || !s.Rig.Ended {
		command += fmt.Sprintf(" --duration %.0fs", math.Ceil(max(1, s.seconds(s.Rows))))
	}
	if s.Rig != nil && s.Rig.Sensor == cfg.Rig.Sensor {
		command += " --devices"
	} else {
		rest = " The configuration does not describe the rig that was used, so start that as before."
	}
	if cfg.Control.Arm {
		rest += " It arms by itself after the baseline."
	}
	return command, rest + " Repeat the requests among the events above with 'entrain ctl'."
}

func (s *story) repeatSection(p *figure.Page) {
	setup := s.run.Setup
	p.Heading("How to repeat it")
	p.Text("It was recorded by entrain %s (%s), with seed %d. That build recomputes every command from the recording alone:", setup.Version, setup.Platform, setup.Config.Seed)
	p.Code("entrain replay " + quote(s.run.Dir()))
	again, rest := s.recipe()
	p.Text("To run it anew, export its configuration.%s", rest)
	p.Code(fmt.Sprintf("entrain export %s --format edf --out again\n%s", quote(s.run.Dir()), again))
	p.Text("The configuration as it was recorded:")
	p.Code(setup.Config.TOML())
}
