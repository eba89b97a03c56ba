package network

import (
	"encoding/json"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"entrain/internal/base/testref"
	"entrain/internal/base/usage/usagetest"
)

// The network of the fixtures, which is directed.
const (
	fixtures   = "../format/testdata/"
	plainCSV   = "0,1,0,2\n3,0,4,0\n0,5,0,6\n7,0,0.5,0\n"
	labelled   = ",front,côté,back,deep\nfront,0,1,0,2\ncôté,3,0,4,0\nback,0,5,0,6\ndeep,7,0,0.5,0\n"
	wantValues = "[0 1 0 2 3 0 4 0 0 5 0 6 7 0 0.5 0]"
	wantLabels = "[front côté back deep]"
	madeUp     = "[R1 R2 R3 R4]"
)

func file(t *testing.T, text string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "f")
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func load(t *testing.T, spec Spec) *Network {
	t.Helper()
	spec.Gain = max(spec.Gain, 1)
	n, err := Load(spec)
	if err != nil {
		t.Fatal(err)
	}
	return n
}

func values(m *mat.Dense) string {
	if m == nil {
		return "none"
	}
	return fmt.Sprint(m.RawMatrix().Data)
}

// same checks how got prints.
func same(t *testing.T, got any, want string) {
	t.Helper()
	if fmt.Sprint(got) != want {
		t.Errorf("got %v, want %s", got, want)
	}
}

var wantError = usagetest.WantError

func wantNote(t *testing.T, n *Network, text string) {
	t.Helper()
	if !strings.Contains(strings.Join(n.Notes, "\n"), text) {
		t.Errorf("no note with %q in %q", text, n.Notes)
	}
}

func TestBinaryFormats(t *testing.T) {
	const coords, lengths = "[0 1 2 3 4 5 6 7 8 9 10 11]", "[0 40 0 90 40 0 90 0 0 90 0 65 90 0 65 0]"
	for arg, want := range map[string][3]string{
		"fortran.npy":    {madeUp, "none", "none"},
		"two.npz:sc":     {madeUp, "none", "none"},
		"v4.mat":         {"[a bb c d]", "none", "none"},
		"records.mat":    {wantLabels, "none", "none"},
		"sheet.xlsx":     {wantLabels, "none", "none"},
		"sheets.xlsx:sc": {wantLabels, "none", "none"},
		"named.npz":      {wantLabels, coords, lengths},
		"struct.mat":     {wantLabels, coords, lengths},
		"tvb.zip":        {wantLabels, coords, lengths},
	} {
		t.Run(arg, func(t *testing.T) {
			n := load(t, Spec{Weights: fixtures + arg})
			same(t, values(n.Weights), wantValues)
			same(t, n.Labels, want[0])
			same(t, values(n.Coords), want[1])
			same(t, values(n.Lengths), want[2])
			if n.Target.Clusters != nil {
				t.Errorf("clusters %v without a partition", n.Target.Clusters)
			}
		})
	}
	for _, arg := range []string{"named.npz", "tvb.zip"} {
		same(t, values(load(t, Spec{Weights: file(t, labelled), Lengths: fixtures + arg}).Lengths), lengths)
	}
}

func TestLabels(t *testing.T) {
	for text, want := range map[string]string{
		"front\r\n côté\r\n  back\r\ndeep":                                wantLabels,
		"front,côté,back,deep":                                            wantLabels,
		"Atlas\n\nLabel\nfront\ncôté\nback\ndeep":                         wantLabels,
		"2 côté\n1 front\n3 back\n4 deep":                                 wantLabels,
		"9 front 1 2 3 0\n7 côté 1 2 3 0\n8 back 1 2 3 0\n1 deep 1 2 3 0": wantLabels,
		"id;lobe;name\n1;a;front\n2;a;côté\n3;b;back\n4;b;deep":           wantLabels,
		"front\nc\xf4t\xe9\nback\ndeep":                                   wantLabels,
		"Left front\nRight front\nArea 17\n18":                            "[Left front Right front Area 17 18]",
		"a\na\nb\na_1":                                                    "[a_2 a_3 b a_1]",
	} {
		n := load(t, Spec{Weights: file(t, plainCSV), Labels: file(t, text)})
		same(t, n.Labels, want)
		same(t, values(n.Coords), "none")
	}
}

func TestLabelsInAnotherOrderRenameNothing(t *testing.T) {
	n := load(t, Spec{Weights: file(t, labelled), Labels: file(t, "z,name,x,y\n1,côté,2,0\n1,back,3,0\n1,deep,4,0\n1,FRONT,1,0")})
	same(t, n.Labels, wantLabels)
	same(t, values(n.Coords), "[1 0 1 2 0 1 3 0 1 4 0 1]")
	wantNote(t, n, "another order")
}

func TestMatricesJoinByLabel(t *testing.T) {
	n := load(t, Spec{Weights: file(t, labelled), Allowed: file(t, ",côté,BACK,deep,front\ncôté,0,1,0,0\nBACK,0,0,0,0\ndeep,0,0,0,1\nfront,1,0,0,0")})
	same(t, values(n.Allowed), "[0 1 0 0 0 0 1 0 0 0 0 0 1 0 0 0]")
	fc, err := n.ReadTargetFC(file(t, ",côté,back,deep,front\ncôté,,-.1,-.2,-.3\nback,,,-.4,-.5\ndeep,,,,-.6\nfront,,,,"), "")
	same(t, err, "<nil>")
	same(t, values(fc), "[1 -0.3 -0.5 -0.6 -0.3 1 -0.1 -0.2 -0.5 -0.1 1 -0.4 -0.6 -0.2 -0.4 1]")
	_, err = n.ReadTargetFC(file(t, strings.ReplaceAll(labelled, "deep", "deeq")), "z")
	wantError(t, err, `did you mean "deep"?`)
}

func TestGainAndDamage(t *testing.T) {
	spec := Spec{Weights: file(t, labelled), Partition: file(t, "A: front côté\nB: back deep"), Gain: 2}
	same(t, values(load(t, spec).Weights), "[0 2 0 4 6 0 8 0 0 10 0 12 14 0 1 0]")
	spec.Damage = map[string]float64{"a": 0.25}
	same(t, values(load(t, spec).Weights), "[0 0.5 0 4 1.5 0 8 0 0 10 0 12 14 0 1 0]")
}

func TestSpecErrors(t *testing.T) {
	weights, two := file(t, plainCSV), 2
	for want, spec := range map[string]Spec{
		"positive, finite --gain":  {Gain: math.NaN()},
		"give zero or abs":         {Gain: 1, Negative: "drop"},
		"give point or comma":      {Gain: 1, Decimal: ","},
		"give 0 or 1":              {Gain: 1, IndexBase: &two},
		"finite factor":            {Gain: 1, Damage: map[string]float64{"back": -1}},
		`did you mean "back"`:      {Gain: 1, Damage: map[string]float64{"bask": 1}},
		"give --partition too":     {Gain: 1, Weights: weights, Damage: map[string]float64{"back": 1}},
		"give --weights FILE too":  {Gain: 1, Labels: weights},
		"has no variables":         {Gain: 1, Weights: weights + ":sc"},
		"3 labels for 4 regions":   {Gain: 1, Weights: weights, Labels: file(t, "a\nb\nc")},
		"row 1, column 4 is 2":     {Gain: 1, Weights: weights, Allowed: weights},
		"but the network has 66":   {Gain: 1, Lengths: weights},
		"too large to add up":      {Gain: 1e308, Weights: weights},
		"is a recording (XDF)":     {Gain: 1, Weights: file(t, "XDF:")},
		"more than one square":     {Gain: 1, Weights: fixtures + "two.npz"},
		"more than one sheet with": {Gain: 1, Weights: fixtures + "sheets.xlsx"},
	} {
		_, err := Load(spec)
		wantError(t, err, want)
	}
}

func TestRebase(t *testing.T) {
	absolute := t.TempDir()
	s := Spec{Weights: "a.mat:sc", Partition: absolute}
	s.Rebase("study")
	same(t, s.Weights, filepath.Join("study", "a.mat:sc"))
	same(t, s.Partition, absolute)
	same(t, s.Labels, "")
}

func TestSyntheticClustersAreConnected(t *testing.T) {
	n := load(t, DefaultSpec())
	if !strings.Contains(n.Name, "synthetic") {
		t.Errorf("the name is %q", n.Name)
	}
	same(t, len(slices.Compact(slices.Sorted(slices.Values(n.Labels)))), "66")
	same(t, len(n.Target.Clusters), "3")
	for _, cluster := range n.Target.Clusters {
		reached := cluster[:1:1]
		for at := 0; at < len(reached); at++ {
			for _, j := range cluster {
				if n.Weights.At(reached[at], j) > 0 && !slices.Contains(reached, j) {
					reached = append(reached, j)
				}
			}
		}
		same(t, len(cluster), "22")
		same(t, len(reached), "22")
	}
}

func TestSyntheticWeights(t *testing.T) {
	n := load(t, DefaultSpec())
	healthy := load(t, Spec{Damage: map[string]float64{"right-front": 1}})
	if !mat.Equal(n.Weights, n.Weights.T()) {
		t.Error("the weights are not symmetric")
	}
	edges := 0.0
	for k, w := range healthy.Weights.RawMatrix().Data {
		i, j := k/66, k%66
		if slices.Contains(n.Target.Clusters[0], i) && slices.Contains(n.Target.Clusters[0], j) {
			w *= 0.01
		}
		if n.Weights.At(i, j) != w {
			t.Fatalf("weight (%d, %d) is %g, want %g", i, j, n.Weights.At(i, j), w)
		}
		if (n.Lengths.At(i, j) > 0) != (w > 0) {
			t.Fatalf("(%d, %d) has a weight of %g and a length of %g", i, j, w, n.Lengths.At(i, j))
		}
		edges += math.Ceil(min(w, 1))
	}
	if density := edges / (66 * 65); math.Abs(density-0.3) > 0.01 {
		t.Errorf("the density is %g", density)
	}
	if sum := mat.Sum(healthy.Weights) / 66; math.Abs(sum-0.7) > 1e-9 {
		t.Errorf("the mean row sum is %g", sum)
	}
}

func TestPublicNetworks(t *testing.T) {
	type facts struct {
		Regions, Nonzero int
		Sum              float64 `json:"weight_sum"`
		FirstRow         float64 `json:"first_row_sum"`
	}
	var expected struct{ Networks map[string]facts }
	data, err := os.ReadFile(testref.Path(t, "reference/files.json"))
	if err == nil {
		err = json.Unmarshal(data, &expected)
	}
	if err != nil {
		t.Fatal(err)
	}
	// These two were summed in Python.
	expected.Networks["networks/hagmann998/subjectA1.graphml"] = facts{998, 27040, 343.2877632778217, 0.203020288753709}
	expected.Networks["networks/mouse/sub-54776_ses-1_dti.edgelist"] = facts{332, 72780, 74366722, 104286}
	for name, want := range expected.Networks {
		n := load(t, Spec{Weights: testref.Path(t, "data/"+name)})
		nonzero := floats.Count(func(w float64) bool { return w != 0 }, n.Weights.RawMatrix().Data)
		got := []float64{float64(len(n.Labels)), float64(nonzero), mat.Sum(n.Weights), floats.Sum(n.Weights.RawRowView(0))}
		if !floats.EqualApprox(got, []float64{float64(want.Regions), float64(want.Nonzero), want.Sum, want.FirstRow}, 1e-12) {
			t.Errorf("%s: got %v, want %+v", name, got, want)
		}
	}
}

// The cat's first three labels are numbers, and so are its partition's positions.
func TestCatPartition(t *testing.T) {
	dir := testref.Path(t, "data/networks/cat53") + "/Cat53_"
	n := load(t, Spec{Weights: dir + "cortex.txt", Labels: dir + "labels.txt", Partition: dir + "Partition.txt"})
	same(t, n.Labels[:4], "[17 18 19 PLLS]")
	same(t, n.Target.Clusters[1], "[16 17 18 19 20 21 22]")
}
