package loop_test

import (
	"encoding/json"
	"reflect"
	"slices"
	"testing"

	"entrain/internal/loop"
)

// These are stored setups, as recordings hold them. If one no longer opens, mend the reader.
const (
	storedNetwork = `"run": "test", "labels": ["O1", "Fz"], "clusters": [[0, 1]], "cluster_names": ["all"], "weights": [[0, 0], [0, 0]]`
	withMontage   = `{` + storedNetwork + `, "config": "signal.reference_channels = ['M1']", "map": [[1, 0], [0, 2]],
		"montage": {"sensors": ["O1", "Cz", "M1"], "named": true, "reference": [2], "reference_numbers": [0]}}`
	withoutMontage = `{` + storedNetwork + `, "config": "signal.rate_hz = 250\nsignal.reference_channels = [2]"}`
)

func parse(t *testing.T, stored string) *loop.Setup {
	t.Helper()
	setup := new(loop.Setup)
	check(t, json.Unmarshal([]byte(stored), setup))
	return setup
}

func TestAStoredMontageOpensWhole(t *testing.T) {
	setup := parse(t, withMontage)
	signal := setup.ControllerConfig().Signal
	if !slices.Equal(signal.Reference.Channels, []int{2}) {
		t.Errorf("the reference is %v, want the third sensor", signal.Reference)
	}
	if got := signal.Map.At(1, 1); got != 2 {
		t.Errorf("Cz weighs %v in Fz, want 2", got)
	}
	stored, err := json.Marshal(setup)
	check(t, err)
	if again := parse(t, string(stored)); !reflect.DeepEqual(again.Montage, setup.Montage) {
		t.Errorf("stored again, it is %+v, want %+v", again.Montage, setup.Montage)
	}
}

func TestOnlyARunThatHeldItsWeightsIsReplayedSo(t *testing.T) {
	for _, hold := range []bool{false, true} {
		setup := parse(t, withMontage)
		setup.HoldWeights = hold
		stored, err := json.Marshal(setup)
		check(t, err)
		if got := parse(t, string(stored)).ControllerConfig().HoldWeights; got != hold {
			t.Errorf("HoldWeights was stored as %v, and is read as %v", hold, got)
		}
	}
}

func TestASetupWithoutAMontageGoesByPositionAsItsRunDid(t *testing.T) {
	setup := parse(t, withoutMontage)
	if got := setup.ControllerConfig().Signal.Reference.Channels; !slices.Equal(got, []int{1}) {
		t.Errorf("the reference is %v, want the second column", got)
	}
	r := start(t, setup)
	r.columns, r.json = []string{"Cz", "Pz"}, true
	r.run(0.1)
	if r.Sample() < 0 {
		t.Errorf("frames were refused for their labels: %v", r.events)
	}
}
