package ads1299

import (
	"context"
	"fmt"
	"strings"
	"time"

	"periph.io/x/conn/v3/gpio"
)

const (
	// Waiting in slices notices a cancellation, and keeps one stall of the host from looking like a silent chip.
	waitSlice  = 50 * time.Millisecond
	waitSlices = 4
	// edgeQueue is how many edges Linux keeps for a line.
	edgeQueue = 16
	// queuedWithin is the longest that it takes to fetch an edge that is queued already.
	queuedWithin = 30 * time.Microsecond
	// fastest is the shortest period that the chip's oscillator can have, over the nominal one.
	fastest = 0.975
)

// dataReady numbers conversions. Samples carry no counter, so it counts DRDY's
// falling edges, which the kernel queues. The queue's length cannot be asked for,
// so the clock says how many edges to take, and counts those that a full queue
// has dropped. Taking one too many costs a sample, but keeps the count right.
//
// DRDY's level is no guide: any edge of SCLK raises it, also one that is meant
// for another chip on the bus (data sheet, 9.4.4.1).
type dataReady struct {
	pin    gpio.PinIn
	clock  Clock
	period time.Duration
	index  int64     // of the latest conversion that was counted
	at     time.Time // when that may have ended; zero before the first
}

// restart drops the edges from before a halt.
func (r *dataReady) restart() {
	if r.at.IsZero() {
		return
	}
	r.at = time.Time{}
	for range edgeQueue {
		if !r.pin.WaitForEdge(time.Millisecond) {
			return
		}
	}
}

// await returns the index of the newest conversion, once there is one that it has not returned.
func (r *dataReady) await(ctx context.Context) (int64, error) {
	waited, err := r.takeEdge(ctx)
	if err != nil {
		return 0, err
	}
	if r.at.IsZero() {
		r.at = r.clock.Now()
	}
	ended := max(1, int64(r.clock.Now().Sub(r.at)/r.period))
	queued := min(ended, edgeQueue)
	for range queued - 1 {
		waited, err = r.takeEdge(ctx)
		if err != nil {
			return 0, err
		}
	}
	r.index += ended

	drift := time.Duration(float64(queued) * (1 - fastest) * float64(r.period))
	r.at = r.at.Add(time.Duration(ended)*r.period - drift)
	if now := r.clock.Now(); waited || r.at.After(now) {
		r.at = now
	}
	return r.index, nil
}

// takeEdge takes the next edge, and reports whether it had yet to come.
func (r *dataReady) takeEdge(ctx context.Context) (waited bool, err error) {
	asked := r.clock.Now()
	for range waitSlices {
		if err := ctx.Err(); err != nil {
			return false, err
		}
		if r.pin.WaitForEdge(waitSlice) {
			return r.clock.Now().Sub(asked) > queuedWithin, nil
		}
	}
	level := strings.ToLower(r.pin.Read().String())
	return false, fmt.Errorf("ads1299: DRDY on %s is stuck %s; check its wire, and the chip's power and clock", r.pin.Name(), level)
}
