package hw

import (
	"context"
	"math"
	"sync"
	"time"
)

// wallClock is the envelope's second watchdog. The first counts samples, and so
// stops with the sensor. This one needs nothing but the Go runtime.
type wallClock struct {
	commandAt, tickedAt time.Time
	period              time.Duration // between checks
	cancel              context.CancelFunc
	done                sync.WaitGroup

	// When samples stall, so does expiry. These tell a command's age in spite of that.
	latest int64  // sample of the latest tick
	marks  []mark // a tick from each recent period, oldest first
	old    int64  // the newest sample known to be too old to act on
}

type mark struct {
	sample int64
	at     time.Time
}

// expire moves old up to the samples that were ticked more than limit ago.
func (w *wallClock) expire(now time.Time, limit time.Duration) {
	for len(w.marks) > 0 && now.Sub(w.marks[0].at) > limit {
		w.old = w.marks[0].sample
		w.marks = w.marks[:copy(w.marks, w.marks[1:])]
	}
	if now.Sub(w.tickedAt) > limit {
		w.old = w.latest
	}
}

func (w *wallClock) ticked(now time.Time, sample int64) {
	if sample <= w.latest {
		w.marks = w.marks[:0]
		w.old = math.MinInt64
	}
	if n := len(w.marks); n == 0 || now.Sub(w.marks[n-1].at) >= w.period {
		w.marks = append(w.marks, mark{sample, now})
	}
	w.latest = sample
	w.tickedAt = now
}

// outdated reports whether a command answers a sample that was too old when expire last ran.
func (w *wallClock) outdated(cmd *Command) bool { return w != nil && cmd.Sample <= w.old+1 }

func (w *wallClock) stop() {
	w.cancel()
	w.done.Wait()
}

func (e *Envelope) startWallClock() {
	ctx, cancel := context.WithCancel(context.Background())
	e.wall = &wallClock{cancel: cancel, period: max(e.cfg.Limits.Hold/5, time.Millisecond), latest: -1, marks: make([]mark, 0, 8)}
	e.wall.done.Go(func() {
		ticker := time.NewTicker(e.wall.period)
		defer ticker.Stop()
		for {
			select {
			case <-ctx.Done():
				return
			case <-ticker.C:
				e.mu.Lock()
				e.checkWallClock(false)
				e.mu.Unlock()
			}
		}
	})
}

// checkWallClock zeroes an output that has stood for the hold, and faults after
// the watchdog's time. Tick calls it too, so that a process that was suspended
// delivers nothing old when it wakes.
func (e *Envelope) checkWallClock(ticking bool) {
	now := time.Now()
	w, limits := e.wall, &e.cfg.Limits
	sinceTick := now.Sub(w.tickedAt)
	w.expire(now, limits.Hold)
	if ticking {
		w.ticked(now, e.sample)
	}
	if !e.armed() {
		return
	}
	sinceCommand := now.Sub(w.commandAt)
	outdated := e.queue.size > 0 && w.outdated(&e.queue.slots[e.queue.size-1])
	if max(sinceTick, sinceCommand) <= limits.Hold-w.period && !outdated {
		return
	}
	if e.enabled {
		e.addDose(int64(sinceTick.Seconds() * e.cfg.RateHz)) // the output stood that long
	}
	e.queue.clear()
	e.disable()
	switch {
	case sinceTick > limits.Watchdog:
		e.trip(faultNoSamples)
	case ticking && sinceCommand > limits.Watchdog: // without a tick, a silent sensor may be what silences the controller
		e.trip(faultNoCommand)
	}
}
