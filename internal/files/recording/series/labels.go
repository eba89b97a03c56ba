package series

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"entrain/internal/base/usage"
	"entrain/internal/files/format"
	"entrain/internal/files/label"
)

// Labels returns a distinct name for each channel. One without a label is named
// by its number, from 1. Repeated labels get -0, -1 and so on, as in MNE.
func Labels(channels []Channel) []string {
	labels := make([]string, len(channels))
	count := make(map[string]int, len(channels))
	for i, c := range channels {
		labels[i] = strings.TrimSpace(c.Label)
		if labels[i] == "" {
			labels[i] = strconv.Itoa(i + 1)
		}
		count[labels[i]]++
	}
	next := map[string]int{}
	for i, label := range labels {
		for count[label] > 1 && count[labels[i]] > 0 {
			labels[i] = fmt.Sprintf("%s-%d", label, next[label])
			next[label]++
		}
	}
	return labels
}

// Pick returns the positions of the wanted channels, in the order asked for.
// Each is a label, as package label matches them, or else a number from 1, or a
// range of numbers such as 1-8.
func Pick(labels, wanted []string) ([]int, error) {
	var picks []int
	index := label.NewIndex(labels)
	taken := make([]bool, len(labels))
	for _, want := range wanted {
		found, err := find(index, labels, want)
		if err != nil {
			return nil, err
		}
		for _, i := range found {
			if taken[i] {
				return nil, usage.Errorf("channel %q is asked for twice; name it once", labels[i])
			}
			taken[i] = true
		}
		picks = append(picks, found...)
	}
	return picks, nil
}

func find(index label.Index, labels []string, want string) ([]int, error) {
	found := index.Matches(want)
	if len(found) > 1 {
		return nil, usage.Errorf("channel %q could be %q or %q; spell it exactly, or give its number",
			want, labels[found[0]], labels[found[1]])
	}
	if found == nil {
		found = numbered(want, len(labels))
	}
	if found == nil {
		return nil, usage.Errorf("there is no channel %q; give a number from 1 to %d, or one of %s",
			want, len(labels), format.List(likeliest(labels, want)))
	}
	return found, nil
}

// numbered reads "3" or "3-5" as positions among n channels, or returns nil.
func numbered(text string, n int) []int {
	from, to, isRange := strings.Cut(text, "-")
	if !isRange {
		to = from
	}
	lo, errLo := strconv.Atoi(strings.TrimSpace(from))
	hi, errHi := strconv.Atoi(strings.TrimSpace(to))
	if errLo != nil || errHi != nil || lo < 1 || hi > n {
		return nil
	}
	var picks []int
	for i := lo; i <= hi; i++ {
		picks = append(picks, i-1)
	}
	return picks
}

// likeliest orders labels so that those that contain want, or its first letter
// in first place, lead.
func likeliest(labels []string, want string) []string {
	want = label.Fold(want)
	rank := func(name string) int {
		name = label.Fold(name)
		switch {
		case strings.Contains(name, want):
			return 0
		case strings.HasPrefix(name, want[:1]):
			return 1
		}
		return 2
	}
	return slices.SortedStableFunc(slices.Values(labels), func(a, b string) int { return rank(a) - rank(b) })
}
