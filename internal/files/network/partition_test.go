package network

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"entrain/internal/base/usage"
	"entrain/internal/files/format"
)

func six() *Network { return &Network{Labels: []string{"rA", "rB", "17", "lA", "lB", "3"}} }

func TestPartitionLayouts(t *testing.T) {
	const numbered, named = "[1 2] [[0 2 4] [1 3 5]]", "[x y] [[0 2 4] [1 3 5]]"
	for text, want := range map[string]string{
		"region,cluster\nrA,x\nrB,y\n17,x\nlA,y\nlB,x\n3,y":                                            named,
		"\ufeffMy target\r\n\r\nGroup;Note;ROI\r\nx;;LB \r\ny;;rb\r\nX;;17\r\ny;;la\r\nx;;ra\r\ny;?;3": named,
		"rA x\nrB y\n17 x\nlA y\nlB x\n3 y":                                                            named,
		"x,rA\ny,rB\nx,17\ny,lA\nx,lB\ny,3":                                                            named,
		"rA,x,sure\nrB,y\n17,x\nlA,y\nlB,x\n3,y":                                                       named,
		"x: rA 17 lB\ny: rB lA 3":                                                                      named,
		"x: rA, rB\ny: lA, lB":                                                                         "[x y] [[0 1] [3 4]]",
		"x,rA,17,lB\ny,rB,lA,3":                                                                        named,
		"x\ny\nx\ny\nx\ny":                                                                             named,
		"lB rA 17\nrB lA 3":                                                                            numbered,
		"0 2 4\n1 3 5":                                                                                 numbered,
		"1,3,5\n2,4,6":                                                                                 numbered,
		"1\n2\n1\n2\n1\n2":                                                                             numbered,
		"module\n1.0e+00\n2.0e+00\n1\n2\n1\n2":                                                         numbered,
		"1,2,1,2,1,2":                                                                                  numbered,
		",0\n0,1\n1,2\n2,1\n3,2\n4,1\n5,2":                                                             numbered,
		"6,2\n1,1\n2,2\n3,1\n4,2\n5,1":                                                                 numbered,
		"10\n9\n10\n9\n-1\nNaN":                                                                        "[9 10] [[1 3] [0 2]]",
		"rA,rB\nlA,lB":                                                                                 "[1 2] [[0 1] [3 4]]",
		"rA,x\nrB,x\nlA,\nlB,none":                                                                     "[x] [[0 1]]",
		"17 3":                                                                                         "[1] [[2 5]]",
		"rA right front\nrB right front\nlA back\nlB back":                                             "[right front back] [[0 1] [3 4]]",
	} {
		p, _, err := six().ParsePartition("p", []byte(text))
		if got := fmt.Sprint(p.Names, p.Clusters); got != want || err != nil {
			t.Errorf("%q: got %s, %v; want %s", text, got, err, want)
		}
	}
}

func TestBadPartitions(t *testing.T) {
	for text, want := range map[string]string{
		"region,cluster\nrA,x\nrBB,x": `line 3: unknown region "rBB"; did you mean "rB"?`,
		"rAA,x\nrB,x\nlA,x":           `line 1: unknown region "rAA"`,
		"rAA,y\nrB,x\nlA,x":           `line 1: unknown region "rAA"`,
		"rAA rB 3\nlA lB":             `line 1: unknown region "rAA"`,
		"rAA rBB\nlA lB":              `line 1: unknown region "rAA"`,
		"rA rB 17\nlA ra lB":          `line 2: region "ra" is already on line 1`,
		"rA,x\nrB,x\nlA,z":            `cluster "z" has only one region`,
		"1 2\n4 5":                    "--index-base 0 or 1",
		"0 1 2\n3 4 6":                "there is no region 6",
		"1\n2\n1\n2":                  "for 4 regions, but the network has 6",
		"1.5\n1.5\n1\n1\n1\n1":        "whole numbers",
		"region,cluster\nrA,\nrB,":    "no region in a cluster",
		"region,cluster,phase_deg\nrA,x,0\nrB,x,anti": `line 3, phase_deg: "anti" is not a number`,
		"region,cluster,phase_deg\nrA,x,0\nrB,x,900":  "from -360 to 360",
		"region,phase_deg\nrA,0\nrB,90":               "no region in a cluster",
		"region,cluster\n,x\nrB,x":                    "line 2 names no region",
	} {
		_, _, err := six().ParsePartition("p", []byte(text))
		wantError(t, err, want)
	}
	_, _, err := load(t, Spec{Weights: file(t, plainCSV)}).ParsePartition("p", []byte("front,x\nback,x"))
	wantError(t, err, "--labels")
}

func TestPhaseColumn(t *testing.T) {
	want := []float64{0, math.Pi, 0, -math.Pi / 2, math.Pi / 8, 0}
	for _, text := range []string{
		"region,cluster,phase_deg\nrA,x,0\nrB,x,180\nlA,y,-90\nlB,y,22.5",
		"Phase (deg);Cluster;ROI\n22,5;y;lB\n;x;rA\n180°;x;rB\n-90;y;lA",
		"region cluster phase_deg\nrA x\nrB x 180\nlA y -90\nlB y 22.5",
		"# region,phase_deg,cluster\nrA,n/a,x\nrB,180,x\nlA,-90,y\nlB,22.5,y",
		",region,cluster,phase_deg\n0,rA,x,360\n1,rB,x,180\n2,lA,y,-90\n3,lB,y,22.5",
		"site,side,phase_deg\nrA,x,0\nrB,x,180\nlA,y,-90\nlB,y,22.5",
		"cluster,phase_deg\nx,0\nx,180\n-1,0\ny,-90\ny,22.5\n-1,0",
	} {
		p, notes, err := six().ParsePartition("p", []byte(text))
		if err != nil {
			t.Errorf("%q: %v", text, err)
			continue
		}
		if !floats.EqualApprox(p.Offsets, want, 1e-15) {
			t.Errorf("%q: the offsets are %v", text, p.Offsets)
		}
		same(t, slices.Sorted(slices.Values(p.Names)), "[x y]")
		same(t, notes, "[]")
	}
}

func TestZeroPhasesAreNoOffsets(t *testing.T) {
	p, _, err := six().ParsePartition("p", []byte("region,cluster,phase_deg\nrA,x,0\nrB,x,"))
	if err != nil {
		t.Fatal(err)
	}
	if p.Offsets != nil {
		t.Errorf("the offsets are %v", p.Offsets)
	}
}

func TestUnusedPartsOfAPartitionAreNamed(t *testing.T) {
	for text, want := range map[string]string{
		"region,cluster,phase\nrA,x,0\nrB,x,180":               `the column "phase" went unused`,
		"region cluster lag\nrA x 0\nrB x 180":                 `the column "lag" went unused`,
		"site,side,lag\nrA,x,0\nrB,x,180":                      `the column "lag" went unused`,
		"region,cluster\nrA,x\nrB,x,180":                       "column 3 went unused",
		"rA,x,0\nrB,x,180":                                     "column 3 went unused",
		"region,cluster,phase_deg\nrA,x,0\nrB,x,0\nlA,none,90": `no cluster for "lA"`,
	} {
		_, notes, err := six().ParsePartition("p", []byte(text))
		if got := fmt.Sprint(notes, err); !strings.Contains(got, want) {
			t.Errorf("%q: got %s; want %s", text, got, want)
		}
	}
}

func TestIndexBase(t *testing.T) {
	for base, want := range []string{"[[1 2] [4 5]]", "[[0 1] [3 4]]"} {
		n := six()
		n.spec.IndexBase = &base
		p, _, _ := n.ParsePartition("p", []byte("1 2\n4 5"))
		same(t, p.Clusters, want)
	}
}

func TestListsFromBinaryFiles(t *testing.T) {
	n := load(t, Spec{Weights: fixtures + "plain.npy", Labels: fixtures + "named.npz", Partition: fixtures + "two.npz"})
	same(t, n.Labels, wantLabels)
	same(t, n.Target.Clusters, "[[1 3] [0 2]]")
	p, _, _ := n.ReadPartition(fixtures + "sheets.xlsx:Target")
	same(t, p.Clusters, "[[0 2] [1 3]]")
	hz, _ := n.ReadFrequencies(fixtures + "two.npz:hz")
	same(t, hz, "[9.5 10 10.5 11]")
}

func TestFrequencies(t *testing.T) {
	n := load(t, Spec{Weights: file(t, labelled)})
	for _, text := range []string{
		"9.5\n10\n10.125\n11", "freq_hz\n9.5\n10\n10.125\n11", "9.5 10 10.125 11", "9,5\n10\n10,125\n11",
		"deep,11\nfront,9.5\nBack,10.125\ncôté,10",
		"Subject 3\nHz;lobe;Region\n11;a;deep\n9,5;a;front\n10,125;b;back\n10;b;côté",
		"deep,front,back,côté\n11,9.5,10.125,10",
		",freq\n0,9.5\n1,10\n2,10.125\n3,11", "4 11\n1 9.5\n2 10\n3 10.125",
	} {
		if hz, err := n.ReadFrequencies(file(t, text)); !slices.Equal(hz, []float64{9.5, 10, 10.125, 11}) {
			t.Errorf("%q: got %v, %v", text, hz, err)
		}
	}
	for text, want := range map[string]string{
		"1\n2\n3":                         "3 values for 4 regions",
		"1\n2\nNaN\n4":                    "line 3: the frequency is NaN",
		"1\n2\n-3\n4":                     "line 3: the frequency is -3",
		"front,1\ncôté,2\nback,3":         `no frequency for region "deep"`,
		"front,1\ncôté,2\nback,3\nback,4": "already on line 3",
		plainCSV:                          "has 4 columns",
	} {
		_, err := n.ReadFrequencies(file(t, text))
		wantError(t, err, want)
	}
}

// FuzzLists covers the readers of partitions, frequencies and labels, and the survey.
func FuzzLists(f *testing.F) {
	for _, seed := range []string{"region,cluster\nrA,x\nrB,x", "a: 0 1\nb: 2 3", "1\n2\n1\n2\n1\n2", "1 a 1 2 3\n2 b 1 2 3", "1,5\n1,5\n2\n3\n4\n5"} {
		f.Add([]byte(seed))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		n := six()
		p, _, err := n.ParsePartition("f", data)
		if err != nil && !usage.Is(err) {
			t.Fatalf("unmarked error: %v", err)
		}
		if len(p.Clusters) != len(p.Names) {
			t.Fatalf("the clusters %v have the names %q", p.Clusters, p.Names)
		}
		free := upTo(6)
		for _, i := range slices.Concat(p.Clusters...) {
			if !slices.Contains(free, i) {
				t.Fatalf("region %d is repeated or out of range in %v", i, p.Clusters)
			}
			free[i] = -1
		}
		table, err := format.ParseTable("f", data, format.Unsure)
		if err != nil {
			return
		}
		if s := survey(table, true); s.Content == List && len(s.Items) == 0 {
			t.Fatal("an empty list")
		}
		for _, size := range []int{anySize, 2, 5} {
			if a, err := tableLabels(table, size, nil); err == nil && size != anySize && len(a.entries) != size {
				t.Fatalf("%v for %d regions", a.entries, size)
			}
		}
		if hz, err := n.frequencies(table); err == nil && (len(hz) != 6 || !(slices.Min(hz) >= 0)) {
			t.Fatalf("frequencies %v", hz)
		}
	})
}
