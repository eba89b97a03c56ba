package network

import (
	"math"
	"strings"
	"testing"

	"entrain/internal/base/usage"
	"entrain/internal/files/format"
)

func TestTextLayouts(t *testing.T) {
	for name, c := range map[string][2]string{
		"plain":            {plainCSV, madeUp},
		"labelled":         {labelled, wantLabels},
		"titles":           {"Subject 3\nscanned, twice\n\n" + labelled + "\nSource: our lab\n", wantLabels},
		"title on spaces":  {"Subject 3\n" + strings.ReplaceAll(plainCSV, ",", "  "), madeUp},
		"header":           {"front,côté,back,deep\n" + plainCSV, wantLabels},
		"header and units": {"front,côté,back,deep\nL,R,L,R\n" + plainCSV, wantLabels},
		"remarks":          {"front,côté,back,deep,note\n0,1,0,2,ok\n3,0,4,0,\n0,5,0,6,ok\n7,0,0.5,0,again", wantLabels},
		"full-width":       {strings.NewReplacer("1", "１", ".", "．").Replace(plainCSV), madeUp},
		"edges and units":  {"source,target,weight\n,,[a.u.]\nfront,côté,3\ncôté,back,5\nfront,deep,7\ncôté,front,1\ndeep,front,2\nback,côté,4\ndeep,back,6\nback,deep,0.5", wantLabels},
		"row labels":       {"front 0 1 0 2\ncôté 3 0 4 0\nback 0 5 0 6\ndeep 7 0 .5 0", wantLabels},
		"no corner":        {labelled[1:], wantLabels},
		"continental":      {strings.NewReplacer(",", ";", ".", ",", "\n", ";\r\n").Replace(labelled), wantLabels},
		"shuffled":         {"to,CÔTÉ,back,deep, Front,note\nfront,1,0,2,0,ok\ncôté,0,4,0,3\nback,5,0,6,0\ndeep,0,0.5,0,7", wantLabels},
		"shuffled, R":      {"côté,back,deep,front\nfront,1,0,2,0\ncôté,0,4,0,3\nback,5,0,6,0\ndeep,0,0.5,0,7", wantLabels},
		"labels last":      {"front,côté,back,deep,region\n0,1,0,2,front\n3,0,4,0,côté\n0,5,0,6,back\n7,0,0.5,0,deep", wantLabels},
		"pandas":           {",0,1,2,3\n0,0,1,0,2\n1,3,0,4,0\n2,0,5,0,6\n3,7,0,0.5,0", madeUp},
		"pandas, no index": {"0,1,2,3\n" + plainCSV, madeUp},
		"pandas, named":    {",front,côté,back,deep\n0,0,1,0,2\n1,3,0,4,0\n2,0,5,0,6\n3,7,0,0.5,0", wantLabels},
		"R":                {`"","V1","V2","V3","V4"` + "\n\"1\",0,1,0,2\n\"2\",3,0,4,0\n\"3\",0,5,0,6\n\"4\",7,0,0.5,0", madeUp},
		"atlas codes":      {"id,17,18,4,9\n17,0,1,0,2\n18,3,0,4,0\n4,0,5,0,6\n9,7,0,0.5,0", "[17 18 4 9]"},
		"odd diagonal":     {"NaN,1,0,2\n3,9,4,0\n0,5,-,6\n7,0,0.5,", madeUp},
		"edge list":        {"Weight,From,To\n3,front,côté\n5,côté,back\n7,front,deep\n1,côté,FRONT\n2,deep,front\n4,back,côté\n6,deep,back\n0.5,back,deep", wantLabels},
		"numbered edges":   {"2 1 1\n4 1 2\n1 2 3\n3 2 4\n2 3 5\n4 3 6\n1 4 7\n3 4 0.5\n3 4 0.5", "[1 2 3 4]"},
	} {
		t.Run(name, func(t *testing.T) {
			n := load(t, Spec{Weights: file(t, c[0])})
			same(t, values(n.Weights), wantValues)
			same(t, n.Labels, c[1])
		})
	}
}

func TestMirroring(t *testing.T) {
	for _, text := range []string{
		"0,1,2\n0,0,3\n0,0,0", "0,0,0\n1,0,0\n2,3,0", "0,1,2\n,0,3\n,,0", "0\n1 0\n2 3 0",
		",a,b,c\na,,,\nb,1,,\nc,2,3,", ",a,b,c\na,,1,2\nb,,,3\nc,,,", "a b 1\nc a 2\nb c 3",
	} {
		t.Run(text, func(t *testing.T) {
			n := load(t, Spec{Weights: file(t, text)})
			same(t, values(n.Weights), "[0 1 2 1 0 3 2 3 0]")
			wantNote(t, n, "--directed")
		})
	}
	upper := file(t, "0,1,2\n,0,3\n,,0")
	same(t, values(load(t, Spec{Weights: upper, Directed: true}).Weights), "[0 1 2 0 0 3 0 0 0]")
	same(t, values(load(t, Spec{Weights: upper, Directed: true, Transpose: true}).Weights), "[0 0 0 1 0 0 2 3 0]")
	same(t, values(load(t, Spec{Weights: file(t, "source,target\na,b"), Directed: true}).Weights), "[0 0 1 0]")
}

func TestNegativeWeights(t *testing.T) {
	path := file(t, "0,-1\n2,0")
	same(t, values(load(t, Spec{Weights: path, Negative: "zero"}).Weights), "[0 0 2 0]")
	same(t, values(load(t, Spec{Weights: path, Negative: "abs"}).Weights), "[0 1 2 0]")
}

func TestEdgeListNodes(t *testing.T) {
	same(t, load(t, Spec{Weights: file(t, "source,target\n(a),(b)\n(b),(c)")}).Labels, "[(a) (b) (c)]")
	same(t, load(t, Spec{Weights: file(t, "i,j\n0,1\n3,1")}).Labels, "[0 1 2 3]")
	same(t, load(t, Spec{Weights: file(t, "i,j\n1001,17\n17,2001")}).Labels, "[17 1001 2001]")
	same(t, values(load(t, Spec{Weights: file(t, "source,target,fa,count\na,b,0.5,9") + ":count"}).Weights), "[0 9 9 0]")
}

func graphML(direction, keys, edges string) string {
	return `<?xml version="1.0" encoding="ISO-8859-1"?><graphml><key id="n" for="node" attr.name="label"/>` + keys +
		`<graph edgedefault="` + direction + `"><node id="a"><data key="n">A</data></node><node id="b"><data key="n">B</data></node>` + edges + `</graph></graphml>`
}

const (
	twoKeys = `<key id="c" for="edge" attr.name="count"><default>7</default></key><key id="f" for="edge" attr.name="fa"/>`
	forward = `<edge source="a" target="b"><data key="c">3</data></edge>`
	withFA  = `<edge source="a" target="b"><data key="c">3</data><data key="f">0.5</data></edge>`
)

func TestGraphML(t *testing.T) {
	for _, c := range []struct{ text, variable, want string }{
		{graphML("directed", twoKeys, forward), "", "[0 0 3 0]"},
		{graphML("directed", twoKeys, forward+`<edge source="b" target="a"/>`), "", "[0 7 3 0]"},
		{graphML("undirected", twoKeys, forward+`<edge source="b" target="a"><data key="c">3</data></edge>`), "", "[0 3 3 0]"},
		{graphML("undirected", "", `<edge source="a" target="b" directed="true"/>`), "", "[0 0 1 0]"},
		{graphML("undirected", twoKeys, withFA), ":fa", "[0 0.5 0.5 0]"},
	} {
		n := load(t, Spec{Weights: file(t, c.text) + c.variable})
		same(t, values(n.Weights), c.want)
		same(t, n.Labels, "[A B]")
	}
}

func TestBadWeights(t *testing.T) {
	for text, want := range map[string]string{
		"0,1,2\n1,0,3":                       "2 rows and 3 columns",
		"0,1,2\n1,0,3\n2,3,0\n1,1,1":         "4 rows and 3 columns",
		"0,1,2\n1,0\n2,3,0":                  "line 2 has 2 values where others have 3",
		"0,1,2\n1,0,NaN\n2,3,0":              "row 2, column 3 is empty or NaN",
		"0,1,2\n,0,3\n2,3,0":                 "row 2, column 1 is empty",
		"0,inf\n1,0":                         "is infinite",
		"0,1,2\n1,0,l\n2,3,0":                `line 2, column 3: "l" is not a number`,
		"0,l,2\n1,0,1\n2,3,0":                `line 1, column 2: "l" is not a number`,
		",a,b\na,0,-1\nb,1,0":                `("a", "b") is negative (-1), but coupling must not be; give --negative`,
		",a,b\na,0,1\nc,1,0":                 "different labels",
		"1\n2 3\n4 5 6":                      "diagonal may have been left out",
		"5":                                  "fewer than 2",
		"hello there":                        "no rows of numbers",
		"source,target,weight\na,b,1\na,b,2": "line 3: the edge from \"a\" to \"b\" has another weight on line 2",
		"source,target,weight\na,b,1\nb,c,":  "line 3: the weight is missing",
		"source,target,fa,count\na,b,0.5,9":  "may be the weight",
		graphML("directed", twoKeys, withFA): "may be the weight",
		graphML("directed", "", `<edge source="a" target="z"/>`): "no node",
		graphML("directed", "", `<hyperedge/>`):                  "hyperedges",
		graphML("directed", "", `<edge`):                         "syntax error",
	} {
		_, err := Load(Spec{Weights: file(t, text), Gain: 1})
		wantError(t, err, want)
	}
	wantError(t, checkShape("f", MaxRegions+1, MaxRegions+1), "limit of 4096")
}

func fuzzWeights(f *testing.F, kind format.Kind, seeds ...string) {
	for _, seed := range seeds {
		f.Add([]byte(seed))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		sq, err := (&source{name: "f", kind: kind, data: data}).matrix(weightsRole)
		if err == nil {
			err = sq.complete(false)
		}
		if err != nil {
			if !usage.Is(err) {
				t.Fatalf("unmarked error: %v", err)
			}
			return
		}
		if sq.labels != nil && len(distinct(sq.labels)) != sq.size() {
			t.Fatalf("labels %q for %d regions", sq.labels, sq.size())
		}
		for _, v := range sq.values.RawMatrix().Data {
			if math.IsNaN(v) || math.IsInf(v, 0) {
				t.Fatalf("a weight of %g", v)
			}
		}
	})
}

func FuzzTextWeights(f *testing.F) {
	fuzzWeights(f, format.Text, plainCSV, labelled, "0\n1 0\n2 3 0", "source,target,w\na,b,1\n", "0 1 1\n1 2 1\n2 3 1\n3 4 1\n4 0 1", "T\n,0,1\n0,0,1\n1,1,0")
}

func FuzzGraphML(f *testing.F) {
	fuzzWeights(f, format.GraphML, graphML("directed", twoKeys, forward), graphML("undirected", twoKeys, withFA))
}
