package network

import (
	"bytes"
	"compress/gzip"
	"fmt"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"
)

func TestSavedMatrices(t *testing.T) {
	weights := load(t, Spec{Weights: sixWeights}).Weights
	for _, c := range []struct {
		name, labels string
		gain         float64
	}{
		{"id-border-matrix/w.csv", "[10 11 12 49 50 51]", 1000},
		{"id-border-matrix/w-counting.csv", "[R1 R2 R3 R4 R5 R6]", 1000},
		{"dsi-studio/conn.mat", sixLabels, 1000},
		{"dsi-studio/connectogram.txt", sixLabels, 1000},
		{"default-headers/edges-stacked.csv", sixLabels, 1},
		{"default-headers/edges-networkx.txt", "[0 1 2 3 4 5]", 1},
	} {
		t.Run(c.name, func(t *testing.T) {
			n := load(t, Spec{Weights: "testdata/" + c.name})
			same(t, n.Labels, c.labels)
			var want mat.Dense
			want.Scale(c.gain, weights)
			if !mat.EqualApprox(n.Weights, &want, 1e-12) {
				t.Errorf("the weights are %s", values(n.Weights))
			}
		})
	}
}

func TestBookkeepingAroundAMatrix(t *testing.T) {
	for name, c := range map[string]struct{ text, labels, note string }{
		"metadata":        {"subject,12\nthreshold,0.001\n" + plainCSV + "streamlines,5000\n", madeUp, "3 lines of text"},
		"metadata, named": {"subject,12\nsession,2\n" + labelled + "version,3\n", wantLabels, "3 lines of text"},
		"size":            {"4\n" + plainCSV, madeUp, "1 line of text"},
		"remark":          {strings.Replace(plainCSV, "4,0", "4,0,check this", 1), madeUp, "first on line 2"},
		"counter":         {",region,front,côté,back,deep\n0,front,0,1,0,2\n1,côté,3,0,4,0\n2,back,0,5,0,6\n3,deep,7,0,0.5,0", wantLabels, "left of its labels"},
		"totals":          {",front,côté,back,deep,All\nfront,0,1,0,2,3\ncôté,3,0,4,0,7\nback,0,5,0,6,11\ndeep,7,0,0.5,0,7.5\nAll,10,6,4.5,8,28.5", wantLabels, "hold sums"},
		"NumPy's counter": {"1.0e+00 0 1 0 2\n2.0e+00 3 0 4 0\n3.0e+00 0 5 0 6\n4.0e+00 7 0 0.5 0", madeUp, "taken as numbering"},
		"zeros after it":  {plainCSV + strings.Repeat("\x00", 50), madeUp, "line 5: the file breaks off"},
	} {
		t.Run(name, func(t *testing.T) {
			n := load(t, Spec{Weights: file(t, c.text)})
			same(t, values(n.Weights), wantValues)
			same(t, n.Labels, c.labels)
			wantNote(t, n, c.note)
		})
	}
}

func TestBorderOfIDs(t *testing.T) {
	const ids = "testdata/id-border-matrix/w.csv"
	wantNote(t, load(t, Spec{Weights: ids}), "--border weights")
	same(t, len(load(t, Spec{Weights: ids, Border: "weights"}).Labels), "7")

	small := file(t, "0,1,2,3\n1,0,4,5\n2,4,0,6\n3,5,6,0")
	n := load(t, Spec{Weights: small})
	same(t, len(n.Labels), "4")
	wantNote(t, n, "--border ids")
	same(t, values(load(t, Spec{Weights: small, Border: "ids"}).Weights), "[0 4 5 4 0 6 5 6 0]")

	chain := file(t, "0 1 2 3 4 5\n1 0 1 2 3 4\n2 1 0 1 2 3\n3 2 1 0 1 2\n4 3 2 1 0 1\n5 4 3 2 1 0")
	same(t, len(load(t, Spec{Weights: chain}).Labels), "6")

	inside := strings.Repeat(" .5", 5) + "\n"
	unsorted := "0 9 3 7 2 8\n9" + inside + "3" + inside + "7" + inside + "2" + inside + "8" + inside
	same(t, load(t, Spec{Weights: file(t, unsorted)}).Labels, "[9 3 7 2 8]")
	same(t, load(t, Spec{Weights: file(t, "10 11 12 49 50\n"+strings.Repeat(inside, 5))}).Labels, "[10 11 12 49 50]")

	_, err := Load(Spec{Weights: file(t, plainCSV), Border: "ids", Gain: 1})
	wantError(t, err, "leave out --border ids")
}

// edges writes the fixtures' network with a line for each edge.
func edges(layout string) string {
	names := []string{"front", "côté", "back", "deep"}
	var text string
	for k, e := range [][3]float64{{0, 1, 3}, {1, 2, 5}, {0, 3, 7}, {1, 0, 1}, {3, 0, 2}, {2, 1, 4}, {3, 2, 6}, {2, 3, 0.5}} {
		text += strings.NewReplacer("$k", fmt.Sprint(k), "$from", names[int(e[0])], "$to", names[int(e[1])],
			"$i", fmt.Sprint(e[0]), "$j", fmt.Sprint(e[1]), "$w", fmt.Sprint(e[2])).Replace(layout) + "\n"
	}
	return text
}

func TestEdgeListsAsProgramsWriteThem(t *testing.T) {
	for _, text := range []string{
		edges("$i $j {'weight': $w}"),
		edges("$from $to {'kind': 'tract', 'length': 1$k.5, 'weight': $w}"),
		edges("$from,$to,{'fibres': np.float64($w)}"),
		",,0\n" + edges("$i,$j,$w"),
		"0,1,2\n" + edges("$from,$to,$w"),
		"0,1,2\n" + edges("$i,$j,$w"),
		",0,1,2\n" + edges("$k,$from,$to,$w"),
		",level_0,level_1,0\n" + edges("$k,$from,$to,$w"),
		",source,target,fibres\n" + edges("$k,$from,$to,$w"),
		`"","Var1","Var2","value"` + "\n" + edges(`"1$k","$from","$to",$w`),
		`"","V1","V2","V3"` + "\n" + edges(`"1$k",$i,$j,$w`),
		strings.Replace(edges("$from,$to,$w"), "7", "7,doubtful", 1),
	} {
		t.Run(text, func(t *testing.T) {
			same(t, values(load(t, Spec{Weights: file(t, text)}).Weights), wantValues)
		})
	}
	same(t, values(load(t, Spec{Weights: file(t, "a b {}\nb c {}")}).Weights), "[0 1 0 1 0 1 0 1 0]")
}

func TestDefaultHeadersAboveLists(t *testing.T) {
	same(t, load(t, Spec{Weights: sixWeights, Partition: "testdata/default-headers/partition-pandas.csv"}).Target.Clusters, "[[0 1 3 4] [2 5]]")
	same(t, load(t, Spec{Weights: "none", Partition: "testdata/default-headers/partition-pandas.csv"}).Target.Clusters, "[[0 1 3 4] [2 5]]")
	n := load(t, Spec{Weights: file(t, labelled)})
	for _, text := range []string{
		"0\n0\n1\n0\n1", "x\n1\n2\n1\n2", "V1\na\nb\na\nb", `"","x"` + "\n1,a\n2,b\n3,a\n4,b", "\"x\"\n\"1\" 1\n\"2\" 2\n\"3\" 1\n\"4\" 2",
		"0,1\nfront,1\nback,1\ncôté,2\ndeep,2", ",0\nfront,0\nback,0\ncôté,1\ndeep,1", ",0,1\n0,front,a\n1,back,a\n2,côté,b\n3,deep,b",
		"0,1,2,3\n1,2,1,2", "0,1\n1,2\n2,1\n3,2",
	} {
		p, _, err := n.ParsePartition("p", []byte(text))
		if got := fmt.Sprint(p.Clusters); got != "[[0 2] [1 3]]" {
			t.Errorf("%q: got %s, %v", text, got, err)
		}
	}
	for _, text := range []string{"0\n9\n10\n11\n12", ",0\n0,9\n1,10\n2,11\n3,12", "x\n9\n10\n11\n12"} {
		if hz, err := n.ReadFrequencies(file(t, text)); fmt.Sprint(hz) != "[9 10 11 12]" {
			t.Errorf("%q: got %v, %v", text, hz, err)
		}
	}
}

func gzipped(text string) string {
	var packed bytes.Buffer
	z := gzip.NewWriter(&packed)
	// A Buffer does not fail.
	_, _ = z.Write([]byte(text))
	_ = z.Close()
	return packed.String()
}

func TestGzippedFiles(t *testing.T) {
	n := load(t, Spec{Weights: file(t, gzipped(plainCSV)), Labels: file(t, gzipped(fourLines("$name"))), Partition: file(t, gzipped("a: front back"))})
	same(t, values(n.Weights), wantValues)
	same(t, n.Labels, wantLabels)
	same(t, n.Target.Clusters, "[[0 2]]")
	same(t, n.Notes[1:], "[]")
	same(t, load(t, Spec{Weights: file(t, gzipped(graphML("directed", twoKeys, forward)))}).Labels, "[A B]")
}

// A network with edges or rows missing is another network, so nothing is made of it.
func TestCutFilesAreRefused(t *testing.T) {
	zeros := strings.Repeat("\x00", 50)
	for _, spec := range []Spec{
		{Weights: file(t, plainCSV[:20]+zeros)},
		{Weights: file(t, edges("$from,$to,$w")+zeros)},
		{Weights: file(t, gzipped(plainCSV)[:30])},
		{Weights: file(t, labelled), Partition: file(t, "a: front back\n"+zeros)},
	} {
		spec.Gain = 1
		_, err := Load(spec)
		wantError(t, err, "breaks off")
	}
}

func TestSurveyTellsTablesApart(t *testing.T) {
	for text, want := range map[string]Content{
		fourLines("$i $name 25 100 40 0"):                                     Atlas,
		"name\tx\ty\tz\n" + fourLines("$name\t$i\t2\t3"):                      Atlas,
		",0\n" + fourLines("$0,$name"):                                        List,
		"electrode,a,b,c\n" + fourLines("$name,0.$i,2,3"):                     Map,
		"region,cluster,phase_deg\n" + fourLines("$name,a,$i"):                Partition,
		"index\tname\n" + fourLines("$i\t$name"):                              Atlas,
		fourLines("-$i 2 3 1 1 $name") + "5 2 3 1 1 x\n6 2 3 1 1 y":           Atlas,
		"Pole\nInsula\nCingulate Gyrus, anterior\nCingulate Gyrus, posterior": List,
		"front 1 2 3\nback 4 5 6":                                             Partition,
		"region,t1,t2,t3,t4,t5,t6,t7,t8,t9,t10,t11,t12,t13,t14,t15,t16\n" + fourLines("$name"+strings.Repeat(",0.$i", 16)): Signal,
		"0 Unknown\n1 cuneus\n1 lingual\n2 insula\n3 precentral\n3 frontalpole\n3 paracentral\n4 fusiform\n4 entorhinal":   Atlas,
		",index,name\n0,1,front\n1,2,side\n2,3,back\n3,4,deep\n4,5,top":                                                    Atlas,
		"a b {'weight': 1, 'mm': 2}\na c {'weight': 2, 'mm': 2}\nb c {'weight': 3, 'mm': 2}":                               Connectome,
		"1 a\n2 a\n3 b\n4 b":                           Partition,
		"subject,12\nsession,2\n" + plainCSV:           Connectome,
		edges("$i $j {'weight': $w}"):                  Connectome,
		strings.Repeat(fourLines("$i,rest,0.$i,2"), 9): Signal,
	} {
		if s, err := SurveyTable(file(t, text), Spec{}); s.Content != want {
			t.Errorf("%q: got %v, %v; want %v", text, s.Content, err, want)
		}
	}
}

func TestAListOfNamesMayHaveANumberInOne(t *testing.T) {
	s, err := SurveyTable(file(t, "Frontal Pole\nInsula\nArea 17\nLeft VIIb\n"), Spec{})
	if err != nil {
		t.Fatal(err)
	}
	same(t, len(s.Items), "4")
}

func TestIDsInRunsNeedNotRise(t *testing.T) {
	// bordered has the ids above, beside or around a matrix of counts.
	bordered := func(ids string, above, beside bool) string {
		var text strings.Builder
		if above && beside {
			text.WriteString("0 ")
		}
		if above {
			text.WriteString(ids + "\n")
		}
		for i, id := range strings.Fields(ids) {
			if beside {
				text.WriteString(id + " ")
			}
			for j := range strings.Fields(ids) {
				fmt.Fprint(&text, (i+1)*(j+1)*37%101, " ")
			}
			text.WriteString("\n")
		}
		return file(t, text.String())
	}
	const ids = "1001 1002 1003 10 11 12"
	for _, sides := range [][2]bool{{true, true}, {true, false}, {false, true}} {
		same(t, load(t, Spec{Weights: bordered(ids, sides[0], sides[1])}).Labels, "["+ids+"]")
	}
	wantNote(t, load(t, Spec{Weights: bordered("10 11 1005 49 50 2005", true, true)}), "--border ids")
}

func TestABlankDiagonalIsNoCorner(t *testing.T) {
	for _, blank := range []string{"", "NA", "n/a"} {
		for text, want := range map[string]string{
			"_,.1,.2,.3\n.1,_,.4,.5\n.2,.4,_,.6\n.3,.5,.6,_\n": "[0 0.1 0.2 0.3 0.1 0 0.4 0.5 0.2 0.4 0 0.6 0.3 0.5 0.6 0]",
			"_,71,12,30\n71,_,4,55\n12,4,_,6\n30,55,6,_\n":     "[0 71 12 30 71 0 4 55 12 4 0 6 30 55 6 0]",
		} {
			same(t, values(load(t, Spec{Weights: file(t, strings.ReplaceAll(text, "_", blank))}).Weights), want)
		}
	}
}

func TestAStackedHeaderIsNoEdge(t *testing.T) {
	for _, header := range []string{"seed,roi,0\n", "source,target,0\n", "Subject 3\n\nlevel_0,level_1,0\n"} {
		n := load(t, Spec{Weights: file(t, header+"a,b,.1\na,c,.2\na,d,.3\nb,c,.4\nb,d,.5\n")})
		same(t, n.Labels, "[a b c d]")
	}
}
