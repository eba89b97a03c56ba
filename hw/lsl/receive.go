package lsl

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"math"
	"net/netip"
	"slices"
	"strings"
	"sync"
	"time"

	"entrain/hw"
	"entrain/internal/base/usage"
	"entrain/internal/files/format/xdf"
	"entrain/internal/files/recording/dejitter"
	"entrain/internal/files/recording/series"
)

const (
	// warmUpSeconds of stamps are studied on each connection.
	warmUpSeconds = 1
	// rateTolerance is how far the true rate may be from the nominal one.
	rateTolerance = 0.05
	// In seconds.
	furthestAhead, furthestBehind = 1, 10
	warnEverySeconds              = 5
	maxQueuedValues               = 1 << 26
)

// offClock reports whether a stamp that is so many seconds old on arrival must be on another clock.
func offClock(age float64) bool { return age < -furthestAhead || age > furthestBehind }

var errChanged = errors.New("it came back with another rate or other channels; check the sender's settings, and start again")

// receiver is the goroutine that keeps an Inlet supplied.
type receiver struct {
	inlet   *Inlet
	config  Config
	log     *slog.Logger
	targets []netip.AddrPort
	// ready is closed once the first connection is accepted.
	ready chan struct{}

	// Set by the first connection.
	first    remote
	channels []series.Channel
	picks    []int

	// The latest sample that was given an index, and when it was taken.
	started     bool
	index       int64
	taken       float64
	nextWarning float64
}

// run receives until ctx ends or the stream cannot be used. Only a stream that
// was once accepted is sought again.
func (r *receiver) run(ctx, opening context.Context) error {
	o, err := find(opening, r.targets, r.config.Session, func(o remote) bool {
		return o.Numeric() && isOrAny(r.config.Name, o.Name) && isOrAny(r.config.Type, o.Type)
	})
	if err != nil {
		return err
	}
	r.first = o
	for {
		if err == nil {
			err = fmt.Errorf("stream %s: %w", o, r.connect(ctx, o))
		}
		if !r.started || ctx.Err() != nil || errors.Is(err, errChanged) {
			return err
		}
		r.warn("seeking the LSL stream again", "cause", err)
		pause(ctx, queryWait)
		o, err = find(ctx, r.targets, r.config.Session, r.first.sameSource)
	}
}

func isOrAny(wanted, value string) bool { return wanted == "" || strings.EqualFold(wanted, value) }

func (r *receiver) warn(message string, args ...any) {
	if now := r.inlet.now(); now >= r.nextWarning {
		r.nextWarning = now + warnEverySeconds
		r.log.Warn(message, args...)
	}
}

// connect receives from one outlet until that fails. It never returns nil.
func (r *receiver) connect(ctx context.Context, o remote) error {
	var wg sync.WaitGroup
	defer wg.Wait()
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	d, err := describe(ctx, o)
	if err != nil {
		return err
	}
	factors, err := r.useDescription(d)
	if err != nil {
		return err
	}
	clock, err := followClock(ctx, &wg, o, r.inlet.now)
	if err != nil {
		return err
	}
	c := &connection{receiver: r, factors: factors, clock: clock}
	return c.receive(ctx, o, d)
}

// useDescription takes the first connection's description, or compares a later one with it.
func (r *receiver) useDescription(d *xdf.Description) (factors []float64, err error) {
	channels, factors := d.Channels()
	if r.channels != nil {
		if d.RateHz != r.first.RateHz || !slices.Equal(channels, r.channels) {
			return nil, errChanged
		}
		return factors, nil
	}
	r.channels = channels
	labels := series.Labels(channels)
	r.picks, err = series.Pick(labels, r.config.Channels)
	if err != nil {
		return nil, err
	}
	if r.picks == nil {
		for i := range labels {
			r.picks = append(r.picks, i)
		}
	}
	info := hw.Info{Channels: len(r.picks), RateHz: cmp.Or(r.config.RateHz, d.RateHz), Delay: duration(r.config.BufferMs / 1000)}
	if slices.ContainsFunc(channels, func(c series.Channel) bool { return c.Label != "" }) {
		for _, i := range r.picks {
			info.Labels = append(info.Labels, labels[i])
		}
	}
	for _, i := range r.picks {
		info.Units = append(info.Units, channels[i].Unit)
	}
	room := 16 + info.RateHz*(info.Delay.Seconds()+furthestAhead)
	switch {
	case info.RateHz == 0:
		return nil, usage.Errorf("it states no sampling rate; set rate_hz")
	case room*float64(info.Channels) > maxQueuedValues:
		return nil, usage.Errorf("%d channels at %g Hz are too many to buffer; choose fewer with channels", info.Channels, info.RateHz)
	}
	r.inlet.info = info
	r.inlet.queue = make(chan sample, int(room))
	r.inlet.spare = make(chan []float64, int(room))
	return factors, nil
}

// connection is the state that lasts while one outlet is sending.
type connection struct {
	*receiver
	factors []float64
	clock   *remoteClock
	indexer *dejitter.Indexer
	// held are the samples that await an index, with their times of arrival.
	held []sample
	// base turns the indexer's count into the stream's, once the connection is accepted.
	base     int64
	accepted bool
}

func (c *connection) receive(ctx context.Context, o remote, d *xdf.Description) error {
	info := c.inlet.info
	conn, err := dial(ctx, "tcp4", o.at(o.DataPort))
	if err != nil {
		return err
	}
	backlog := 16 + int(2*info.RateHz) // two seconds
	chunk := 1 + int(info.RateHz/1000)
	if _, err := io.WriteString(conn, feedRequest(d, backlog, chunk)); err != nil {
		return err
	}
	f, err := newFeed(conn, d)
	if err != nil {
		return err
	}
	c.indexer = dejitter.New(info.RateHz, warmUpSeconds, info.Delay.Seconds())
	for {
		// Silence before the stream is accepted is for Open's time limit to end.
		var deadline time.Time
		if c.started {
			deadline = time.Now().Add(silence + info.Delay + duration(1/info.RateHz))
		}
		if err := conn.SetReadDeadline(deadline); err != nil {
			return err
		}
		if err := f.next(); err != nil {
			return fmt.Errorf("the connection was lost: %w", err)
		}
		if math.IsNaN(f.stamp) {
			continue
		}
		values := c.inlet.buffer()
		for k, i := range c.picks {
			values[k] = f.values[i] * c.factors[i]
			if math.IsInf(values[k], 0) {
				values[k] = math.NaN()
			}
		}
		c.held = append(c.held, sample{values: values, at: c.inlet.now()})
		if err := c.deliver(c.indexer.Push(f.stamp)); err != nil {
			return err
		}
	}
}

// deliver queues the oldest held samples, now that they have their places.
func (c *connection) deliver(places []dejitter.Place) error {
	if len(places) == 0 {
		return nil
	}
	offset := c.clock.offset()
	buffer := c.inlet.info.Delay.Seconds()
	rate := c.indexer.RateHz()
	warming := !c.accepted
	if warming {
		if err := c.checkTiming(places, offset); err != nil {
			return err
		}
		c.begin(places[0].Time-offset, rate)
	}
	var lost int64
	for i, p := range places {
		s := c.held[i]
		c.base -= p.Regained
		lost -= p.Regained
		index, taken := c.base+p.Index, p.Time-offset
		age := s.at - taken
		if offClock(age) {
			return errors.New("its time stamps have left its clock")
		}
		// Samples that were stamped late have used this index, and its time has passed.
		if p.Index > 0 && index <= c.index {
			c.inlet.drop(s)
			continue
		}
		if !warming && age > buffer+c.inlet.slack() {
			c.warn("LSL samples arrive too late and are dropped; raise buffer_ms", "age_ms", math.Round(1000*age))
		}
		lost += max(0, index-c.index-1)
		c.index = index
		c.taken = taken
		c.inlet.enqueue(sample{index: index, at: taken + buffer, values: s.values})
	}
	c.held = slices.Delete(c.held, 0, len(places))
	c.inlet.update(func(s *Stats) {
		s.RateHz = rate
		s.Lost += lost
	})
	if !c.started {
		c.started = true
		close(c.ready)
	}
	return nil
}

// begin numbers a later connection's samples on from the time that has passed.
func (c *connection) begin(taken, rate float64) {
	c.accepted = true
	if c.started {
		c.base = c.index + max(2, int64(math.Round((taken-c.taken)*rate)))
		c.inlet.update(func(s *Stats) { s.Reconnections++ })
		c.nextWarning = 0
		c.log.Info("the LSL stream is back", "lost_samples", c.base-c.index-1)
	}
}

// checkTiming refuses a stream whose first samples show that it cannot be released on time.
func (c *connection) checkTiming(places []dejitter.Place, offset float64) error {
	ages := make([]float64, len(places))
	for i, p := range places {
		ages[i] = c.held[i].at - (p.Time - offset)
	}
	slices.Sort(ages)
	age, info := ages[len(ages)*9/10], c.inlet.info
	rate := c.indexer.RateHz()
	switch {
	case offClock(age):
		return usage.Errorf("its time stamps are %.4g s from its own clock; make the sender stamp samples with lsl_local_clock", -age)
	case math.Abs(rate/info.RateHz-1) > rateTolerance:
		return usage.Errorf("it runs at %.4g Hz and not %g Hz; correct the sender, or set rate_hz", rate, info.RateHz)
	case age > info.Delay.Seconds():
		return usage.Errorf("its samples arrive up to %.0f ms old, but buffer_ms is %g; raise that to %.0f, or send smaller chunks",
			1000*age, c.config.BufferMs, math.Ceil(1300*age))
	}
	return nil
}
