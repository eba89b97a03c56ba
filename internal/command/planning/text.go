package planning

import (
	"encoding/json"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"

	"entrain/controller/plan"
	"entrain/internal/base/words"
	"entrain/internal/command/planning/sites"
)

// page builds a command's text, in which tabs align columns.
func page(write func(w io.Writer)) string {
	var text strings.Builder
	write(&text)
	return words.Align(text.String())
}

func writeNotes(w io.Writer, notes []string) {
	if len(notes) > 0 {
		fmt.Fprintln(w)
	}
	for _, note := range notes {
		fmt.Fprintln(w, "Note:", note)
	}
}

func writeTable(w io.Writer, header []string, rows [][]string) {
	if header != nil {
		fmt.Fprintf(w, "\n%s\n", strings.Join(header, "\t"))
	}
	for _, row := range rows {
		fmt.Fprintln(w, strings.Join(row, "\t"))
	}
}

// String describes the plan for a person.
func (r *Report) String() string {
	return page(func(w io.Writer) {
		writeTable(w, nil, r.overview())
		header, rows := r.clusterTable()
		writeTable(w, header, rows)
		if r.Sites != nil {
			header, rows = r.Sites.table()
			writeTable(w, header, rows)
			fmt.Fprintln(w, "\nFor the configuration:", r.Sites.setting())
		}
		header, rows = r.checkTable()
		writeTable(w, header, rows)
		writeNotes(w, r.Notes)
		if r.folder == "" {
			fmt.Fprintln(w, "\nNothing was written; --out DIR saves the plan.")
		} else {
			fmt.Fprintf(w, "\nWrote %s and %s in %s\n", strings.Join(r.Files, ", "), r.Page, r.folder)
		}
	})
}

// overview returns rows of a name and a statement.
func (r *Report) overview() (rows [][]string) {
	add := func(name, format string, args ...any) {
		rows = append(rows, []string{name, fmt.Sprintf(format, args...)})
	}
	add("Network", "%s", r.Network)
	add("Regions", "%d", r.Regions)
	if r.Derived != nil {
		add("Target", "the nearest pattern found differs from the desired FC by %.2f, as a root mean square", r.Derived.Distance)
	}
	add("Weights", "‖Δ‖ = %.4g rad/s, %.1f %% of ‖A‖; new edges: %d", r.DeltaNorm, 100*r.DeltaRelative, len(r.Added))
	if v := r.Virtual; v != nil {
		add("Virtual coupling", "‖V‖ = %.4g rad/s, %.0f %% of the way from Δ to cancelling the weights between clusters", v.Norm, 100*v.Cancelled)
	}
	if r.MuNormRadS == nil {
		add("Frequencies", "not planned; give --freq")
		return rows
	}
	add("Frequencies", "‖μ‖ = %.4g rad/s; the largest shift is %.3g Hz", *r.MuNormRadS, *r.MaxShiftHz)
	if r.Ladder != nil {
		add("Ladder", "α* = %.4g rad/s", r.Ladder.StepRadS)
	}
	add("Current", "%.3g mA in all on average, %.3g mA at the peak, and up to %.3g mA in one region, at %g rad/s per mA",
		r.Current.MeanMA, r.Current.PeakMA, r.Current.LargestMA, r.Settings.CurrentGain)
	return rows
}

func (r *Report) clusterTable() (header []string, rows [][]string) {
	header = []string{"Cluster", "Regions"}
	if r.MuNormRadS != nil {
		header = append(header, "Natural mean, Hz", "Planned, Hz")
	}
	if r.Clusters[0].PhaseDeg != nil {
		header = append(header, "Offsets")
	}
	for _, c := range r.Clusters {
		row := []string{c.Name, strconv.Itoa(c.Size)}
		if c.FrequencyHz != nil {
			row = append(row, fmt.Sprintf("%#.5g", *c.MeanHz), fmt.Sprintf("%#.5g", *c.FrequencyHz))
		}
		if c.PhaseDeg != nil {
			row = append(row, describeOffsets(c.PhaseDeg))
		}
		rows = append(rows, row)
	}
	return header, rows
}

func describeOffsets(degrees []float64) string {
	distinct := slices.Compact(slices.Sorted(slices.Values(degrees)))
	switch len(distinct) {
	case 1:
		return "in phase"
	case 2:
		return fmt.Sprintf("%.4g° and %.4g°", distinct[0], distinct[1])
	}
	return fmt.Sprintf("%.4g° to %.4g°", distinct[0], distinct[len(distinct)-1])
}

func (s *Sites) table() (header []string, rows [][]string) {
	add := func(name string, o sites.Outcome) {
		rows = append(rows, []string{name, fmt.Sprintf("%.2f", o.MeanR), fmt.Sprintf("%.2f", slices.Min(o.R)), fmt.Sprintf("%.2f", o.Locking)})
	}
	add(words.Count(len(s.Regions), "chosen site"), s.Expected)
	add("as many at random", s.Random)
	add("as many hubs", s.Hubs)
	add("no stimulation", s.None)
	return []string{"Result to expect", "Mean R", "Lowest cluster", "Locking between clusters"}, rows
}

// setting returns the key that stimulates the sites.
func (s *Sites) setting() string {
	list, _ := json.Marshal(s.Regions) // a JSON list of strings is TOML too
	return "rig.stimulated=" + string(list)
}

// subject says which network the checks are for.
func (r *Report) subject() string {
	switch {
	case r.Settings.VirtualCoupling:
		return "with V"
	case r.Settings.AsIs:
		return "without Δ"
	}
	return "with Δ"
}

func (r *Report) checkTable() (header []string, rows [][]string) {
	row := func(name string, v plan.Verdict, failure, format string, args ...any) {
		result := failure
		if v.Passes {
			result = "passes"
		}
		rows = append(rows, []string{name, string(v.Standing), result, fmt.Sprintf(format, args...)})
	}
	c := r.Checks
	row("Invariance", c.Invariance.Verdict, "fails", "imbalance %.2g rad/s, disturbance %.2g rad/s", c.Invariance.ImbalanceRadS, c.Invariance.DisturbanceRadS)
	if c.SmallGain != nil {
		row("Small gain", *c.SmallGain, "fails", "spectral radius %.4g", *r.SpectralRadius)
	}
	if e := c.Lyapunov; e != nil {
		failure, hint := "fails", ""
		if !e.Settled {
			failure = "unsettled"
			hint = "; raise --lyapunov-effort"
		}
		row("Lyapunov exponent", e.Verdict, failure, "%+.3g ± %.1g /s over %.4g s%s", e.PerS, e.ErrorPerS, e.HorizonS, hint)
	}
	row("M-matrix, tight", c.MMatrix.Verdict, "unproved", "margin %+.3g /s", c.MMatrix.MarginPerS)
	if c.PublishedMMatrix.Standing == plan.NotApplicable {
		rows = append(rows, []string{"M-matrix, published", "none", "does not apply", "its proof has no phase offsets"})
	} else {
		row("M-matrix, published", c.PublishedMMatrix, "unproved", "in spanning-tree coordinates")
	}
	switch b := c.Robustness; {
	case b.Passes:
		row("Robustness", b.Verdict, "", "frequency errors of %.2g Hz RMS keep the spread under %g rad", b.ToleranceHz, b.SpreadRad)
	case b.BudgetRadS > 0:
		row("Robustness", b.Verdict, "unproved", "the disturbance exceeds the %.2g rad/s that the bound covers", b.BudgetRadS)
	default:
		row("Robustness", b.Verdict, "unproved", "needs the tight M-matrix test, which enough --feedback passes")
	}
	return []string{"Check, " + r.subject(), "Standing", "Result", "Detail"}, rows
}
