package label

import (
	"regexp"
	"slices"
)

var (
	numbering = regexp.MustCompile(`^(ch|chan|channel|eeg|exg|exgchannel|col|column|var|roi|region|node)?\d+$`)
	auxiliary = regexp.MustCompile(`^(status|trig|trigger|stim?|event|marker|counter|sampleindex|packetcounter|timestamp|battery|(acc|accel|gyro)[xyz]?)s?(channel)?\d*$`)
)

// Numbered reports whether labels only count channels, as "1" or "ch1" do, and so say nothing of where they lie.
func Numbered(labels []string) bool {
	return !slices.ContainsFunc(labels, func(label string) bool { return !numbering.MatchString(Fold(label)) })
}

// Voltages marks the channels that belong in an average reference. It leaves out
// those named like triggers and counters and, if any is in volts, those that are not.
// units has "V" for a voltage, and may be nil.
func Voltages(labels, units []string) []bool {
	someInVolts := slices.Contains(units, "V")
	voltages := make([]bool, len(labels))
	for i, label := range labels {
		voltages[i] = !auxiliary.MatchString(Fold(label)) && (!someInVolts || units[i] == "V")
	}
	return voltages
}

// Misplaced returns the first of names that the index has at another position, or
// -1. Such a name contradicts a join by position.
func (x Index) Misplaced(names []string) int {
	for i, name := range names {
		found := x.Matches(name)
		if found != nil && !slices.Contains(found, i) {
			return i
		}
	}
	return -1
}
