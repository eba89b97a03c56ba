package sweep

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"entrain/internal/base/version"
	"entrain/internal/base/words"
	"entrain/internal/figure"
)

// Summary is what a sweep did.
type Summary struct {
	Version int `json:"version"`
	Runs    int `json:"runs"`
	// Reused counts the runs that an earlier sweep had made.
	Reused  int `json:"reused"`
	Faulted int `json:"faulted"`
	Failed  int `json:"failed"`
	// Achieved counts the runs in which the whole target held.
	Achieved int `json:"achieved"`
	// Problems has a line for each cell in which a run faulted or failed.
	Problems []string `json:"problems,omitempty"`
	// Results and Report are paths.
	Results string `json:"results"`
	Report  string `json:"report"`

	lead   string
	header []string
	rows   [][]string
}

func (t *table) summarise() *Summary {
	s := &Summary{Version: formatVersion, Runs: len(t.cells) * len(t.seeds)}
	s.header = append(t.axisNames(), "achieved", "R", "R of worst cluster", "locking", "effort (rad/s)", "total mA: mean, peak, limit")
	hasPower := t.hasPower()
	if hasPower {
		s.header = append(s.header, "power over left alone")
	}
	for i, c := range t.cells {
		held := 0
		for _, r := range t.results[i] {
			held += int(r.Metrics[achieved])
		}
		s.Achieved += held
		s.rows = append(s.rows, append(t.levelNames(c),
			fmt.Sprintf("%d of %d", held, len(t.seeds)), t.spread(i, meanR).text(3), t.spread(i, worstR).text(3),
			t.spread(i, locking).text(2), t.spread(i, effort).text(2), t.currentText(i)))
		if hasPower {
			s.rows[i] = append(s.rows[i], t.spread(i, powerRatio).text(3))
		}
		var bad []int
		for k, r := range t.results[i] {
			switch r.Status {
			case statusOK:
				continue
			case statusFault:
				s.Faulted++
			default:
				s.Failed++
			}
			bad = append(bad, k)
		}
		if len(bad) > 0 {
			s.Problems = append(s.Problems, fmt.Sprintf("%s: %d of %s; with seed %d, %s",
				t.describe(c), len(bad), words.Count(len(t.seeds), "run"), t.seeds[bad[0]], t.results[i][bad[0]].Error))
		}
	}
	s.lead = fmt.Sprintf("%s of %s: %s times %s.", words.Count(s.Runs, "run"), t.scenario, words.Count(len(t.cells), "cell"), words.Count(len(t.seeds), "seed"))
	s.lead += fmt.Sprintf(" The target was achieved in %d.", s.Achieved)
	if s.Failed > 0 {
		s.lead += fmt.Sprintf(" %d failed.", s.Failed)
	}
	if s.Faulted > 0 {
		s.lead += fmt.Sprintf(" In %d the controller faulted; those are scored as they ended.", s.Faulted)
	}
	return s
}

// currentText gives a cell's total current: the mean and the highest peak over seeds, and the limit.
func (t *table) currentText(cell int) string {
	mean := t.spread(cell, meanCurrent)
	if mean.n == 0 {
		return "none"
	}
	return fmt.Sprintf("%.3g, %.3g, %.4g", mean.mean, t.spread(cell, peakCurrent).max, t.spread(cell, currentLimit).max)
}

func (s spread) text(decimals int) string {
	switch s.n {
	case 0:
		return "none"
	case 1:
		return fmt.Sprintf("%.*f", decimals, s.mean)
	}
	return fmt.Sprintf("%.*f ± %.*f", decimals, s.mean, decimals, s.sd)
}

const legend = "Values are mean ± SD over seeds. R is 1 when a cluster's regions are in phase, and locking is 0 when clusters are independent."

func (s *Summary) String() string {
	const mostRows, mostProblems = 60, 10
	var b strings.Builder
	fmt.Fprintf(&b, "%s\n\n", s.lead)
	if len(s.rows) <= mostRows {
		b.WriteString(words.Table(s.header, s.rows))
		fmt.Fprintf(&b, "\n%s\n", legend)
	}
	for _, problem := range s.Problems[:min(len(s.Problems), mostProblems)] {
		fmt.Fprintf(&b, "Trouble in %s.\n", problem)
	}
	if more := len(s.Problems) - mostProblems; more > 0 {
		fmt.Fprintf(&b, "The report lists trouble in %s.\n", words.Count(more, "more cell"))
	}
	fmt.Fprintf(&b, "Table:  %s\nReport: %s\n", s.Results, s.Report)
	return b.String()
}

func (t *table) page(s *Summary) *figure.Page {
	p := figure.NewPage("entrain sweep: "+t.name, s.lead)
	if len(s.Problems) > 0 {
		p.Heading("Runs that failed or faulted")
		p.List(s.Problems)
	}
	for _, v := range t.views() {
		p.Heading("Against " + t.axes[v.along].name)
		p.Figures(v.caption(), v.figures()...)
	}
	p.Heading("Every cell")
	p.Text("%s R, effort and the mean current are scored over the end of each run. Effort is the shift asked for, as its RMS over regions. "+
		"The total current is the sum of all outputs' magnitudes. A run achieved its target if the whole pattern held there, inside clusters and between them.", legend)
	rows := make([][]string, len(s.rows))
	for i, row := range s.rows {
		for _, text := range row {
			rows[i] = append(rows[i], strings.ReplaceAll(text, " ± ", "\u00a0±\u00a0"))
		}
	}
	p.Table(s.header, rows)
	p.Text("Beside this report, results.csv has a row for each run, and summary.csv the spread of every metric in every cell.")

	platforms := map[string]bool{}
	for _, r := range slices.Concat(t.results...) {
		if r.Platform != "" {
			platforms[r.Platform] = true
		}
	}
	p.Heading("How to repeat it")
	p.Text("With entrain %s, on %s:", version.Build(), strings.Join(slices.Sorted(maps.Keys(platforms)), " and "))
	p.Code("entrain sweep " + t.file)
	p.Code(t.text)
	return p
}
