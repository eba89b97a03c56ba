package network

import (
	"slices"
	"testing"

	"entrain/internal/files/recording/series/seriestest"
)

const dataset = "../recording/testdata/eeg.set"

func TestEEGLABDatasetGivesLabels(t *testing.T) {
	n, err := Load(Spec{Weights: dataset + ":EEG.icasphere", Labels: dataset, Gain: 1})
	if err != nil {
		t.Fatal(err)
	}
	if want := []string{"O1", "O2"}; !slices.Equal(n.Labels, want) {
		t.Errorf("got %q, want %q", n.Labels, want)
	}
}

func TestEEGLABDatasetIsNoNetwork(t *testing.T) {
	_, err := Load(Spec{Weights: dataset, Gain: 1})
	seriestest.Refused(t, err, "is a recording (EEGLAB)")
}
