package experiment

import (
	"math"
	"math/rand/v2"
	"testing"
)

// watch gives a guard a minute of blocks, in which each region is asked for a wavering
// effect. It returns the number of outputs that were ever tested, and of those found harmful.
func watch(outcome func(asked, delivered float64) float64) (tested, harmful int) {
	random := rand.New(rand.NewPCG(7, 8))
	g := NewGuard(regions, 3, 4)
	outcomes, effects := make([]float64, regions), make([]float64, regions)
	wasTested := make([]bool, regions)
	for block := range 600 {
		for i := range regions {
			asked := min(float64(block)/20, 1) * (3 + 2*math.Sin(0.3*float64(block+i)))
			effects[i] = asked
			if side := g.Side(i); side != 0 {
				effects[i] = 2.5 * side
			}
			outcomes[i] = 60 + outcome(asked, effects[i]) + 0.6*random.NormFloat64()
			wasTested[i] = wasTested[i] || g.Verdict(i) == Testing
		}
		g.Observe(outcomes, effects)
	}
	for i := range regions {
		if wasTested[i] {
			tested++
		}
		if g.Verdict(i) == Harmful {
			harmful++
		}
	}
	return tested, harmful
}

func TestGuard(t *testing.T) {
	for name, c := range map[string]struct {
		outcome         func(asked, delivered float64) float64
		tested, harmful int
	}{
		"as intended":     {func(_, delivered float64) float64 { return delivered }, 0, 0},
		"no response":     {func(_, _ float64) float64 { return 0 }, 0, 0},
		"swapped":         {func(_, delivered float64) float64 { return -delivered }, regions, regions},
		"outpulled":       {func(asked, delivered float64) float64 { return delivered - 2*asked }, regions, 0},
		"pulled and deaf": {func(asked, _ float64) float64 { return -asked }, regions, 0},
	} {
		tested, harmful := watch(c.outcome)
		if tested != c.tested {
			t.Errorf("%s: %d outputs were tested, want %d", name, tested, c.tested)
		}
		if harmful != c.harmful {
			t.Errorf("%s: %d outputs were found harmful, want %d", name, harmful, c.harmful)
		}
	}
}
