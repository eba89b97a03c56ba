package sites

import (
	"reflect"
	"runtime"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"entrain/controller/pattern"
	"entrain/controller/plan"
	"entrain/internal/base/usage"
)

// strays has four regions that hold each other, and two that hardly feel them and run at other frequencies.
func strays() Problem {
	weights := mat.NewDense(6, 6, nil)
	weights.Apply(func(i, j int, _ float64) float64 {
		if i < 4 && j < 4 {
			return 3
		}
		return 0.02
	}, weights)
	o := plan.DefaultOptions()
	o.Feedback = 8
	return Problem{
		Weights: weights, Target: pattern.Pattern{Clusters: [][]int{{0, 1, 2, 3, 4, 5}}},
		FreqHz: []float64{10, 10, 10, 10, 10.6, 9.4}, Options: o, RangeRadS: 15,
	}
}

func mustChoose(t *testing.T, p Problem, count int) *Choice {
	t.Helper()
	c, err := Choose(p, count)
	if err != nil {
		t.Fatal(err)
	}
	return c
}

func TestTheRegionsThatNeedItAreChosen(t *testing.T) {
	c := mustChoose(t, strays(), 2)
	if got := slices.Sorted(slices.Values(c.Regions)); !slices.Equal(got, []int{4, 5}) {
		t.Errorf("the sites are %v", got)
	}
	if c.Chosen.MeanR < 0.98 {
		t.Errorf("the expected R is %.3f", c.Chosen.MeanR)
	}
	for name, rival := range map[string]Outcome{"none": c.None, "random": c.Random, "hubs": c.Hubs} {
		if rival.MeanR > c.Chosen.MeanR-0.1 {
			t.Errorf("%s: R is %.3f, against %.3f", name, rival.MeanR, c.Chosen.MeanR)
		}
	}
}

func TestOnlyRegionsThatCanBeStimulatedAreChosen(t *testing.T) {
	p := strays()
	p.Options.Actuated = []bool{true, true, true, true, false, true}
	if c := mustChoose(t, p, 2); slices.Contains(c.Regions, 4) {
		t.Errorf("the sites are %v", c.Regions)
	}
	if _, err := Choose(p, 6); !usage.Is(err) {
		t.Errorf("six sites of five give %v", err)
	}
}

func TestTheChoiceDoesNotDependOnTheProcessors(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	one := mustChoose(t, strays(), 1)
	runtime.GOMAXPROCS(3)
	if three := mustChoose(t, strays(), 1); !reflect.DeepEqual(one, three) {
		t.Errorf("one processor gives %+v, and three %+v", one, three)
	}
}
