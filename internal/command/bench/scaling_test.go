package bench

import (
	"fmt"
	"runtime"
	"testing"
	"time"

	"entrain/plant"
)

func stepper(tb testing.TB, c plant.Config) (*plant.Brain, func()) {
	brain, err := plant.New(c)
	if err != nil {
		tb.Fatal(err)
	}
	return brain, func() {
		if err := runCycle(brain); err != nil {
			tb.Fatal(err)
		}
	}
}

// held gives what build returns, and the bytes that it keeps.
func held[T any](build func() T) (T, float64) {
	var before, after runtime.MemStats
	runtime.GC()
	runtime.ReadMemStats(&before)
	v := build()
	runtime.GC()
	runtime.ReadMemStats(&after)
	runtime.KeepAlive(build)
	return v, float64(after.HeapAlloc) - float64(before.HeapAlloc)
}

func BenchmarkPlantTenTimes(b *testing.B) {
	for _, c := range []struct{ n, degree, bigN, bigDegree int }{
		{66, 20, 660, 20}, {100, 20, 1000, 20}, {400, 20, 4000, 20}, {1000, 4, 1000, 40}, {1000, 36, 1000, 360},
	} {
		b.Run(fmt.Sprintf("%dx%d-to-%dx%d", c.n, c.degree, c.bigN, c.bigDegree), func(b *testing.B) {
			brain := func(c plant.Config) (func(), float64) {
				return held(func() func() { _, step := stepper(b, c); return step })
			}
			small, smallBytes := brain(randomBrain(c.n, c.degree))
			big, bigBytes := brain(randomBrain(c.bigN, c.bigDegree))
			us := race(threadTime, time.Second, small, big)
			b.ReportMetric(us[1]/us[0], "time-ratio")
			b.ReportMetric(bigBytes/smallBytes, "memory-ratio")
		})
	}
}

func BenchmarkPlantThreads(b *testing.B) {
	c := randomBrain(2000, 1000)
	threads := runtime.GOMAXPROCS(1)
	_, one := stepper(b, c)
	runtime.GOMAXPROCS(threads)
	_, all := stepper(b, c)
	us := race(wallTime, 2*time.Second, one, all)
	b.ReportMetric(us[0]/us[1], "speed-up")
}

func BenchmarkControlStepTenTimes(b *testing.B) {
	for _, channels := range []int{66, 100} {
		b.Run(fmt.Sprintf("%d-to-%d", channels, 10*channels), func(b *testing.B) {
			var us [2]float64
			for k, n := range []int{channels, 10 * channels} {
				setup, err := newSetup(Options{Channels: n, RateHz: 1000})
				if err != nil {
					b.Fatal(err)
				}
				step, err := measureStep(b.Context(), setup, setup.Config.Signal.Method)
				if err != nil {
					b.Fatal(err)
				}
				us[k] = step.MeanUS
			}
			b.ReportMetric(us[0], "µs")
			b.ReportMetric(us[1]/us[0], "time-ratio")
		})
	}
}

func BenchmarkModels(b *testing.B) {
	for _, regions := range []int{66, 998} {
		p, err := measurePlant(regions, 300*time.Millisecond)
		if err != nil {
			b.Fatal(err)
		}
		b.Logf("%d regions\n%s", regions, p)
	}
}
