package network

import (
	"fmt"
	"strings"
	"testing"

	"entrain/internal/base/testref"
	"entrain/internal/files/format"
)

// The network of testdata.
const (
	sixWeights = "testdata/w.csv"
	sixLabels  = "[L_Vis_1 L_Vis_2 L_Mot_1 R_Vis_1 R_Vis_2 R_Mot_1]"
)

func TestSavedLabelFiles(t *testing.T) {
	for _, name := range []string{
		"label-columns/lut7.txt", "label-columns/fsl.lut", "label-columns/aal.txt", "label-columns/brainnet.node",
		"labels-background-row/lut.txt", "labels-background-row/dseg.tsv",
		"default-headers/labels-pandas.csv", "default-headers/labels-r.csv", "dsi-studio/conn.mat",
	} {
		for _, weights := range []string{sixWeights, "none"} {
			t.Run(name, func(t *testing.T) {
				n := load(t, Spec{Weights: weights, Labels: "testdata/" + name})
				same(t, n.Labels, sixLabels)
				same(t, n.Coords != nil, fmt.Sprint(strings.HasSuffix(name, ".node")))
				if strings.Contains(name, "background") {
					wantNote(t, n, "Entry 0")
				}
			})
		}
	}
	n := load(t, Spec{Weights: sixWeights, Labels: "testdata/label-columns/commas.txt"})
	same(t, strings.Join(n.Labels, "|"), "Frontal Pole|Insular Cortex|Cingulate Gyrus, anterior division|Cingulate Gyrus, posterior division|Precuneous Cortex|Cuneal Cortex")
}

// fourLines writes a line for each of the four regions, given its number and its name.
func fourLines(layout string, names ...string) string {
	if names == nil {
		names = []string{"front", "côté", "back", "deep"}
	}
	var text string
	for i, name := range names {
		text += strings.NewReplacer("$i", fmt.Sprint(i+1), "$0", fmt.Sprint(i), "$name", name).Replace(layout) + "\n"
	}
	return text
}

func TestAtlasTables(t *testing.T) {
	for name, text := range map[string]string{
		"FreeSurfer":          "#No. Label Name: R G B A\n0 Unknown 0 0 0 0\n" + fourLines("100$i $name 2$i 100 40 0"),
		"FreeSurfer, headed":  "No. Label Name: R G B A\n0 Unknown 0 0 0 0\n" + fourLines("$i $name 2$i 100 40 0"),
		"two medial walls":    "0 lh.unknown\n1 front\n2 côté\n3 rh.Medial_Wall\n4 back\n5 deep",
		"with remarks":        fourLines("$i $name 25 100 40 0 # cortex"),
		"colour of three":     fourLines("$i\t$name\t120\t18\t13$i"),
		"MRtrix":              "0 ??? Unknown 0 0 0 0\n" + fourLines("$i L$i $name 25 100 40 255") + "4 L4 deep-proper 25 100 40 255",
		"FSL":                 fourLines("$i 0.5 0.1$i 1 $name"),
		"FSL, XML":            `<?xml version="1.0" encoding="ISO-8859-1"?><atlas version="1.0"><data>` + fourLines(`<label index="$0" x="48" y="94" z="3$i">$name</label>`) + "</data></atlas>",
		"AAL, XML":            "<atlas><header><name>AAL</name></header><data>" + fourLines("<label><index>200$i</index><name>$name</name></label>") + "</data></atlas>",
		"AAL for SPM":         fourLines("F$i\t$name\t200$i"),
		"AAL with a title":    "[AAL]\n" + fourLines("$i $name $i"),
		"AAL with CRLF":       strings.ReplaceAll(fourLines("$i $name 200$i"), "\n", "\r\n"),
		"ITK-SNAP":            "0 0 0 0 0 0 0 \"Clear Label\"\n" + fourLines(`$i 255 0 0 1 1 1 "$name"`),
		"Workbench":           fourLines("$name\n$i 120 18 131 255"),
		"BIDS":                "index\tname\tabbreviation\tcolor\n" + fourLines("$i\t$name\tA$i\t#78128$i") + "0\tBackground\tn/a\t#000000",
		"BIDS, no header":     fourLines("$i\t$name\t#78128$i"),
		"label is the number": "label_id,label_name\n" + fourLines("1$i,$name"),
		"unknown headings":    "No,Structure\n" + fourLines("$i,$name"),
		"padded CSV":          "0,null,,,\n" + fourLines("$i,$name,,,"),
		"nilearn":             "Background\n" + fourLines("$name"),
		"nilearn, pandas":     ",0\n0,Background\n" + fourLines("$i,$name"),
		"one line":            "Background,front,côté,back,deep",
		"pandas, no index":    "0\n" + fourLines("$name"),
		"pandas, a row":       ",0,1,2,3\n0,front,côté,back,deep",
		"pandas, named":       ",label\n" + fourLines("$0,$name"),
		"R, write.table":      "\"x\"\n" + fourLines(`"$i" "$name"`),
		"R, no row names":     "\"x\"\n" + fourLines(`"$name"`),
	} {
		for _, weights := range []string{file(t, plainCSV), "none"} {
			t.Run(name, func(t *testing.T) {
				n := load(t, Spec{Weights: weights, Labels: file(t, text)})
				same(t, n.Labels, wantLabels)
				same(t, values(n.Coords), "none")
			})
		}
	}
}

func TestPositionsBesideLabels(t *testing.T) {
	for _, text := range []string{
		fourLines("$name -$i 2 3.5"), fourLines("$i $name -$i 2 3.5"), fourLines("-$i 2 3.5 $name"), fourLines("$i -$i 2 3.5 $name"),
		"# AAL\n" + fourLines("-$i 2 3.5 1 1 $name"),
		"region,x_mm,y_mm,z_mm,nx,ny,nz,area_mm2\n" + fourLines("$name,-$i,2,3.5,0,0,1,68$i"),
		"ROI Label,ROI Name,R,A,S\n" + fourLines("$i,$name,-$i,2,3.5"),
		"name,x.mni,y.mni,z.mni,index\n" + fourLines("$name,-$i,2,3.5,$i"),
		"index\tname\tx\ty\tz\n0\tBackground\tn/a\tn/a\tn/a\n" + fourLines("$i\t$name\t-$i\t2\t3.5"),
	} {
		t.Run(text, func(t *testing.T) {
			n := load(t, Spec{Weights: file(t, plainCSV), Labels: file(t, text)})
			same(t, n.Labels, wantLabels)
			same(t, values(n.Coords), "[-1 2 3.5 -2 2 3.5 -3 2 3.5 -4 2 3.5]")
		})
	}
	for _, layout := range []string{"-$i 2 3.5 1 1 -", "-$i 2 3.5 1 1", "-$i,2,3.5"} {
		n := load(t, Spec{Weights: file(t, labelled), Labels: file(t, fourLines(layout))})
		same(t, n.Labels, wantLabels)
		same(t, values(n.Coords), "[-1 2 3.5 -2 2 3.5 -3 2 3.5 -4 2 3.5]")
	}
}

func TestNamesStayWhole(t *testing.T) {
	for _, names := range [][]string{
		{"Left Thalamus", "Left Caudate", "Right Thalamus", "Right Caudate"},
		{"Area 17", "Area 18", "Area 4", "Area 6"},
		{"Pole", "Cingulate Gyrus, anterior", "Frontal Gyrus, pars opercularis", "Temporal Gyrus, posterior"},
		{"V1", "V2", "V3", "V4"},
	} {
		for _, layout := range []string{"$name", "$i $name", "$i,$name", "$i\t$name", "$i $name 200$i", "$i $name 1 2 3 0", "$i 0.1 0.2 0.3 $name"} {
			text := fourLines(layout, names...)
			t.Run(text, func(t *testing.T) {
				n := load(t, Spec{Weights: file(t, plainCSV), Labels: file(t, text)})
				same(t, strings.Join(n.Labels, "|"), strings.Join(names, "|"))
			})
		}
	}
}

func TestRepeatedNumbersAreNoCodes(t *testing.T) {
	n := load(t, Spec{Weights: file(t, plainCSV), Labels: file(t, "1 Vis 1\n2 Mot 1\n3 Aud 1\n4 Lim 2")})
	same(t, strings.Join(n.Labels, "|"), "Vis 1|Mot 1|Aud 1|Lim 2")
}

func TestOwnNamesReadBack(t *testing.T) {
	n := load(t, Spec{Weights: "none", Partition: file(t, "region,cluster\n"+format.Inert("+a")+",x\n"+format.Inert("=b")+",x")})
	same(t, n.Labels, "[+a =b]")
}

func TestIndicesPlaceTheLabels(t *testing.T) {
	n := load(t, Spec{Weights: file(t, plainCSV), Labels: file(t, "0 Unknown\n4 deep\n1 front\n2 côté")})
	same(t, n.Labels, "[front côté R3 deep]")
	wantNote(t, n, `keep a made-up name: "3"`)

	// A matrix that is bordered by ids picks from a larger table, and its lengths still join by those ids.
	const bordered = "testdata/id-border-matrix/w.csv"
	lut := file(t, "0 Unknown\n2 White\n51 R_Put\n10 L_Thal\n11 L_Caud\n12 L_Put\n17 L_Hip\n49 R_Thal\n50 R_Caud")
	n = load(t, Spec{Weights: bordered, Labels: lut, Lengths: bordered})
	same(t, n.Labels, "[L_Thal L_Caud L_Put R_Thal R_Caud R_Put]")
	same(t, values(n.Lengths), values(n.Weights))
}

func TestLabelsThatDoNotFit(t *testing.T) {
	for text, want := range map[string]string{
		"0 extra\n" + fourLines("$i $name"):              `5 labels for 4 regions; if entry 0, "extra", is no region`,
		"0 Unknown\n" + fourLines("$i $name") + "5 more": "6 labels (5 without background and repeats) for 4 regions",
		"<atlas><data></data></atlas>":                   "no labels",
		"index,name\n1,a\n2,\n3,c\n4,d":                  "line 3 has no label",
	} {
		_, err := Load(Spec{Weights: file(t, plainCSV), Labels: file(t, text), Gain: 1})
		wantError(t, err, want)
	}
	wantNote(t, load(t, Spec{Weights: file(t, plainCSV), Labels: file(t, "0 Unknown\n1 a\n2 b\n3 c")}), `"Unknown" was kept`)
}

func TestPublicAtlases(t *testing.T) {
	dir := testref.Path(t, "data/heads") + "/"
	for _, c := range []struct{ weights, labels, regions, first, position string }{
		{"strucMatrix_ctx.csv", "strucLabels_ctx.csv", "regions_dk68.csv", "L_bankssts", "[-55.2 -45.4 5.3]"},
		{"strucMatrix_ctx_schaefer_200.csv", "strucLabels_ctx_schaefer_200.csv", "regions_schaefer200.csv", "7Networks_LH_Vis_1", "[-24.9 -53.6 -11]"},
	} {
		named := load(t, Spec{Weights: dir + c.weights, Labels: dir + c.labels, Negative: "zero"})
		placed := load(t, Spec{Weights: dir + c.weights, Labels: dir + c.regions, Negative: "zero"})
		same(t, named.Labels[0], c.first)
		same(t, placed.Labels, fmt.Sprint(named.Labels))
		same(t, placed.Coords.RawRowView(0), c.position)
	}
}

func TestEntryZeroIsARegionOrTheBackground(t *testing.T) {
	for _, text := range []string{
		fourLines("$0 $name"),
		fourLines("$0 $name") + "255 Background\n",
		fourLines("$0 $name $0 0 0 0"),
		"0 bg\n" + fourLines("$i $name"),
		"0 no_label\n" + fourLines("$i $name"),
		"0 Rest 0 0 0 0\n" + fourLines("$i $name 25 100 40 0"),
	} {
		same(t, load(t, Spec{Weights: file(t, plainCSV), Labels: file(t, text)}).Labels, wantLabels)
	}
	n := load(t, Spec{Weights: file(t, plainCSV), Labels: file(t, "0 Rest\n1 front\n3 back\n4 deep\n")})
	wantNote(t, n, `"Rest" was kept as the first region`)
}
