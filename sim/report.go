package sim

import (
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/plot/vg/draw"

	"entrain/controller/pattern"
	"entrain/internal/base/version"
	"entrain/internal/figure"
	"entrain/internal/figure/findings"
	"entrain/internal/files/format"
	"entrain/internal/files/network"
	"entrain/internal/loop"
	"entrain/internal/rig"
	"entrain/internal/run/pulses/page"
)

// save writes every file of a run but phases.npy and the recording, which are streamed.
func (e *experiment) save(dir string, s *Summary) error {
	text, err := json.MarshalIndent(s, "", "  ")
	if err != nil {
		return err
	}
	cfg := *e.cfg
	if e.files != nil {
		if err := e.files.write(dir, &cfg.Network); err != nil {
			return err
		}
	}
	configuration, err := cfg.PortableTOML()
	if err != nil {
		return err
	}
	return errors.Join(
		saveFC(filepath.Join(dir, "fc.csv"), s.published(s.drive)),
		saveFC(filepath.Join(dir, "fc-unregressed.csv"), s.connectivity(s.drive, false)),
		saveResponse(dir, cfg.Control.Response, s),
		e.main.savePulses(dir),
		os.WriteFile(filepath.Join(dir, "summary.json"), append(text, '\n'), 0o644),
		os.WriteFile(filepath.Join(dir, "config.toml"), []byte(configuration), 0o644),
		e.page(s, configuration).WriteFile(s.Report))
}

// saveResponse leaves an earlier file if the run has no response, and the one that the run started from.
func saveResponse(dir, loadedFrom string, s *Summary) error {
	path := filepath.Join(dir, loop.ResponseFileName)
	text := loop.EncodeResponse(s.Response)
	old, oldErr := os.Stat(path)
	loaded, loadedErr := os.Stat(loadedFrom)
	if text == nil || oldErr == nil && loadedErr == nil && os.SameFile(old, loaded) {
		return nil
	}
	return os.WriteFile(path, text, 0o644)
}

// saveFC writes a matrix. If there is none, it removes that of an earlier run, which would mislead.
func saveFC(path string, c *Connectivity) error {
	if c != nil {
		return format.WriteCSV(path, c.matrix)
	}
	return removeStale(path)
}

// removeStale removes an earlier run's file, if there is one.
func removeStale(path string) error {
	err := os.Remove(path)
	if errors.Is(err, os.ErrNotExist) {
		return nil
	}
	return err
}

func (e *experiment) page(s *Summary, configuration string) *figure.Page {
	p := figure.NewPage("entrain: "+s.Scenario, s.lead())
	p.Text("%s", s.setting())
	if s.Pulses != nil {
		page.Section(p, e.main.pulses.Collector, s.Pulses)
	}
	if s.brief {
		p.List(s.Notes)
	} else {
		e.brainSections(p, s)
	}

	p.Heading("How to repeat it")
	p.Text("This run's whole configuration is in config.toml, beside this report. With entrain %s:", version.String())
	p.Code("entrain sim config.toml")
	p.Code(configuration)
	return p
}

func (e *experiment) brainSections(p *figure.Page, s *Summary) {
	if s.Pulses != nil {
		p.Heading("Continuous stimulation")
	}
	p.Table(s.blockTable())
	p.Table(s.table())
	p.Text("%s", strings.Join(s.legend(), " "))
	p.List(append(s.facts(), s.Notes...))
	e.headSection(p, s)

	if s.target.Goal.OfAmplitude() {
		e.powerSection(p)
	} else {
		e.synchronySection(p, s)
	}
	findings.Goal(p, s.Estimated)
	findings.Response(p, s.Response, s.TrueLeadDeg)
	if !s.target.Goal.OfAmplitude() {
		connectivitySection(p, s, e.setup.Network)
	}
}

func (e *experiment) synchronySection(p *figure.Page, s *Summary) {
	p.Heading("Synchrony")
	p.Figures("The order parameter R of the brain's true phases is 1 when all of a cluster's regions are in phase, or at their offsets. "+
		"Dashed lines, if any, are the same brain with the same noise, left alone.", synchronyFigure("Synchrony in each cluster", e.main, e.alone))
	if e.withoutDelta != nil {
		p.Figures("The same brain with μ alone. The regions of a cluster then receive unequal totals from the others, which pulls a weak cluster apart.",
			synchronyFigure("Synchrony without Δ", e.withoutDelta, nil))
	}
	if e.exact != nil {
		e.exact.describe(p)
	} else if s.ArmedAtS != nil {
		effort := e.main.observer.effort
		f := figure.Lines("Stimulation asked for", "time (s)", "shift (rad/s)", figure.Full, effort.Series(0, "all"), effort.Series(1, "feedback alone"))
		f.Plot.Y.Min, f.Height = 0, 170
		parts := ""
		if s.target.Goal.Synchronises() {
			parts = "Most of it is the correction μ, which cancels differences in natural frequency. Feedback vanishes on the target pattern. "
		}
		p.Figures("The root mean square over regions. "+parts+"In sham, none of it is delivered.", f)
	}
}

func synchronyFigure(title string, t, other *trial) figure.Figure {
	f := curvesFigure(title, "order parameter R", t, other, func(c *curves) *figure.Trace { return c.order })
	f.Plot.Y.Min, f.Plot.Y.Max = 0, 1.02
	return f
}

// curvesFigure has a trial's curves of one kind, over those of another if that is not nil.
func curvesFigure(title, yLabel string, t, other *trial, kind func(*curves) *figure.Trace) figure.Figure {
	var palette figure.Palette
	var series []figure.Series
	for _, c := range t.observer.curves {
		series = append(series, palette.Series(kind(c), c.target.Names)...)
	}
	if other != nil {
		for _, c := range other.observer.curves {
			for _, curve := range palette.Series(kind(c), c.target.Names) {
				curve.Dashed = true
				series = append(series, curve)
			}
		}
	}
	f := figure.Lines(title, "time (s)", yLabel, figure.Full, series...)
	f.Height = max(f.Height, f.Plot.Legend.Rectangle(draw.Canvas{}).Size().Y+45)
	o := t.observer
	if o.inBlocks {
		for _, w := range o.windows {
			f.Mark(o.seconds(w.begins), fmt.Sprintf("%d: %s", w.block, w.kind))
		}
	} else if o.armedAt > 0 {
		f.Mark(o.seconds(o.armedAt), "armed")
	}
	label := "scored"
	for _, w := range o.windows {
		f.Shade(o.seconds(w.from), o.seconds(w.to), 6, label)
		label = ""
	}
	if o.measuredAt > 0 {
		f.Mark(o.seconds(o.measuredAt), "measured")
	}
	if t.confirmedAt >= 0 {
		f.Mark(o.seconds(t.confirmedAt), "Δ taken")
	}
	for _, e := range rig.Timeline(t.cfg) {
		f.Mark(e.AtS, e.Kind)
	}
	return f
}

func connectivitySection(p *figure.Page, s *Summary, net *network.Network) {
	p.Heading("Functional connectivity")
	target := fcFigure("Target", s.target.Correlation(s.Regions), s.target)
	p.Figures("Correlation of simulated BOLD, with regions grouped by cluster. No global signal is regressed out, so it can be compared with the target.",
		append([]figure.Figure{target}, s.fcFigures(false)...)...)
	p.Figures("The same after global regression, as in the published pipeline. "+
		"That forces negative values between independent clusters, which the target does not ask for.", s.fcFigures(true)...)
	if s.Exact != nil {
		clusterMaps(p, s, net)
	}
	p.Table(s.connectivityTable())
	p.Text("The sine drive is the published one. The haemodynamics pass almost none of it above 1 Hz, so fast rhythms leave no FC. " +
		"The gated drive is entrain's assumption: each region receives one shared input according to its phase.")
}

// fcFigures shows each brain under the chosen drive, or for an exact plan the controlled brain under each drive.
func (s *Summary) fcFigures(regressed bool) (figures []figure.Figure) {
	add := func(brain side, drive string) {
		c := brain.connectivity(drive, regressed)
		if c == nil {
			return
		}
		title := strings.ToUpper(brain.name[:1]) + brain.name[1:] + ", " + drive + " drive"
		if regressed {
			title += ", regressed"
		}
		figures = append(figures, fcFigure(title, c.matrix, s.target))
	}
	if s.Exact != nil {
		add(side{"controlled", &s.Outcome}, "sine")
		add(side{"controlled", &s.Outcome}, "gated")
		return figures
	}
	for _, brain := range s.sides() {
		add(brain, s.drive)
	}
	return figures
}

func fcFigure(title string, m mat.Matrix, target pattern.Pattern) figure.Figure {
	return figure.Matrix(title, m, figure.Scale{Min: -1, Max: 1, Unit: "correlation"}, target)
}
