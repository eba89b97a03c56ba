package montage_test

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"entrain/estimator"
	"entrain/internal/base/usage"
	"entrain/internal/config"
	"entrain/internal/files/network"
	"entrain/internal/loop/montage"
)

// load makes a montage for the regions front, back and Status. mapText may be empty.
func load(t *testing.T, mapText string, settings ...string) (*montage.Montage, []string, error) {
	t.Helper()
	cfg, err := config.Load("")
	if err != nil {
		t.Fatal(err)
	}
	for _, setting := range settings {
		if err := cfg.Set(setting); err != nil {
			t.Fatal(err)
		}
	}
	if mapText != "" {
		cfg.Signal.Map = filepath.Join(t.TempDir(), "map.csv")
		if err := os.WriteFile(cfg.Signal.Map, []byte(mapText), 0o644); err != nil {
			t.Fatal(err)
		}
	}
	return montage.Load(&cfg.View, &network.Network{Labels: []string{"front", "back", "Status"}})
}

func mustLoad(t *testing.T, mapText string, settings ...string) (*montage.Montage, string) {
	t.Helper()
	m, notes, err := load(t, mapText, settings...)
	if err != nil {
		t.Fatal(err)
	}
	return m, strings.Join(notes, " ")
}

const (
	labelledMap = "region,O1,O2,Fz,Cz\nback,0.5,0.5,0,0\nfront,0,0,1,0\n"
	bareMap     = "1,0,0\n0,1,0\n1,1,0\n"
)

func TestAMapsRowsAreJoinedByLabel(t *testing.T) {
	want := mat.NewDense(3, 4, []float64{0, 0, 1, 0, 0.5, 0.5, 0, 0, 0, 0, 0, 0})
	for name, text := range map[string]string{
		"plain":           labelledMap,
		"blank corner":    strings.TrimPrefix(labelledMap, "region"),
		"R's short title": "\"O1\" \"O2\" \"Fz\" \"Cz\"\n\"back\" 0.5 0.5 0 0\n\"front\" 0 0 1 0\n",
		"decimal commas":  "region;O1;O2;Fz;Cz\r\nBack;0,5;0,5;0;0\r\nFront;0;0;1;0\r\n\r\n",
	} {
		t.Run(name, func(t *testing.T) {
			m, notes := mustLoad(t, text)
			if !mat.Equal(m.Mix.Weights, want) {
				t.Errorf("the weights are\n%v", mat.Formatted(m.Mix.Weights))
			}
			if !slices.Equal(m.Sensors, []string{"O1", "O2", "Fz", "Cz"}) {
				t.Errorf("the sensors are %q", m.Sensors)
			}
			if !strings.Contains(notes, "2 of the 3 regions") {
				t.Errorf("the notes are %q", notes)
			}
		})
	}
}

func TestAMapPicksItsColumnsFromAWiderStream(t *testing.T) {
	m, _ := mustLoad(t, labelledMap)
	j, err := m.Join([]string{"Pz", "EEG Fz-REF", "O2.", "T7", "o1"}, nil)
	if err != nil {
		t.Fatal(err)
	}
	// Cz has no weight, so the stream may lack it.
	if want := []int{4, 2, 1, -1}; !slices.Equal(j.Columns, want) {
		t.Errorf("the columns are %v, want %v", j.Columns, want)
	}
}

func TestTheReferenceIsFoundAndNamed(t *testing.T) {
	for _, c := range []struct {
		settings []string
		want     []int
		note     string
	}{
		{[]string{`reference_channels=["BACK"]`}, []int{1}, `is "back".`},
		{[]string{`reference_channels=["M1", "M2"]`}, []int{3, 4}, `the mean of 2: "M1", "M2".`},
		{[]string{`reference_channels=[2]`}, []int{1}, `is "back".`},
		{[]string{`reference_channels=[2]`, `sensed=["back", "front"]`}, []int{0}, `is "front".`},
		{[]string{"average_reference=true"}, []int{0, 1}, `as no voltage: "Status"`},
	} {
		m, notes := mustLoad(t, "", c.settings...)
		if !slices.Equal(m.Reference, c.want) {
			t.Errorf("%s: the reference is %v, want %v", c.settings, m.Reference, c.want)
		}
		if !strings.Contains(notes, c.note) {
			t.Errorf("%s: the notes are %q, want %q", c.settings, notes, c.note)
		}
	}
}

func TestAReferenceThatIsNoRegionFeedsNone(t *testing.T) {
	m, _ := mustLoad(t, "", `reference_channels=["M1"]`)
	var c estimator.Config
	m.Configure(&c, 3)
	if want := mat.NewDense(3, 4, []float64{1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1, 0}); !mat.Equal(c.Map, want) {
		t.Errorf("the map is\n%v", mat.Formatted(c.Map))
	}
}

func TestBadMontagesAreRefused(t *testing.T) {
	for want, c := range map[string]struct {
		mapText  string
		settings []string
	}{
		`did you mean "back"`:          {"region,O1,O2\nbak,1,0\nfront,0,1\n", nil},
		"comes twice":                  {"region,O1,O2\nback,1,0\nBack,0,1\n", nil},
		`"#DIV/0!" among numbers`:      {"region,O1,O2\nback,#DIV/0!,0.5\nfront,0.5,1.5\n", nil},
		"no finite number in column 2": {"region,O1,O2\nback,1,NaN\nfront,0,1\n", nil},
		"has 2 rows":                   {"1,0\n0,1\n", nil},
		"have no labels":               {bareMap, []string{`reference_channels=["M1"]`}},
		"no channel 4":                 {"", []string{"reference_channels=[4]"}},
		"whole numbers from 1":         {"", []string{"reference_channels=[1.5]"}},
		"back twice":                   {"", []string{`reference_channels=[2, "back"]`}},
		"choose one":                   {"", []string{"reference_channels=[1]", "average_reference=true"}},
		// Regions that are not sensed have no part in the average.
		"1 channel leaves nothing": {"", []string{`sensed=["back"]`, "average_reference=true"}},
	} {
		_, _, err := load(t, c.mapText, c.settings...)
		if !usage.Is(err) || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestARigThatContradictsTheReferenceIsRefused(t *testing.T) {
	numbered, _ := mustLoad(t, "", "reference_channels=[1]")
	average, _ := mustLoad(t, bareMap, "average_reference=true")
	for name, c := range map[string]struct {
		montage *montage.Montage
		labels  string
		inputs  []int
		want    string
	}{
		"reordered here":       {numbered, "back front Status", nil, "give the label"},
		"reordered by the rig": {numbered, "front back Status", []int{1, 0, 2}, "give the label"},
		"a trigger channel":    {average, "O1 O2 Trigger", nil, `"Trigger", which is no voltage`},
	} {
		_, err := c.montage.Join(strings.Fields(c.labels), c.inputs)
		if err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%s: got %v, want %q", name, err, c.want)
		}
	}
}

func TestARisingColumnOfAMapIsNoClock(t *testing.T) {
	net := new(network.Network)
	var text strings.Builder
	for i := range 40 {
		net.Labels = append(net.Labels, fmt.Sprint("region", i))
		fmt.Fprintf(&text, "%g,%d\n", float64(i)/40, i%3)
	}
	cfg := config.Default()
	cfg.Signal.Map = filepath.Join(t.TempDir(), "map.csv")
	if err := os.WriteFile(cfg.Signal.Map, []byte(text.String()), 0o644); err != nil {
		t.Fatal(err)
	}
	m, _, err := montage.Load(&cfg.View, net)
	if err != nil {
		t.Fatal(err)
	}
	if _, channels := m.Mix.Weights.Dims(); channels != 2 {
		t.Errorf("the map has %d channels, want 2", channels)
	}
}
