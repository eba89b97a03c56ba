package experiment

import (
	"math"
	"math/rand/v2"
	"testing"
)

// refine returns the mean angle after two minutes, when the best one is given and a turn moves the estimated phase by artefact times itself.
func refine(best, artefact float64) (mean float64) {
	const shift, blockS = 3, 0.1
	random := rand.New(rand.NewPCG(9, 10))
	r := NewRefiner(regions, 3, 6, 0.3)
	outcomes, effects := make([]float64, regions), make([]float64, regions)
	before := make([]float64, regions)
	for i := range regions {
		r.Start(i, 0.1)
	}
	for range 1200 {
		for i := range regions {
			angle, _ := r.Angle(i)
			dither := r.Dither(i)
			effects[i] = shift * math.Cos(dither)
			outcomes[i] = shift*math.Cos(best-angle-dither) - effects[i] + artefact*(dither-before[i])/blockS + 0.6*random.NormFloat64()
			before[i] = dither
		}
		r.Observe(outcomes, effects)
	}
	for i := range regions {
		angle, _ := r.Angle(i)
		mean += angle / regions
	}
	return mean
}

func TestRefinerFindsTheBestAngle(t *testing.T) {
	if angle := refine(0.6, 0); math.Abs(angle-0.6) > 0.05 {
		t.Errorf("the angle is %.2f, want 0.6", angle)
	}
}

func TestRefinerIsNotMovedByAnArtefact(t *testing.T) {
	if angle := refine(0, 1); math.Abs(angle) > 0.05 {
		t.Errorf("the angle is %.2f, want 0", angle)
	}
}
