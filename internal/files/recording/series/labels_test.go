package series_test

import (
	"slices"
	"strings"
	"testing"

	"entrain/internal/files/recording/series"
	"entrain/internal/files/recording/series/seriestest"
)

func TestLabelsAreDistinct(t *testing.T) {
	got := series.Labels([]series.Channel{{Label: "A"}, {Label: "A-0"}, {Label: " A "}, {}})
	if want := []string{"A-1", "A-0", "A-2", "4"}; !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestPick(t *testing.T) {
	labels := []string{"O1..", "Fz", "FZ", "1", "F1-Ref", "P3-O1"}
	for want, picks := range map[string][]int{" o1": {0}, "FZ": {2}, "1": {3}, "2": {1}, "2-4": {1, 2, 3}, "f1-ref": {4}, "F1": {4}} {
		if got, err := series.Pick(labels, []string{want}); err != nil || !slices.Equal(got, picks) {
			t.Errorf("%q gave %v and %v, want %v", want, got, err, picks)
		}
	}
	for want, names := range map[string][]string{
		"could be": {"fz"}, "twice": {"Fz", "2"}, "from 1 to 6": {"0"}, `one of "P3-O1"`: {"P3"}, `no channel ""`: {""},
	} {
		_, err := series.Pick(labels, names)
		seriestest.Refused(t, err, want)
	}
}

func FuzzPick(f *testing.F) {
	f.Add("O1..,Fz,Fz,,1", "o1,2-3")
	f.Fuzz(func(t *testing.T, have, want string) {
		var channels []series.Channel
		for label := range strings.SplitSeq(have, ",") {
			channels = append(channels, series.Channel{Label: label})
		}
		labels := series.Labels(channels)
		if len(slices.Compact(slices.Sorted(slices.Values(labels)))) != len(channels) {
			t.Fatalf("labels repeat: %q", labels)
		}
		picks, err := series.Pick(labels, strings.Split(want, ","))
		if err != nil {
			return
		}
		slices.Sort(picks)
		if picks[0] < 0 || picks[len(picks)-1] >= len(labels) {
			t.Errorf("picked %v of %d channels", picks, len(labels))
		}
		if len(slices.Compact(slices.Clone(picks))) != len(picks) {
			t.Errorf("picked a channel twice: %v", picks)
		}
	})
}
