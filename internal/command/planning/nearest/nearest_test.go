package nearest

import (
	"math"
	"math/rand/v2"
	"reflect"
	"testing"

	"gonum.org/v1/gonum/mat"

	"entrain/controller/pattern"
)

const regions = 24

// patternOf puts region i in cluster i modulo m, with the offset that degrees gives it.
func patternOf(m int, degrees func(i int) float64) pattern.Pattern {
	p := pattern.Pattern{Clusters: make([][]int, m)}
	for i := range regions {
		p.Clusters[i%m] = append(p.Clusters[i%m], i)
		p.Offsets = append(p.Offsets, degrees(i)*math.Pi/180)
	}
	return p
}

// measured is a pattern's FC as data would give it: weaker, and with noise.
func measured(p pattern.Pattern, seed uint64) *mat.SymDense {
	r := rand.New(rand.NewPCG(seed, 1))
	c := p.Correlation(regions)
	for i := range regions {
		for j := range i {
			c.SetSym(i, j, 0.7*c.At(i, j)+0.05*r.NormFloat64())
		}
	}
	return c
}

func mustFind(t *testing.T, target *mat.SymDense, m int) pattern.Pattern {
	t.Helper()
	p, err := Pattern(target, m)
	if err != nil {
		t.Fatal(err)
	}
	return p
}

func TestPatternsAreRecovered(t *testing.T) {
	r := rand.New(rand.NewPCG(2, 2))
	for name, c := range map[string]struct {
		want     pattern.Pattern
		distance float64
	}{
		"in phase":                  {patternOf(3, func(int) float64 { return 0 }), 0},
		"anti-phase":                {patternOf(1, func(i int) float64 { return float64(i / 12 * 180) }), 1e-12},
		"anti-phase beside another": {patternOf(2, func(i int) float64 { return float64(i % 2 * (i / 12) * 180) }), 1e-12},
		"half a wave":               {patternOf(1, func(i int) float64 { return float64(7 * i) }), 0.05},
		"a wave beside another":     {patternOf(2, func(i int) float64 { return float64(i % 2 * 15 * i) }), 0.05},
		"random":                    {patternOf(2, func(int) float64 { return 360 * r.Float64() }), 0.05},
	} {
		for seed := range uint64(5) {
			got := mustFind(t, measured(c.want, seed), len(c.want.Clusters))
			if !reflect.DeepEqual(got.Clusters, c.want.Clusters) {
				t.Errorf("%s, seed %d: the clusters are %v", name, seed, got.Clusters)
			}
			if d := got.Distance(c.want.Correlation(regions)); d > c.distance {
				t.Errorf("%s, seed %d: the pattern is %.3f from the true one", name, seed, d)
			}
		}
	}
}

func TestNoiseGivesNoOffsets(t *testing.T) {
	if got := mustFind(t, measured(patternOf(3, func(int) float64 { return 0 }), 1), 3); got.Offsets != nil {
		t.Errorf("the offsets are %.2f", got.Offsets)
	}
}

// withLoadings scales each region's FC by its loading.
func withLoadings(p pattern.Pattern, loading func(i int) float64) *mat.SymDense {
	c := p.Correlation(regions)
	for i := range regions {
		for j := range i {
			c.SetSym(i, j, loading(i)*loading(j)*c.At(i, j))
		}
	}
	return c
}

func TestWeakMembersAreNotTakenToLag(t *testing.T) {
	target := withLoadings(patternOf(1, func(int) float64 { return 0 }), func(i int) float64 {
		if i < 2 {
			return 0.3
		}
		return 0.9
	})
	if got := mustFind(t, target, 1); got.Offsets != nil {
		t.Errorf("the offsets are %.2f", got.Offsets)
	}
}

func TestUnevenAntiCorrelatedGroupsAreFound(t *testing.T) {
	want := patternOf(1, func(i int) float64 { return float64(i % 2 * 180) })
	target := withLoadings(want, func(i int) float64 { return 0.1 + 0.8*float64(i)/regions })
	if d := mustFind(t, target, 1).Distance(want.Correlation(regions)); d > 1e-12 {
		t.Errorf("the pattern is %.3f from the true one", d)
	}
}

func TestANegativeBlockBetweenClustersIsReported(t *testing.T) {
	target := measured(patternOf(1, func(i int) float64 { return float64(i % 2 * 180) }), 1)
	split := mustFind(t, target, 2)
	if want := patternOf(2, func(int) float64 { return 0 }).Clusters; !reflect.DeepEqual(split.Clusters, want) {
		t.Fatalf("the clusters are %v", split.Clusters)
	}
	lost := LostNegatives(target, split)
	if len(lost) != 1 {
		t.Fatalf("lost: %+v", lost)
	}
	if lost[0].Pairs != 144 {
		t.Errorf("%d pairs are lost", lost[0].Pairs)
	}
	if math.Abs(lost[0].MeanFC+0.7) > 0.02 {
		t.Errorf("their mean FC is %.2f", lost[0].MeanFC)
	}
	if lost := LostNegatives(target, mustFind(t, target, 1)); lost != nil {
		t.Errorf("one cluster in anti-phase loses %+v", lost)
	}
}

func TestAMissingRegionIsLeftOut(t *testing.T) {
	target := measured(patternOf(2, func(i int) float64 { return float64(i % 2 * (i / 12) * 180) }), 1)
	for j := range regions {
		target.SetSym(4, j, math.NaN())
	}
	got := mustFind(t, target, 2)
	if sizes := [2]int{len(got.Clusters[0]), len(got.Clusters[1])}; sizes != [2]int{11, 12} {
		t.Errorf("the clusters are %v", got.Clusters)
	}
	if d := got.Distance(target); !(d < 0.25) {
		t.Errorf("the distance is %g", d)
	}
}
