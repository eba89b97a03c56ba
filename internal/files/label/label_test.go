package label_test

import (
	"slices"
	"strings"
	"testing"

	"entrain/internal/files/label"
)

func TestSpellingsOfOneElectrodeMatch(t *testing.T) {
	for _, spelling := range []string{"o1", "O1..", "O1_", " O1 ", "EEG O1", "EEG O1-REF", "O1-Ref.", "eeg_o1-le", "O1 - AVG", "O1-A2", "O1:M2", "EEG O1-A1A2"} {
		if i, _ := label.NewIndex([]string{"O2", spelling}).Lookup("O1"); i != 1 {
			t.Errorf("O1 did not find %q", spelling)
		}
		if i, _ := label.NewIndex([]string{"O2", "O1"}).Lookup(spelling); i != 1 {
			t.Errorf("%q did not find O1", spelling)
		}
	}
}

func TestDifferentSignalsDoNotMatch(t *testing.T) {
	for _, pair := range [][2]string{
		{"Fp1", "Fp1-F3"}, {"F3", "Fp1-F3"}, {"Fpz", "EEG Fpz-Cz"}, {"A1", "A1-A2"}, {"L", "L-M1"}, {"C3-A1", "C3-A2"},
		{"O1", "EOG O1"}, {"O1", "O10"}, {"2", "EEG 2"}, {"1", "-1"}, {"15", "1.5"}, {"a1_11", "a11_1"},
	} {
		if label.NewIndex(pair[:1]).Has(pair[1]) {
			t.Errorf("%q found %q", pair[1], pair[0])
		}
		if label.NewIndex(pair[1:]).Has(pair[0]) {
			t.Errorf("%q found %q", pair[0], pair[1])
		}
	}
}

func TestTheClosestMatchWins(t *testing.T) {
	x := label.NewIndex([]string{"EEG Fz-REF", "FZ", "Fz", "EEG Cz-REF", "CZ"})
	for name, want := range map[string]int{"Fz": 2, "FZ": 1, "Cz": 4, "eeg cz-ref": 3} {
		if got, err := x.Find("channel", name); got != want {
			t.Errorf("%s is at %d (%v), want %d", name, got, err, want)
		}
	}
}

func TestErrorsNameTheCause(t *testing.T) {
	x := label.NewIndex([]string{"C3-A1", "C3-A2", "Pz", "Pz", "Precuneus"})
	for names, want := range map[string]string{
		"C3":                  `channel "C3" could be "C3-A1" or "C3-A2"`,
		"Pz":                  "number 3 or 4",
		"Precuneas":           `did you mean "Precuneus"?`,
		"Thalamus":            `use one of "C3-A1"`,
		"Precuneus precuneus": "comes twice",
	} {
		_, err := x.FindAll("channel", strings.Fields(names))
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", names, err, want)
		}
	}
}

func TestFindAllKeepsTheOrderAskedFor(t *testing.T) {
	got, err := label.NewIndex([]string{"O1_", "O2_", "F3_", "F4_"}).FindAll("channel", []string{"F3", "F4", "O1"})
	if want := []int{2, 3, 0}; !slices.Equal(got, want) {
		t.Errorf("got %v (%v), want %v", got, err, want)
	}
}

func TestOnlyVoltagesAreAveraged(t *testing.T) {
	labels := []string{"O1", "Status", "STI 014", "Temp", "STN"}
	for units, want := range map[string][]bool{
		"V,V,,degC,V": {true, false, false, false, true},
		",,,,":        {true, false, false, true, true},
	} {
		if got := label.Voltages(labels, strings.Split(units, ",")); !slices.Equal(got, want) {
			t.Errorf("units %q: got %v, want %v", units, got, want)
		}
	}
}

func TestNumberedLabelsNameNoPlace(t *testing.T) {
	for labels, want := range map[string]bool{"1,2": true, "Ch 1,Ch 2": true, "EEG 001": true, "ch1,O1": false, "L1,R1": false} {
		if got := label.Numbered(strings.Split(labels, ",")); got != want {
			t.Errorf("%s: got %v", labels, got)
		}
	}
}
