package dejitter

import (
	"math"
	"math/rand/v2"
	"testing"
)

const (
	nominal  = 500.0
	trueRate = 501.3
	epoch    = 81234.5
)

func at(i int) float64 { return epoch + float64(i)/trueRate }

// senders stamp sample i in the ways that real programs do. Each can reveal a
// loss of so many samples, and measure it to within slack.
var senders = []struct {
	name        string
	loss, slack int
	stamp       func(i int, rng *rand.Rand) float64
}{
	{"device clock", 1, 0, func(i int, _ *rand.Rand) float64 { return at(i) }},
	{"each sample on arrival", 1, 0, func(i int, rng *rand.Rand) float64 { return at(i) + 2e-4*rng.Float64() }},
	{"stalls and catches up", 20, 0, func(i int, rng *rand.Rand) float64 {
		if phase := i % 2000; phase >= 1500 && phase < 1600 {
			i += 1600 - phase
		}
		return at(i) + 2e-4*rng.Float64()
	}},
	{"busy for a few chunks", 40, 0, func(i int, _ *rand.Rand) float64 {
		chunk, late := i/10, 0.0
		if chunk%200 >= 150 && chunk%200 < 156 {
			late = 0.004 + 0.002*float64(chunk%3)
		}
		return at(chunk*10+9) + late - float64(9-i%10)/nominal
	}},
	{"one stamp for a chunk", 40, 2, func(i int, _ *rand.Rand) float64 { return at(i/10*10 + 9) }},
	{"chunks dated back", 40, 2, func(i int, _ *rand.Rand) float64 {
		late := rand.New(rand.NewPCG(uint64(i/10), 7)).ExpFloat64() * 0.002
		return at(i/10*10+9) + late - float64(9-i%10)/nominal
	}},
}

func places(x *Indexer, stamps []float64) (all []Place) {
	for _, stamp := range stamps {
		all = append(all, x.Push(stamp)...)
	}
	return append(all, x.Flush()...)
}

func TestLossesAndOnlyLossesAreJumps(t *testing.T) {
	for _, s := range senders {
		for seed := range uint64(10) {
			rng := rand.New(rand.NewPCG(seed, 1))
			var stamps []float64
			lost := map[int]bool{}
			for i := 0; i < 30000; i++ {
				// No loss adjoins a stall: stamps cannot tell where one ends and the other begins.
				if i == 100 || i == 6000+100*int(seed) || i == 21000 {
					i += s.loss
					lost[len(stamps)] = true
				}
				stamps = append(stamps, s.stamp(i, rng))
			}
			x := New(nominal, 1, 0.05)
			got := places(x, stamps)
			if len(got) != len(stamps) {
				t.Fatalf("%s: %d places for %d stamps", s.name, len(got), len(stamps))
			}
			if math.Abs(x.RateHz()/trueRate-1) > 1e-4 {
				t.Errorf("%s: got %g Hz", s.name, x.RateHz())
			}
			for k := 1; k < len(got); k++ {
				jump := int(got[k].Index-got[k-1].Index) - 1
				if lost[k] && max(jump-s.loss, s.loss-jump) > s.slack {
					t.Errorf("%s, seed %d: a loss of %d at sample %d gave a jump of %d", s.name, seed, s.loss, k, jump)
				}
				if !lost[k] && jump != 0 {
					t.Errorf("%s, seed %d: jump of %d at sample %d, with no loss", s.name, seed, jump, k)
				}
			}
		}
	}
}

func TestFrequentLossesAreExactAndPromptWithCleanStamps(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 4))
	x := New(nominal, 1, 0.05)
	var want []int
	for i := range 5000 {
		if i > 0 && rng.Float64() < 0.05 {
			continue
		}
		want = append(want, i)
		for _, p := range x.Push(at(i)) {
			if p.Index != int64(want[0]) || math.Abs(p.Time-at(want[0])) > 1e-7 {
				t.Fatalf("sample %d was placed at %+v", want[0], p)
			}
			want = want[1:]
		}
		if i > 600 && len(want) > 0 {
			t.Fatalf("sample %d was held back", i)
		}
	}
}

func TestClockSetBackIsABreak(t *testing.T) {
	var stamps []float64
	for i := range 2000 {
		stamps = append(stamps, at(i)-float64(i/1000)*3600)
	}
	got := places(New(nominal, 1, 0.05), stamps)
	if indices := [3]int64{got[999].Index, got[1000].Index, got[1999].Index}; indices != [3]int64{999, 1001, 2000} {
		t.Errorf("before and after the reset, and at the end, the indices are %v", indices)
	}
}

func TestAnyStampsGiveRisingIndices(t *testing.T) {
	rng := rand.New(rand.NewPCG(5, 6))
	for range 2000 {
		stamps := make([]float64, rng.IntN(40))
		spread := math.Pow10(rng.IntN(20) - 8)
		for i := range stamps {
			stamps[i] = float64(rng.IntN(5)) * spread
		}
		got := places(New(10, 1, 0.3), stamps)
		if len(got) != len(stamps) {
			t.Fatalf("%d places for %v", len(got), stamps)
		}
		for k, p := range got {
			if math.IsNaN(p.Time) {
				t.Fatalf("place %d has no time, for %v", k, stamps)
			}
			if k == 0 && p.Index != 0 {
				t.Fatalf("the first index is %d, for %v", p.Index, stamps)
			}
			if k > 0 && p.Index <= got[k-1].Index {
				t.Fatalf("the indices %v do not rise, for %v", got, stamps)
			}
		}
	}
}
