package estimator

import (
	"sync"
	"sync/atomic"

	"entrain/estimator/internal/dsp"
)

// A worker has the transforms with which one goroutine calibrates.
type worker struct {
	welch   *dsp.Welch
	offline *Offline // nil in a wide band
}

type workers []worker

func newWorkers(s *Stretch, count int) workers {
	all := make(workers, count)
	for k := range all {
		all[k].welch = dsp.NewWelch(s.length, s.timing.tickHz(), max(2, 4/s.band[0]))
		all[k].offline = sharedOffline(s.band, 1/s.timing.tickHz())
	}
	return all
}

// each calls f for the indices below n, on whichever worker is free. A panic in f reaches the caller.
func (all workers) each(n int, f func(w worker, index int)) {
	var taken atomic.Int64
	work := func(w worker) {
		for {
			index := int(taken.Add(1)) - 1
			if index >= n {
				return
			}
			f(w, index)
		}
	}
	var helpers sync.WaitGroup
	panics := make([]any, len(all)-1)
	for k, w := range all[1:] {
		helpers.Go(func() {
			defer func() { panics[k] = recover() }()
			work(w)
		})
	}
	work(all[0])
	helpers.Wait()
	for _, cause := range panics {
		if cause != nil {
			panic(cause)
		}
	}
}
