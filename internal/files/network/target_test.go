package network

import (
	"fmt"
	"math"
	"testing"

	"entrain/sim/fc"
)

func three() *Network { return &Network{Labels: []string{"a", "b", "c"}} }

func TestSavedFisherZ(t *testing.T) {
	n := load(t, Spec{Weights: sixWeights})
	target, err := n.ReadTargetFC("testdata/target-fisher-z/z.csv", "")
	if err != nil {
		t.Fatal(err)
	}
	same(t, target.At(3, 4), fmt.Sprint(math.Tanh(1.1106)))
	wantNote(t, n, "Fisher z")
	clusters, _ := fc.Partition(target, 2)
	same(t, clusters, "[[0 1 3 4] [2 5]]")
}

func TestScaleOfATarget(t *testing.T) {
	z := math.Tanh(0.5)
	for _, c := range []struct {
		text, scale string
		want        float64
		note        string
	}{
		{"1,.5,.1\n.5,1,.1\n.1,.1,1", "", 0.5, ""},
		{"1,.5,.1\n.5,1,.1\n.1,.1,1", "z", z, ""},
		{"0,.5,.1\n.5,0,.1\n.1,.1,0", "", 0.5, "give --fc-scale z"},
		{"inf,.5,.1\n.5,Inf,.1\n.1,.1,18.7", "", z, "taken as Fisher z"},
		{"inf,.5,.1\n.5,Inf,.1\n.1,.1,18.7", "r", 0.5, ""},
		{"NaN,.5,-1.2\n.5,NaN,.1\n-1.2,.1,NaN", "", z, "taken as Fisher z"},
	} {
		n := three()
		target, err := n.ReadTargetFC(file(t, c.text), c.scale)
		if err != nil {
			t.Fatal(err)
		}
		same(t, target.RawRowView(1)[:2], fmt.Sprint([]float64{c.want, 1}))
		if c.note == "" {
			same(t, n.Notes, "[]")
		} else {
			wantNote(t, n, c.note)
		}
	}
	for _, c := range []struct{ text, scale, want string }{
		{"4,2,1\n2,3,1\n1,1,2", "", "like a covariance"},
		{"0,50,10\n50,0,10\n10,10,0", "", "as large as 50"},
		{"0,2,1\n2,0,1\n1,1,0", "r", "--fc-scale z"},
		{"1,.5,.1\n.5,1,NaN\n.1,NaN,1", "", "row 2, column 3"},
		{"1,.5,.1\n.5,1,.1\n.1,.1,1", "t", "give r or z"},
	} {
		_, err := three().ReadTargetFC(file(t, c.text), c.scale)
		wantError(t, err, c.want)
	}
}

func TestTargetWithAMissingParcel(t *testing.T) {
	for _, text := range []string{
		"1,.5,NaN\n.5,1,NaN\nNaN,NaN,NaN", "1,.5,0\n.5,1,0\n0,0,0", ",0,1,2\n0,1,.5,\n1,.5,1,\n2,,,",
		"Node\tc\ta\tb\nc\t1\tn/a\tn/a\na\tn/a\t1\t.5\nb\tn/a\t.5\t1", "c,a,b\nn/a,n/a,n/a\nn/a,1,.5\nn/a,.5,1",
	} {
		t.Run(text, func(t *testing.T) {
			n := three()
			target, err := n.ReadTargetFC(file(t, text), "")
			same(t, err, "<nil>")
			same(t, values(target), "[1 0.5 NaN 0.5 1 NaN NaN NaN NaN]")
			wantNote(t, n, `join no cluster: "c"`)
		})
	}
}
