package lsl

import (
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"sync"
	"time"

	"entrain/hw"
)

// Stats tells how a stream has behaved.
type Stats struct {
	// RateHz is the true sampling rate, by the sender's clock.
	RateHz float64
	// Lost counts the samples that never came, outages included.
	Lost int64
	// Late counts the samples that came but were dropped, because they arrived
	// or were asked for after their time. It starts at the first Read.
	Late int64
	// Reconnections counts the outages that have ended.
	Reconnections int
}

// sample is on its way to Read.
type sample struct {
	index int64
	// at is a time on the local clock: of its arrival while it awaits an index,
	// and then of its release.
	at     float64
	values []float64
}

// Inlet is a connected stream. Voltages are in volts where it gives units.
type Inlet struct {
	info  hw.Info
	epoch time.Time
	queue chan sample
	spare chan []float64

	cancel context.CancelFunc
	done   chan struct{}
	err    error // why the receiver ended; valid once done is closed

	mu    sync.Mutex
	stats Stats

	// Read's own.
	timer   *time.Timer
	sleep   func(time.Duration)
	waiting sample // taken from the queue by a Read that was cancelled
	begun   bool
	origin  int64
}

var _ hw.Sensor = (*Inlet)(nil)

// Open finds the stream, measures its clock, and studies its first second to
// check the rate and the buffer. ctx bounds that, not the Inlet's life. Outages
// and late samples go to log, which may be nil.
func Open(ctx context.Context, config Config, log *slog.Logger) (*Inlet, error) {
	in, err := open(ctx, config, log)
	if err != nil {
		return nil, openError(ctx, err)
	}
	return in, nil
}

// openError prefers the caller's cancellation to whatever that caused.
func openError(ctx context.Context, err error) error {
	if ctx.Err() != nil {
		return ctx.Err()
	}
	return fmt.Errorf("lsl: %w", err)
}

func orDiscard(log *slog.Logger) *slog.Logger {
	if log == nil {
		return slog.New(slog.DiscardHandler)
	}
	return log
}

func open(ctx context.Context, config Config, log *slog.Logger) (*Inlet, error) {
	config, err := config.withDefaults()
	if err != nil {
		return nil, err
	}
	opening, stop := context.WithTimeout(ctx, duration(config.TimeoutS))
	defer stop()
	to, err := targets(opening, config.Address)
	if err != nil {
		return nil, err
	}
	life, cancel := context.WithCancel(context.WithoutCancel(ctx))
	in := newInlet(cancel)
	r := &receiver{inlet: in, config: config, log: orDiscard(log), targets: to, ready: make(chan struct{})}
	go func() {
		defer close(in.done)
		in.err = r.run(life, opening)
	}()
	select {
	case <-r.ready:
		return in, nil
	case <-in.done:
	case <-opening.Done():
	}
	cancel()
	<-in.done
	if opening.Err() != nil && r.first.Description != nil {
		return nil, fmt.Errorf("stream %s did not deliver a second of samples within %g s; start its acquisition, or raise timeout_s",
			r.first, config.TimeoutS)
	}
	return nil, in.err
}

func newInlet(cancel context.CancelFunc) *Inlet {
	return &Inlet{epoch: time.Now(), cancel: cancel, done: make(chan struct{}), timer: time.NewTimer(0), sleep: sleepFinely}
}

// Info describes the stream. Its Delay is the buffer, and leaves out any delay
// in the amplifier that the sender does not take off its time stamps.
func (in *Inlet) Info() hw.Info { return in.info }

// Stats may be called at any time, from any goroutine.
func (in *Inlet) Stats() Stats {
	in.mu.Lock()
	defer in.mu.Unlock()
	return in.stats
}

// Read waits until the next sample is Info().Delay old, fills dst with it, and
// returns its index, which is 0 at first. Samples whose time has passed are
// dropped. Read waits through an outage for as long as ctx allows, and fails if
// the stream comes back changed. After Halt it returns io.EOF.
func (in *Inlet) Read(ctx context.Context, dst []float64) (int64, error) {
	if len(dst) != in.info.Channels {
		return 0, fmt.Errorf("lsl: room for %d values, but a sample has %d", len(dst), in.info.Channels)
	}
	for {
		if err := in.await(ctx); err != nil {
			return 0, err
		}
		s := in.waiting
		in.waiting = sample{}
		if in.now()-s.at > in.slack() {
			in.drop(s)
			continue
		}
		copy(dst, s.values)
		in.recycle(s.values)
		if !in.begun {
			in.update(func(*Stats) { in.begun = true })
			in.origin = s.index
		}
		return s.index - in.origin, nil
	}
}

// await returns once the waiting sample's time has come.
func (in *Inlet) await(ctx context.Context) error {
	select {
	case <-in.done:
		return in.failure()
	default:
	}
	if in.waiting.values == nil {
		select {
		case in.waiting = <-in.queue:
		case <-in.done:
			return in.failure()
		case <-ctx.Done():
			return ctx.Err()
		}
	}
	const fine = 2 * time.Millisecond // the last stretch, which ctx cannot cut short
	if wait := duration(in.waiting.at - in.now()); wait > fine {
		in.timer.Reset(wait - fine)
		select {
		case <-in.timer.C:
		case <-ctx.Done():
			return ctx.Err()
		}
	}
	if wait := duration(in.waiting.at - in.now()); wait > 0 {
		in.sleep(wait)
	}
	return ctx.Err()
}

func (in *Inlet) failure() error {
	if errors.Is(in.err, errChanged) {
		return fmt.Errorf("lsl: %w", in.err)
	}
	return io.EOF
}

// Halt disconnects. It may be repeated.
func (in *Inlet) Halt() error {
	in.cancel()
	<-in.done
	return nil
}

// now is the local clock, in seconds.
func (in *Inlet) now() float64 { return time.Since(in.epoch).Seconds() }

// slack is how long after its time a sample may still be released, in seconds.
func (in *Inlet) slack() float64 { return max(in.info.Delay.Seconds()/5, 1/in.info.RateHz, 0.002) }

// enqueue makes room by dropping the oldest sample, if nobody is reading.
func (in *Inlet) enqueue(s sample) {
	if len(in.queue) == cap(in.queue) {
		select {
		case old := <-in.queue:
			in.drop(old)
		default:
		}
	}
	in.queue <- s
}

func (in *Inlet) drop(s sample) {
	in.recycle(s.values)
	in.update(func(stats *Stats) {
		if in.begun {
			stats.Late++
		}
	})
}

func (in *Inlet) update(change func(*Stats)) {
	in.mu.Lock()
	defer in.mu.Unlock()
	change(&in.stats)
}

// buffer returns room for a sample's values, reused if possible.
func (in *Inlet) buffer() []float64 {
	select {
	case values := <-in.spare:
		return values
	default:
		return make([]float64, in.info.Channels)
	}
}

func (in *Inlet) recycle(values []float64) {
	select {
	case in.spare <- values:
	default:
	}
}
