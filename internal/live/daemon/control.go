package daemon

import (
	"context"
	"fmt"
	"time"

	"entrain/bus"
	"entrain/internal/config"
	"entrain/internal/live/service"
	"entrain/internal/loop"
)

const (
	tickEvery = 100 * time.Millisecond
	// rateTolerance is how far the arrival rate may be from the nominal one without a warning.
	rateTolerance = 0.05
)

// watch is what the daemon knows from the wall clock.
type watch struct {
	sample    int64
	sampledAt time.Time // when the latest new sample came
	resumedAt time.Time // when samples last came again after a silence
	rate      service.RateMeter

	ended   bool  // the rig has played its recording to the end
	trouble error // of the recording
	warned  bool  // about JSON frames answered in binary
}

// control gives the loop the operator's requests and the clock's checks, and ends it.
func (d *Daemon) control(ctx context.Context) error {
	defer d.locked(d.closeLoop)
	ticker := time.NewTicker(tickEvery)
	defer ticker.Stop()
	started, done := time.Now(), ctx.Done()
	for {
		select {
		case f := <-d.calls:
			d.locked(f)
			if d.broken != nil {
				return d.broken
			}
			d.locked(d.handOutWork)
		case <-ticker.C:
			over, err := d.tick(started)
			if over {
				return err
			}
		case <-d.played:
			return d.finish()
		case <-done:
			return d.finish()
		}
	}
}

// locked keeps the rig's messages out of the loop while f runs.
func (d *Daemon) locked(f func()) {
	d.mu.Lock()
	defer d.mu.Unlock()
	f()
}

// finish takes the last snapshot of a run that was interrupted, or whose recording was played to its end.
func (d *Daemon) finish() error {
	d.mu.Lock()
	defer d.mu.Unlock()
	d.takeSnapshot(time.Now())
	if d.watch.ended {
		return d.outcome()
	}
	return nil
}

func (d *Daemon) closeLoop() {
	d.closed = true
	close(d.jobs)
	d.loop.Close()
}

// outcome tells a script that its timed run did not go as planned.
func (d *Daemon) outcome() error {
	if err := d.loop.Err(); err != nil {
		return fmt.Errorf("the run ended in a fault: %s", err.Error())
	}
	return nil
}

// take gives the loop one of the rig's messages. late says that a newer frame is waiting.
func (d *Daemon) take(now time.Time, topic bus.Topic, message []byte, late bool) {
	switch topic {
	case bus.Signal:
		d.feedFrame(now, message, late)
		d.checkEncoding(message)
	case bus.Ack:
		d.loop.Ack(message)
		d.showAck(message)
	case bus.Marker:
		d.mark(message)
	case bus.Device:
		d.feedDevice(message)
	case bus.Structure:
		d.loop.Structure(message)
	}
}

// feedFrame tells the loop how long it has waited, unless an earlier frame of the same batch has ended the wait.
func (d *Daemon) feedFrame(now time.Time, frame []byte, late bool) {
	waited := time.Nanosecond
	if d.loop.Sample() == d.watch.sample {
		waited = now.Sub(d.watch.sampledAt)
	}
	d.loop.Waited(waited)
	d.loop.Signal(frame, late)
}

func (d *Daemon) checkEncoding(frame []byte) {
	if !d.watch.warned && bus.EncodingOf(frame) == bus.JSON && d.loop.Sample() > d.watch.sample && d.setup.Config.Bus.Encoding != string(bus.JSON) {
		d.watch.warned = true
		d.loop.Warn("frames come as JSON, but commands go out in binary; --encoding json changes that")
	}
}

// handOutWork never blocks: one job is out at a time, and the channel has room for it.
func (d *Daemon) handOutWork() {
	if w := d.loop.Work(); w != nil {
		d.jobs <- w
	}
}

func (d *Daemon) slowLoop() {
	if large(d.setup.Network) {
		giveWay()
	}
	for w := range d.jobs {
		// The planner's own panics come back in the work. Any other ends the run in good order.
		if err := service.Guard(func() error { d.work(w); return nil })(); err != nil {
			d.call(func() { d.broken = err })
			return
		}
		plan := w.Plan
		applied := d.call(func() { d.apply(w) })
		if applied && plan != nil {
			_ = d.conn.Publish(d.subject(bus.Plan), plan) // the next one replaces it
		}
	}
}

// call runs f with the loop, and waits for it. It reports false if the run has ended.
func (d *Daemon) call(f func()) bool {
	done := make(chan struct{})
	select {
	case d.calls <- func() { defer close(done); f() }:
		<-done
		return true
	case <-d.stopped:
		return false
	}
}

func (d *Daemon) abortIfEngaged(cause string) {
	if d.loop.Engaged() {
		_ = d.loop.Do(bus.Request{Op: bus.OpAbort, Text: cause}) // abort cannot fail
	}
}

func (d *Daemon) watchdog() time.Duration { return config.Millis(d.setup.Config.Limits.WatchdogMS) }

func (d *Daemon) silent(now time.Time) bool { return now.Sub(d.watch.sampledAt) > d.watchdog() }

func (d *Daemon) checkSilence(now time.Time) {
	if d.silent(now) {
		d.abortIfEngaged("no samples have come for the watchdog's time; check the rig and the link")
	}
}

// sampled notes when the stream has moved on.
func (d *Daemon) sampled(now time.Time, sample int64) {
	w, nominal := &d.watch, d.setup.Config.Signal.RateHz
	if sample == w.sample {
		return
	}
	if d.silent(now) {
		w.rate.Restart(now, sample)
		if w.sample >= 0 {
			w.resumedAt = now
		}
	}
	wasOff := w.rate.Off(nominal, rateTolerance)
	measured := w.rate.Note(now, sample)
	if measured && w.rate.Off(nominal, rateTolerance) && !wasOff {
		d.loop.Warn(fmt.Sprintf("samples arrive at %.5g Hz, not the configured %g Hz, so frequencies and times are off; check --rate", w.rate.Hz, nominal))
	}
	w.sample = sample
	w.sampledAt = now
}

// tick runs the checks that need a clock, and reports whether the run is over and how it went.
func (d *Daemon) tick(started time.Time) (over bool, err error) {
	d.mu.Lock()
	defer d.mu.Unlock()
	now := time.Now()
	timeUp := d.Duration > 0 && now.Sub(started) >= d.Duration
	d.checkSilence(now)
	d.checkLink(now)
	trouble := d.recorder.Trouble()
	if trouble != nil && d.watch.trouble == nil {
		_ = d.loop.Do(bus.Request{Op: bus.OpStop, Text: "the run cannot be recorded: " + trouble.Error()}) // stop cannot fail
	}
	if trouble == nil && d.watch.trouble != nil {
		d.loop.Warn("the recording has caught up, and lost nothing")
	}
	d.watch.trouble = trouble
	if timeUp && !d.ending {
		d.ending = true
		_ = d.loop.Do(bus.Request{Op: bus.OpStop})
	}
	d.takeSnapshot(now)
	if !d.ending || d.loop.Active() {
		return false, nil
	}
	return true, d.outcome()
}

func (d *Daemon) apply(w *loop.Work) {
	if w.Plan != nil {
		d.plan = w.Plan
	}
	d.loop.Apply(w)
}
