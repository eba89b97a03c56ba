package sim

import (
	"fmt"
	"slices"
	"strings"

	"entrain/internal/base/words"
	"entrain/internal/run/pulses"
	"entrain/sim/fc"
)

// String tells a newcomer what happened, beginning with the verdict.
func (s *Summary) String() string {
	paragraphs := []string{s.lead() + "\n" + s.setting() + "\n"}
	if s.Pulses != nil {
		paragraphs = append(paragraphs, words.Table(pulses.Table(s.Pulses)), pulses.Legend+"\n")
	}
	if !s.brief {
		paragraphs = append(paragraphs, s.brainParagraphs()...)
	} else if len(s.Notes) > 0 {
		paragraphs = append(paragraphs, strings.Join(s.Notes, "\n")+"\n")
	}
	if s.Report != "" {
		paragraphs = append(paragraphs, "Report: "+s.Report+"\n")
	}
	return words.UnsignZeros(strings.Join(paragraphs, "\n"))
}

func (s *Summary) brainParagraphs() (paragraphs []string) {
	if s.Blocks != nil {
		paragraphs = append(paragraphs, words.Table(s.blockTable()))
	}
	paragraphs = append(paragraphs, words.Table(s.table()))
	if s.Exact != nil {
		paragraphs = append(paragraphs, words.Table(s.connectivityTable()))
	}
	return append(paragraphs, strings.Join(slices.Concat(s.legend(), s.facts(), s.Notes), "\n")+"\n")
}

// lead is the verdict, with the current that it took.
func (s *Summary) lead() string {
	switch {
	case s.ArmedAtS == nil || s.Exact != nil || s.brief:
		return s.Verdict
	case s.Current == nil:
		return s.Verdict + "\nThe actuator shifts frequencies directly, so no current is modelled."
	}
	return fmt.Sprintf("%s\nThe total current was %s.", s.Verdict, s.Current)
}

func (s *Summary) setting() string {
	if s.Recording != "" {
		return s.playbackSetting()
	}
	network := fmt.Sprintf("the %s of %s", words.Count(s.Regions, "region"), s.Network)
	if s.Regions == 1 {
		network = "one region"
	}
	if s.synthetic {
		network = "a " + s.Network
	}
	return fmt.Sprintf("Simulated %s for %g s (scenario %s, seed %d, control %s).", network, s.DurationS, s.Scenario, s.Seed, s.Control)
}

// table has a row per cluster.
func (s *Summary) table() (header []string, rows [][]string) {
	if s.target.Goal.OfAmplitude() {
		return s.powerTable()
	}
	header = []string{"cluster"}
	for _, name := range s.Clusters {
		rows = append(rows, []string{name})
	}
	column := func(title, format string, values []float64) {
		header = append(header, title)
		for k, v := range values {
			rows[k] = append(rows[k], fmt.Sprintf(format, v))
		}
	}
	sides := s.sides()
	for _, side := range sides {
		column("R "+side.name, "%6.3f", side.R)
	}
	if s.OffsetErrorDeg != nil {
		column("offset error", "%5.1f°", s.OffsetErrorDeg)
	}
	if s.Exact != nil {
		return header, rows
	}
	for _, side := range sides {
		if c := side.connectivity(s.drive, false); c != nil {
			column("FC "+side.name, "%6.3f", c.Inside)
		}
	}
	if s.OffsetErrorDeg != nil && s.target.Clusters != nil {
		wanted, _ := fc.Summarize(s.target.Correlation(s.Regions), s.target.Clusters)
		column("FC target", "%6.3f", wanted)
	}
	return header, rows
}

// legend explains the table.
func (s *Summary) legend() []string {
	if s.target.Goal.OfAmplitude() {
		return []string{fmt.Sprintf("Power is the mean square of the true amplitude from %.4g s to %.4g s.", s.WindowFromS, s.WindowFromS+s.WindowS)}
	}
	inStep := "are in phase"
	if s.OffsetErrorDeg != nil {
		inStep = "keep their offsets"
	}
	lines := []string{fmt.Sprintf("R is synchrony from %.4g s to %.4g s: 1 when a cluster's regions %s.", s.WindowFromS, s.WindowFromS+s.WindowS, inStep)}
	if s.Exact != nil {
		return append(lines, "FC is the correlation of their simulated fMRI signals. The sine drive with global regression is the published one.")
	}
	return append(lines, fmt.Sprintf("FC is the correlation of their simulated fMRI signals (%s drive), without global regression, as the target is.", s.drive))
}

// blockTable has a row for each timed block.
func (s *Summary) blockTable() (header []string, rows [][]string) {
	if !s.target.Goal.Synchronises() {
		return s.goalBlockTable()
	}
	header = []string{"block", "scored (s)", "target", "lowest R", "locking", "offset error", "total mA, mean / peak"}
	for i, b := range s.Blocks {
		offsets := "–"
		if b.OffsetErrorDeg != nil {
			offsets = fmt.Sprintf("%.1f°", slices.Max(b.OffsetErrorDeg))
		}
		locking := b.PLV
		if b.Sites != nil {
			var miss float64
			locking, miss = worstPair(b.Sites)
			offsets = fmt.Sprintf("%.1f°", miss)
		}
		rows = append(rows, b.row(i+1, fmt.Sprintf("%.3f", slices.Min(b.R)), fmt.Sprintf("%.2f", locking), offsets))
	}
	return header, rows
}

// goalBlockTable has each cluster's measure, for a goal other than synchrony.
func (s *Summary) goalBlockTable() (header []string, rows [][]string) {
	measure, values := "R", func(o *Outcome) []float64 { return o.R }
	if s.target.Goal.OfAmplitude() {
		measure, values = "power", func(o *Outcome) []float64 { return o.Power }
	}
	list := func(o *Outcome) string {
		if o == nil {
			return "–"
		}
		return strings.Trim(fmt.Sprintf("%.3g", values(o)), "[]")
	}
	for i, b := range s.Blocks {
		rows = append(rows, b.row(i+1, list(&b.Outcome), list(b.Uncontrolled)))
	}
	return []string{"block", "scored (s)", "target", measure, "left alone", "total mA, mean / peak"}, rows
}

// row puts a block's scores between the cells that every table of blocks has.
func (b *Block) row(number int, scores ...string) []string {
	held := "not held"
	current := "–"
	if b.Achieved {
		held = "held"
	}
	if b.Current != nil {
		current = fmt.Sprintf("%.3g / %.3g", b.Current.MeanMA, b.Current.PeakMA)
	}
	first := []string{fmt.Sprintf("%d %s", number, b.Kind), fmt.Sprintf("%.4g to %.4g", b.WindowFromS, b.WindowFromS+b.WindowS), held}
	return slices.Concat(first, scores, []string{current})
}

// connectivityTable has a row for each brain and kind of FC.
func (s *Summary) connectivityTable() (header []string, rows [][]string) {
	for _, side := range s.sides() {
		for _, c := range side.FC {
			regression := "no"
			if c.GlobalRegression {
				regression = "yes"
			}
			inside := strings.Trim(fmt.Sprintf("%5.2f", c.Inside), "[]")
			rows = append(rows, []string{side.name, c.Drive, regression, inside, fmt.Sprintf("%5.2f", c.Between), fmt.Sprintf("%.2f", c.TargetError)})
		}
	}
	return []string{"brain", "drive", "global regression", "FC inside each cluster", "FC between", "RMS from target"}, rows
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
	if len(s.Clusters) > 1 && s.target.Goal.Synchronises() {
		facts = append(facts, fmt.Sprintf("Phase locking between clusters is at most %.2f, where 0 is independent.", s.PLV))
		if c := s.connectivity(s.drive, false); c != nil && s.Exact == nil {
			facts = append(facts, fmt.Sprintf("FC between clusters is %.2f on average, where the target is 0.", c.Between))
		}
	}
	if x := s.Exact; x != nil {
		facts = append(facts,
			fmt.Sprintf("Δ changes the weights by %.1f %% of their norm, and μ shifts the rhythms by %.3g rad/s RMS.", 100*x.DeltaRelative, s.EffortRadS),
			fmt.Sprintf("The clusters run at %s Hz, where the small-gain test's spectral radius is %.3f.",
				strings.ReplaceAll(strings.Trim(fmt.Sprintf("%.4g", x.ClusterHz), "[]"), " ", ", "), x.SpectralRadius))
	} else if s.ArmedAtS != nil && s.target.Goal.OfAmplitude() {
		facts = append(facts, fmt.Sprintf("Values cut by a safety limit: %s.", s.Clamps.String()))
	} else if s.ArmedAtS != nil {
		facts = append(facts, fmt.Sprintf("The controller asked for shifts of %.3g rad/s RMS. Values cut by a safety limit: %s.", s.EffortRadS, s.Clamps.String()))
	}
	facts = append(facts, s.responseFacts()...)
	facts = slices.Concat(facts, s.headFacts(), s.sensedFacts())
	if s.Told != "" {
		facts = append(facts, s.Told)
	}
	if s.DeltaConfirmedAtS != nil {
		facts = append(facts, fmt.Sprintf("The brain confirmed the structural plan Δ at %.3g s. Feedback's part of the shift was %.3g rad/s RMS.", *s.DeltaConfirmedAtS, s.FeedbackRadS))
	}
	if s.Messages > 0 {
		facts = append(facts, fmt.Sprintf("%d messages went through the embedded NATS server.", s.Messages))
	}
	return facts
}
