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

	"entrain/internal/base/version"
	"entrain/internal/figure"
	"entrain/internal/files/format"
	"entrain/internal/files/network"
	"entrain/internal/rig"
)

// save writes every file of a run but phases.npy and the recording, which are streamed.
func (e *experiment) save(dir string, s *Summary) error {
	text, err := json.MarshalIndent(s, "", "  ")
	if err != nil {
		return err
	}
	configuration, err := e.main.setup.Config.PortableTOML()
	if err != nil {
		return err
	}
	table := filepath.Join(dir, "fc.csv")
	if c := s.shown(s.drive); c != nil {
		err = format.WriteCSV(table, c.matrix)
	} else if err = os.Remove(table); errors.Is(err, os.ErrNotExist) { // an earlier run's would mislead
		err = nil
	}
	return errors.Join(err,
		os.WriteFile(filepath.Join(dir, "summary.json"), append(text, '\n'), 0o644),
		os.WriteFile(filepath.Join(dir, "config.toml"), []byte(configuration), 0o644),
		e.page(s, configuration).WriteFile(s.Report))
}

func (e *experiment) page(s *Summary, configuration string) *figure.Page {
	p := figure.NewPage("entrain: "+s.Scenario, s.setting()+" "+s.verdict())
	p.Table(s.table())
	p.List(append(s.facts(), s.Notes...))

	p.Heading("Synchrony")
	p.Figures("The order parameter R of the brain's true phases is 1 when all of a cluster's regions are in phase. "+
		"Dashed lines, if any, are the same brain with the same noise, left alone.", synchronyFigure("Synchrony in each cluster", e.main, e.alone))
	if e.withoutDelta != nil {
		p.Figures("The same brain with μ alone. The regions of a cluster then receive unequal totals from the others, which pulls a weak cluster apart.",
			synchronyFigure("Synchrony without Δ", e.withoutDelta, nil))
	}
	if e.exact != nil {
		e.exact.describe(p)
	} else if s.ArmedAtS != nil {
		effort := e.main.observer.effort
		f := figure.Lines("Stimulation", "time (s)", "shift (rad/s)", figure.Full, effort.Series(0, "all"), effort.Series(1, "feedback alone"))
		f.Plot.Y.Min, f.Height = 0, 170
		p.Figures("The root mean square over regions. Most of it is the correction μ, which cancels differences in natural frequency. Feedback vanishes on the target pattern.", f)
	}
	connectivitySection(p, s, e.main.setup.Network)

	p.Heading("How to repeat it")
	p.Text("This run's whole configuration is in config.toml, beside this report. With entrain %s:", version.String())
	p.Code("entrain sim config.toml")
	p.Code(configuration)
	return p
}

// synchronyFigure has a trial's curves, over those of another if that is not nil.
func synchronyFigure(title string, t, other *trial) figure.Figure {
	var series []figure.Series
	for k, name := range t.setup.Network.Target.Names {
		if other != nil {
			dashed := other.observer.order.Series(k, "")
			dashed.Dashed = true
			series = append(series, dashed)
		}
		series = append(series, t.observer.order.Series(k, name))
	}
	f := figure.Lines(title, "time (s)", "order parameter R", figure.Full, series...)
	f.Plot.Y.Min, f.Plot.Y.Max = 0, 1.02
	f.Height = max(f.Height, f.Plot.Legend.Rectangle(draw.Canvas{}).Size().Y+30)
	if at := t.observer.armedAt; at > 0 {
		f.Mark(*t.observer.seconds(at), "armed")
	}
	if at := t.observer.seconds(t.confirmedAt); at != nil {
		f.Mark(*at, "Δ taken")
	}
	for _, e := range rig.Timeline(t.setup.Config) {
		f.Mark(e.AtS, e.Kind)
	}
	return f
}

func connectivitySection(p *figure.Page, s *Summary, net *network.Network) {
	matrix := func(title string, m mat.Matrix) figure.Figure {
		return figure.Matrix(title, m, figure.Scale{Min: -1, Max: 1, Unit: "correlation"}, net.Target.Clusters, net.Target.Names)
	}
	const caption = "Correlation of simulated BOLD, with regions grouped by cluster. " +
		"Regressing out the global signal forces negative values between independent clusters."
	figures := []figure.Figure{matrix("Target", figure.Blocks(s.Regions, net.Target.Clusters))}
	p.Heading("Functional connectivity")
	if s.Exact == nil {
		for _, side := range s.sides() {
			if c := side.shown(s.drive); c != nil {
				figures = append(figures, matrix(strings.ToUpper(side.name[:1])+side.name[1:], c.matrix))
			}
		}
		p.Figures(fmt.Sprintf("%s The drive is %s.", caption, s.drive), figures...)
	} else {
		for _, drive := range []string{"sine", "gated"} {
			if c := s.shown(drive); c != nil {
				figures = append(figures, matrix("Controlled, "+drive+" drive", c.matrix))
			}
		}
		p.Figures(caption, figures...)
		clusterMaps(p, s, net)
	}
	p.Table(s.connectivityTable())
	p.Text("The sine drive is the published one. The haemodynamics pass almost none of it above 1 Hz, so fast rhythms leave no FC. " +
		"The gated drive is entrain's assumption: each region receives one shared input according to its phase.")
}
