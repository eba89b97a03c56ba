package estimator

import (
	"math"
	"math/rand/v2"
	"reflect"
	"testing"
)

// There are more channels than are sampled for mains, and one is dead.
func TestCalibrationIsTheSameOnSeveralGoroutines(t *testing.T) {
	s := mustNew(t, smallConfig(70))
	random := rand.New(rand.NewPCG(1, 2))
	sample := make([]float64, 70)
	for k := 0; s.Stretch() == nil; k++ {
		for ch := 1; ch < len(sample); ch++ {
			sample[ch] = math.Cos(tone(9+float64(ch)/30, k)) + math.Cos(tone(50, k)) + float64(ch)/50*random.NormFloat64()
		}
		s.Step(sample, nil)
	}
	got, err := CalibrateOn(s.Stretch(), 3)
	if err != nil {
		t.Fatal(err)
	}
	if !reflect.DeepEqual(got, mustCalibrate(t, s)) {
		t.Error("the models differ")
	}
}

func TestAWorkersPanicReachesTheCaller(t *testing.T) {
	defer func() {
		if recover() == nil {
			t.Error("the panic was lost")
		}
	}()
	helped := make(chan struct{})
	workers{{}, {offline: &Offline{}}}.each(2, func(w worker, _ int) {
		if w.offline != nil {
			close(helped)
			panic("in the helper")
		}
		<-helped
	})
}
