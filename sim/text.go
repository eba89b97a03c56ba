package sim

import (
	"fmt"
	"slices"
	"strings"
	"text/tabwriter"
)

// String tells a newcomer what happened.
func (s *Summary) String() string {
	var b strings.Builder
	fmt.Fprintf(&b, "%s\n%s\n\n", s.setting(), s.verdict())
	b.WriteString(align(s.table()))
	drive := s.drive + " drive"
	if s.Exact != nil {
		b.WriteString(align(s.connectivityTable()))
		drive = "the sine drive is the published one"
	}
	fmt.Fprintf(&b, "R is synchrony over the last %.3g s: 1 when a cluster's regions are in phase.\nFC is the correlation of their simulated fMRI signals (%s).\n", s.WindowS, drive)
	for _, line := range append(s.facts(), s.Notes...) {
		fmt.Fprintln(&b, line)
	}
	if s.Report != "" {
		fmt.Fprintf(&b, "\nReport: %s\n", s.Report)
	}
	return b.String()
}

// align lays out a table as text, with an empty line after it.
func align(header []string, rows [][]string) string {
	var b strings.Builder
	w := tabwriter.NewWriter(&b, 0, 0, 3, ' ', 0)
	for _, row := range append([][]string{header}, rows...) {
		fmt.Fprintln(w, "  "+strings.Join(row, "\t"))
	}
	w.Flush()
	return b.String() + "\n"
}

func (s *Summary) setting() string {
	network := fmt.Sprintf("the %d regions of %s", s.Regions, s.Network)
	if s.synthetic {
		network = "a " + s.Network
	}
	return fmt.Sprintf("Simulated %s for %g s (scenario %s, seed %d, control %s).", network, s.DurationS, s.Scenario, s.Seed, s.Control)
}

// verdict says in a sentence whether the target was reached.
func (s *Summary) verdict() string {
	switch held := slices.Min(s.R) >= synchronised; {
	case s.Fault != "":
		return "The controller faulted, and the output went to zero: " + s.Fault + "."
	case s.Exact != nil:
		return s.exactVerdict()
	case s.ArmedAtS == nil && s.Control == "off":
		return "Nothing was stimulated."
	case s.ArmedAtS == nil:
		return "The run ended before stimulation began; give it a longer --duration."
	case s.SynchronisedAfterS == nil:
		return fmt.Sprintf("Stimulation began at %.3g s, but the clusters never all reached R = %g.", *s.ArmedAtS, synchronised)
	case !held:
		return fmt.Sprintf("Stimulation began at %.3g s. Every cluster reached R = %g within %.1f s, but its mean at the end is lower.", *s.ArmedAtS, synchronised, *s.SynchronisedAfterS)
	}
	return fmt.Sprintf("Stimulation began at %.3g s. Every cluster was in step %.1f s later, and was held there.", *s.ArmedAtS, *s.SynchronisedAfterS)
}

func (s *Summary) exactVerdict() string {
	lowest := func(o *Outcome) string {
		least := slices.Min(o.R)
		return fmt.Sprintf("%.3f (cluster %s)", least, s.Clusters[slices.Index(o.R, least)])
	}
	text := "An exact plan was applied at the start, with no feedback. At the end, the lowest R is " + lowest(&s.Outcome)
	if s.WithoutDelta != nil {
		text += ", against " + lowest(s.WithoutDelta) + " without Δ"
	}
	return text + "."
}

// table has a row per cluster.
func (s *Summary) table() (header []string, rows [][]string) {
	header = []string{"cluster"}
	for _, name := range s.Clusters {
		rows = append(rows, []string{name})
	}
	column := func(title string, values []float64) {
		header = append(header, title)
		for k, v := range values {
			rows[k] = append(rows[k], fmt.Sprintf("%6.3f", v))
		}
	}
	sides := s.sides()
	for _, side := range sides {
		column("R "+side.name, side.R)
	}
	for _, side := range sides {
		if c := side.shown(s.drive); c != nil && s.Exact == nil {
			column("FC "+side.name, c.Inside)
		}
	}
	return header, rows
}

// connectivityTable has a row for each brain and kind of FC.
func (s *Summary) connectivityTable() (header []string, rows [][]string) {
	for _, side := range s.sides() {
		for _, c := range side.FC {
			regression := map[bool]string{true: "yes", false: "no"}[c.GlobalRegression]
			rows = append(rows, []string{side.name, c.Drive, regression, strings.Trim(fmt.Sprintf("%5.2f", c.Inside), "[]"), fmt.Sprintf("%5.2f", c.Between)})
		}
	}
	return []string{"brain", "drive", "global regression", "FC inside each cluster", "FC between"}, rows
}

type side struct {
	name string
	*Outcome
}

// sides lists the outcomes that there are, the uncontrolled first.
func (s *Summary) sides() []side {
	if s.Control == "off" {
		return []side{{"uncontrolled", &s.Outcome}}
	}
	all := []side{{"uncontrolled", s.Uncontrolled}, {"without Δ", s.WithoutDelta}, {"controlled", &s.Outcome}}
	return slices.DeleteFunc(all, func(one side) bool { return one.Outcome == nil })
}

func (s *Summary) facts() (facts []string) {
	if len(s.Clusters) > 1 {
		facts = append(facts, fmt.Sprintf("Phase locking between clusters is at most %.2f, where 0 is independent.", s.PLV))
	}
	if x := s.Exact; x != nil {
		facts = append(facts,
			fmt.Sprintf("Δ changes the weights by %.1f %% of their norm, and μ shifts the rhythms by %.3g rad/s RMS.", 100*x.DeltaRelative, s.EffortRadS),
			fmt.Sprintf("The clusters run at %s Hz, where the small-gain test's spectral radius is %.3f.",
				strings.ReplaceAll(strings.Trim(fmt.Sprintf("%.4g", x.ClusterHz), "[]"), " ", ", "), x.SpectralRadius))
	} else if s.ArmedAtS != nil {
		facts = append(facts, fmt.Sprintf("Stimulation shifted the rhythms by %.3g rad/s RMS. Values cut by a safety limit: %s.", s.EffortRadS, s.Clamps.String()))
	}
	if s.DeltaConfirmedAtS != nil {
		facts = append(facts, fmt.Sprintf("The brain confirmed the structural plan Δ at %.3g s. Feedback's part of the shift was %.3g rad/s RMS.", *s.DeltaConfirmedAtS, s.FeedbackRadS))
	}
	if s.Messages > 0 {
		facts = append(facts, fmt.Sprintf("%d messages went through the embedded NATS server.", s.Messages))
	}
	return facts
}
