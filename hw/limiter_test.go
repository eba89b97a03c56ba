package hw

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"
)

func TestTheQuickTestSparesNoCurrentItsClamps(t *testing.T) {
	const channels = 4
	random := rand.New(rand.NewPCG(1, 2))
	var spared int
	var clamps Clamps
	for range 200 {
		limits := DefaultLimits()
		limits.SlewMAPerMs = 2 * random.Float64()
		limits.PhaseChargeUC = 40 * random.Float64()
		limits.NetChargeUC = 80 * random.Float64()
		limits.NetWindow = 100 * time.Millisecond
		l := newLimiter(limits, Current, channels, 1000)
		step, offset := random.Float64()/2, random.NormFloat64()/4
		out, want := make([]float64, channels), make([]float64, channels)
		for sample := range 500 {
			ramp := min(1, float64(sample)/100)
			for i := range out {
				out[i] = offset + float64(i)*math.Sin(step*float64(sample))
				want[i] = l.clampCurrent(out[i], l.last[i], ramp, &l.charges[i], &l.channel, &clamps)
				if l.channel.allow(out[i], l.last[i], l.ms, &l.charges[i]) {
					spared++
				}
			}
			l.limitEach(out, ramp)
			if !slices.Equal(out, want) {
				t.Fatalf("under %+v the currents are %v, want %v", limits, out, want)
			}
			copy(l.last, out)
			l.addCharge(1)
		}
	}
	if spared == 0 {
		t.Error("the quick test never passed")
	}
	if slices.Min([]uint64{clamps.Peak, clamps.Ramp, clamps.Slew, clamps.PhaseCharge, clamps.NetCharge}) == 0 {
		t.Errorf("some limit was never reached: %+v", clamps)
	}
}
