package bench

import (
	"runtime"
	"time"
)

// wallTime counts from an arbitrary moment.
func wallTime() time.Duration { return time.Duration(time.Now().UnixNano()) }

// race gives each step's mean microseconds per call, by a clock. The steps take
// turns in short bursts, so that a change in the machine's speed touches all alike.
func race(clock func() time.Duration, budget time.Duration, steps ...func()) []float64 {
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()
	timed := func(step func(), calls int) time.Duration {
		start := clock()
		for range calls {
			step()
		}
		return clock() - start
	}

	const burst = 2 * time.Millisecond
	calls := make([]int, len(steps))
	for k, step := range steps {
		calls[k] = 1
		for timed(step, calls[k]) < burst {
			calls[k] *= 2
		}
	}

	us := make([]float64, len(steps))
	rounds := 0
	for end := clock() + budget; rounds == 0 || clock() < end; rounds++ {
		for k, step := range steps {
			us[k] += micros(timed(step, calls[k]))
		}
	}
	for k := range us {
		us[k] /= float64(rounds * calls[k])
	}
	return us
}

func micros(d time.Duration) float64 { return float64(d) / float64(time.Microsecond) }
