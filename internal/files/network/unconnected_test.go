package network

import (
	"fmt"
	"testing"

	"gonum.org/v1/gonum/mat"

	"entrain/internal/base/testref"
)

func TestPartitionAloneNamesTheRegions(t *testing.T) {
	const inRows, inLines = "[O1 F3 O2 F4] [back front] [[0 2] [1 3]]", "[O1 O2 F3 F4] [back front] [[0 1] [2 3]]"
	const numbered = "[R1 R2 R3 R4] [1 2] [[0 2] [1 3]]"
	for text, want := range map[string]string{
		"region,cluster\nO1,back\nF3,front\nO2,back\nF4,front":              inRows,
		"Montage\n\nGroup;Electrode\nback;O1\nfront;F3\nBack;O2\nfront;F4;": inRows,
		"O1 back\nF3 front\nO2 back\nF4 front":                              inRows,
		"back,O1\nfront,F3\nback,O2\nfront,F4":                              inRows,
		"back: O1 O2\nfront: F3 F4":                                         inLines,
		"back: O1, O2\nfront: F3, F4":                                       inLines,
		"My cap\nback: O1, O2\nfront: F3, F4":                               inLines,
		"O1 O2\nF3 F4":                                                      "[O1 O2 F3 F4] [1 2] [[0 1] [2 3]]",
		"group1: O1 O2":                                                     "[O1 O2] [group1] [[0 1]]",
		"channel,cluster\nO1,back\nCz,\nO2,back":                            "[O1 Cz O2] [back] [[0 2]]",
		"1\n2\n1\n2":                                                        numbered,
		"3 1\n2 4":                                                          numbered,
		"region,cluster\n3,2\n0,1\n1,2\n2,1":                                numbered,
	} {
		n, err := Load(Spec{Weights: "none", Partition: file(t, text), Gain: 1})
		if err != nil {
			t.Errorf("%q: %v", text, err)
			continue
		}
		if got := fmt.Sprint(n.Labels, n.Target.Names, n.Target.Clusters); got != want {
			t.Errorf("%q: got %s, want %s", text, got, want)
		}
		if !mat.Equal(n.Weights, mat.NewDense(len(n.Labels), len(n.Labels), nil)) {
			t.Errorf("%q: the weights are %s", text, values(n.Weights))
		}
	}
}

func TestLabelsAloneNameTheRegions(t *testing.T) {
	partition := file(t, "back: o2 o1")
	for _, text := range []string{
		"Area MT\nO1\nO2", "Area MT,O1,O2", "Electrodes\nArea MT\nO1\nO2", "My cap\nlabel\nArea MT\nO1\nO2",
		"name\ttype\tunits\nArea MT\tEEG\tuV\nO1\tEEG\tuV\nO2\tEEG\tuV", "2,O1\n1,Area MT\n3,O2",
	} {
		n := load(t, Spec{Weights: "None", Labels: file(t, text), Partition: partition})
		same(t, fmt.Sprintf("%q %v", n.Labels, n.Target.Clusters), `["Area MT" "O1" "O2"] [[1 2]]`)
	}
	n := load(t, Spec{Weights: "none", Labels: file(t, "name x y z\n- mm mm mm\nO1 1 2 3\nO2 4 5 6")})
	same(t, values(n.Coords), "[1 2 3 4 5 6]")
	wantNote(t, n, "no connectome")
	same(t, load(t, Spec{Weights: "none", Labels: fixtures + "named.npz"}).Labels, wantLabels)
}

func TestLabelsFromARecording(t *testing.T) {
	eeg := testref.Path(t, "data/recordings/alpha/S003R02.edf")
	n := load(t, Spec{Weights: "none", Labels: eeg, Partition: file(t, "back: O1 Oz O2")})
	same(t, fmt.Sprint(len(n.Labels), n.Target.Clusters), "64 [[60 61 62]]")
	_, err := Load(Spec{Weights: file(t, plainCSV), Labels: eeg, Gain: 1})
	wantError(t, err, "64 channels for 4 regions")
}

func TestUnconnectedErrors(t *testing.T) {
	for want, spec := range map[string]Spec{
		"--labels FILE or --partition FILE": {Weights: "none"},
		"names 1 region":                    {Weights: "none", Labels: file(t, "Cz")},
		"leaves out some region numbers":    {Weights: "none", Partition: file(t, "1 2\n4 5")},
		"does not show both":                {Weights: "none", Partition: file(t, "O1\nO2\nO3")},
		`"o1" is already on line 2`:         {Weights: "none", Partition: file(t, "region,cluster\nO1,x\nO2,x\no1,x")},
		"--weights none if you have no":     {Labels: file(t, "O1\nO2")},
		"--weights FILE or --weights none":  {Partition: file(t, "back: O1 O2")},
	} {
		spec.Gain = 1
		_, err := Load(spec)
		wantError(t, err, want)
	}
}

func TestNoneIsNoPath(t *testing.T) {
	spec := Spec{Weights: "none"}
	spec.Rebase("lab")
	same(t, spec.Weights, "none")
}
