package planning

import (
	"fmt"
	"io"
	"strings"

	"entrain/controller/plan"
	"entrain/internal/base/words"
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

// String describes the plan for a person.
func (r *Report) String() string {
	return page(func(w io.Writer) {
		fmt.Fprintf(w, "Network\t%s\nRegions\t%d\n", r.Network, r.Regions)
		fmt.Fprintf(w, "Weights\t‖Δ‖ = %.4g rad/s, %.1f %% of ‖A‖; new edges: %d\n", r.DeltaNorm, 100*r.DeltaRelative, len(r.Added))
		if r.MuNormRadS == nil {
			fmt.Fprintln(w, "Frequencies\tnot planned; give --freq")
		} else {
			fmt.Fprintf(w, "Frequencies\t‖μ‖ = %.4g rad/s; the largest shift is %.3g Hz\n", *r.MuNormRadS, *r.MaxShiftHz)
		}
		if r.Ladder != nil {
			fmt.Fprintf(w, "Ladder\tα* = %.4g rad/s\n", r.Ladder.StepRadS)
		}
		r.writeClusters(w)
		r.writeChecks(w)
		writeNotes(w, r.Notes)
		if r.folder == "" {
			fmt.Fprintln(w, "\nNothing was written; --out DIR saves the plan.")
		} else {
			fmt.Fprintf(w, "\nWrote %s in %s\n", strings.Join(r.Files, ", "), r.folder)
		}
	})
}

func (r *Report) writeClusters(w io.Writer) {
	fmt.Fprint(w, "\nCluster\tRegions")
	if r.MuNormRadS != nil {
		fmt.Fprint(w, "\tNatural mean, Hz\tPlanned, Hz")
	}
	for _, c := range r.Clusters {
		fmt.Fprintf(w, "\n%s\t%d", c.Name, c.Size)
		if c.FrequencyHz != nil {
			fmt.Fprintf(w, "\t%#.5g\t%#.5g", *c.MeanHz, *c.FrequencyHz)
		}
	}
	fmt.Fprintln(w)
}

func (r *Report) writeChecks(w io.Writer) {
	subject := "with Δ"
	if r.Settings.AsIs {
		subject = "without Δ"
	}
	fmt.Fprintf(w, "\nCheck, %s\tStanding\tResult\tDetail\n", subject)
	row := func(name string, v plan.Verdict, failure, format string, args ...any) {
		result := failure
		if v.Passes {
			result = "passes"
		}
		fmt.Fprintf(w, "%s\t%s\t%s\t%s\n", name, v.Standing, result, fmt.Sprintf(format, args...))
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
	row("M-matrix, published", c.PublishedMMatrix, "unproved", "in spanning-tree coordinates")
	switch b := c.Robustness; {
	case b.Passes:
		row("Robustness", b.Verdict, "", "frequency errors of %.2g Hz RMS keep the spread under %g rad", b.ToleranceHz, b.SpreadRad)
	case b.BudgetRadS > 0:
		row("Robustness", b.Verdict, "unproved", "the disturbance exceeds the %.2g rad/s that the bound covers", b.BudgetRadS)
	default:
		row("Robustness", b.Verdict, "unproved", "needs the tight M-matrix test, which enough --feedback passes")
	}
}
