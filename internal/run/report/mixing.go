package report

import (
	"fmt"
	"slices"
	"strings"

	"entrain/bus"
	"entrain/controller/pattern"
	"entrain/internal/figure"
	"entrain/internal/head"
)

func (s *story) hasHead() bool { return s.run.Setup.Head != nil }

// reading takes a status that was recorded on the way. With a head, those alone tell of synchrony and of new targets.
func (s *story) reading(row int64, status *bus.ControllerStatus) {
	if s.hasHead() && len(status.Clusters) == 1 {
		c := status.Clusters[0]
		s.followTarget(row, c)
		last(s.targets).order.Add(s.seconds(row), c.Synchrony)
	}
	last(s.periods).reading = status
}

func (s *story) followTarget(row int64, c bus.ClusterStatus) {
	p := pattern.Pattern{Clusters: [][]int{c.Regions}, Names: []string{c.Name}}
	if s.run.CheckClusters(p.Clusters, p.Names) != nil {
		return
	}
	if len(c.OffsetsRad) == len(c.Regions) {
		p.Offsets = make([]float64, len(s.run.Setup.Network.Labels))
		for k, i := range c.Regions {
			p.Offsets[i] = c.OffsetsRad[k]
		}
	}
	if t := last(s.targets); !t.SameDynamics(p) || !slices.Equal(p.Names, t.Names) {
		s.aim(row, p)
		s.begin(row, last(s.periods).activity)
	}
}

// mixingTable has the last reading of each period that has one.
func (s *story) mixingTable(p *figure.Page) {
	var rows [][]string
	for _, period := range s.periods {
		if period.reading == nil {
			continue
		}
		for _, c := range period.reading.Clusters {
			if s.hasHead() || c.MixingSynchrony > 0 { // it is 0 before any estimate, and in older recordings
				rows = append(rows, []string{fmt.Sprintf("%.1f", period.reading.TimeS), period.activity, c.Name, fmt.Sprintf("%.2f", c.Synchrony), c.MixingText()})
			}
		}
	}
	if rows == nil {
		return
	}
	p.Text("Sensors that share sources look in step although the brain is not. So each period's last reading is set beside what the signals' likeness at zero lag, before any stimulation, would give.")
	p.Table([]string{"time (s)", "period", "cluster", "synchrony", ""}, rows[:min(len(rows), most)])
}

// mixingSentence warns of the clusters that no period showed to be clear of mixing, or is "".
func (s *story) mixingSentence() string {
	var mixed, beyond []string
	for _, period := range s.periods {
		if period.reading == nil {
			continue
		}
		for _, c := range period.reading.Clusters {
			switch {
			case c.BeyondMixing:
				beyond = append(beyond, c.Name)
			case c.Mixed && !slices.Contains(mixed, c.Name):
				mixed = append(mixed, c.Name)
			}
		}
	}
	mixed = slices.DeleteFunc(mixed, func(name string) bool { return slices.Contains(beyond, name) })
	if len(mixed) == 0 {
		return ""
	}
	return fmt.Sprintf("The synchrony of %s cannot be told from mixing in the sensors.", strings.Join(mixed, ", "))
}

// headFigures take the place of those from the regions' phases, which are mixed, and unknown while current flows.
func (s *story) headFigures(p *figure.Page) {
	f := s.synchronyFigure()
	f.Plot.Title.Text = "Agreement of the sites"
	f.Plot.Y.Label.Text = "mean cosine"
	p.Figures("The mean cosine of the error in the lag between two sites, or 0 if that is less. It comes from the recent stretches without current, "+
		"so it lags by some pauses, and is 0 under a tone, which has none.", f)
	s.mixingTable(p)
	var rows [][]string
	for _, period := range s.periods {
		if period.activity != stimulation || period.reading == nil || period.reading.Head == nil {
			continue
		}
		h := period.reading.Head
		for _, site := range h.Sites {
			rows = append(rows, []string{
				fmt.Sprintf("%.1f", period.reading.TimeS), site.Name, fmt.Sprintf("%.2g", site.FieldVPerM),
				fmt.Sprintf("%.2f", site.Locking), fmt.Sprintf("%+.0f°", site.TrimDeg), fmt.Sprintf("%.0f %%", 100*h.CurrentShare),
			})
		}
	}
	p.Table([]string{"time (s)", "site", "field (V/m)", "locking to the drive", "trim", "share of the allowed current"}, rows[:min(len(rows), most)])
	p.Text("%s", head.Assumption(s.run.Setup.Config.Head.FieldGain))
}
