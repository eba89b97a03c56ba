package lsl

import (
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"math"
	"net"
	"net/netip"
	"slices"
	"strconv"
	"strings"
	"sync"
	"time"
)

const (
	// queuedMarkers may wait to be taken. Beyond that, the sender's own buffer holds them.
	queuedMarkers = 1024
	// maxUnanswered queries in a row, which take 2 s, mean that an outlet is gone.
	maxUnanswered = 4
)

// MarkersConfig says which stream of markers to receive.
type MarkersConfig struct {
	Name     string  `toml:"name" comment:"The stream's name, in any letter case. Empty: no markers."`
	Address  string  `toml:"address" comment:"HOST, or HOST:PORT with the outlet's service port. Empty: ask the local network by multicast and broadcast."`
	Session  string  `toml:"session" comment:"The SessionID of the lab's lsl_api.cfg. Empty: default."`
	TimeoutS float64 `toml:"timeout_s" comment:"How long to wait at the start for the stream. 0: 10 s."`
}

// Marker is one sample of a stream of markers.
type Marker struct {
	// At is the sender's time stamp, on this machine's clock.
	At time.Time
	// Text is the sample's strings or numbers, joined by spaces.
	Text string
}

// Markers is a connected stream of markers. After an outage it seeks the same source again.
type Markers struct {
	// C has the markers, in the order that they were sent.
	C <-chan Marker

	queue   chan Marker
	log     *slog.Logger
	epoch   time.Time
	session string
	targets []netip.AddrPort
	cancel  context.CancelFunc
	done    sync.WaitGroup
}

// OpenMarkers finds the stream and subscribes to it. ctx bounds that, not the
// stream's life. Outages go to log, which may be nil.
func OpenMarkers(ctx context.Context, config MarkersConfig, log *slog.Logger) (*Markers, error) {
	m, err := openMarkers(ctx, config, log)
	if err != nil {
		return nil, openError(ctx, err)
	}
	return m, nil
}

func openMarkers(ctx context.Context, config MarkersConfig, log *slog.Logger) (*Markers, error) {
	checked, err := Config{Session: config.Session, TimeoutS: config.TimeoutS}.withDefaults()
	if err != nil {
		return nil, err
	}
	opening, stop := context.WithTimeout(ctx, duration(checked.TimeoutS))
	defer stop()
	to, err := targets(opening, config.Address)
	if err != nil {
		return nil, err
	}
	first, err := find(opening, to, checked.Session, func(o remote) bool { return strings.EqualFold(o.Name, config.Name) })
	if err != nil {
		return nil, err
	}
	life, cancel := context.WithCancel(context.WithoutCancel(ctx))
	queue := make(chan Marker, queuedMarkers)
	m := &Markers{C: queue, queue: queue, log: orDiscard(log), epoch: time.Now(), session: checked.Session, targets: to, cancel: cancel}
	s, err := m.subscribe(life, first)
	if err != nil {
		m.Close()
		return nil, fmt.Errorf("stream %s: %w", first, err)
	}
	m.done.Go(func() { m.run(life, first, s) })
	return m, nil
}

// Close disconnects. It may be repeated.
func (m *Markers) Close() {
	m.cancel()
	m.done.Wait()
}

func (m *Markers) now() float64 { return time.Since(m.epoch).Seconds() }

// subscription is one connection to an outlet.
type subscription struct {
	feed   *feed
	clock  *remoteClock
	cancel context.CancelFunc
}

func (m *Markers) subscribe(ctx context.Context, o remote) (s subscription, err error) {
	ctx, cancel := context.WithCancel(ctx)
	defer func() {
		if err != nil {
			cancel()
		}
	}()
	clock, err := followClock(ctx, &m.done, o, m.now)
	if err != nil {
		return s, err
	}
	conn, err := dial(ctx, "tcp4", o.at(o.DataPort))
	if err != nil {
		return s, err
	}
	if _, err := io.WriteString(conn, feedRequest(o.Description, queuedMarkers, 1)); err != nil {
		return s, err
	}
	f, err := newFeed(conn, o.Description)
	if err != nil {
		return s, err
	}
	m.done.Go(func() {
		m.awaitDeparture(ctx, o)
		cancel()
	})
	return subscription{f, clock, cancel}, conn.SetDeadline(time.Time{})
}

// awaitDeparture returns when an outlet has stopped answering queries, or ctx ends. The connection
// cannot tell: markers may be hours apart, and liblsl can leave it open after the outlet is destroyed.
func (m *Markers) awaitDeparture(ctx context.Context, o remote) {
	to := []netip.AddrPort{netip.AddrPortFrom(o.host, o.ServicePort)}
	unanswered := 0
	for unanswered < maxUnanswered && pause(ctx, queryWait) {
		found, _ := query(ctx, to, m.session) // a failure is no answer
		unanswered++
		if slices.ContainsFunc(found, func(other remote) bool { return other.UID == o.UID }) {
			unanswered = 0
		}
	}
}

func (m *Markers) run(ctx context.Context, first remote, s subscription) {
	for {
		err := m.receive(ctx, s)
		s.cancel()
		if ctx.Err() != nil {
			return
		}
		if errors.Is(err, net.ErrClosed) {
			err = errors.New("the outlet no longer answers")
		}
		m.log.Warn("the LSL markers have stopped; those sent until they are found again are lost", "stream", first.Name, "cause", err)
		s, err = m.resubscribe(ctx, first)
		if err != nil {
			return
		}
		m.log.Info("the LSL markers are back", "stream", first.Name)
	}
}

// resubscribe fails only when ctx ends.
func (m *Markers) resubscribe(ctx context.Context, first remote) (subscription, error) {
	for pause(ctx, queryWait) {
		o, err := find(ctx, m.targets, m.session, first.sameSource)
		if err != nil {
			continue
		}
		s, err := m.subscribe(ctx, o)
		if err == nil {
			return s, nil
		}
	}
	return subscription{}, ctx.Err()
}

// receive passes markers on until the connection fails.
func (m *Markers) receive(ctx context.Context, s subscription) error {
	warned := false
	for {
		if err := s.feed.next(); err != nil {
			return err
		}
		arrived := m.now()
		at := s.feed.stamp - s.clock.offset()
		if math.IsNaN(at) || offClock(arrived-at) {
			if !warned {
				m.log.Warn("LSL markers are not stamped on their sender's clock, so they are placed where they arrive; stamp them with lsl_local_clock")
			}
			warned = true
			at = arrived
		}
		select {
		case m.queue <- Marker{At: m.epoch.Add(duration(at)), Text: markerText(s.feed)}:
		case <-ctx.Done():
			return ctx.Err()
		}
	}
}

func markerText(f *feed) string {
	words := append([]string{}, f.texts...)
	for _, v := range f.values {
		words = append(words, strconv.FormatFloat(v, 'f', -1, valueBits(f.stream.Format)))
	}
	text := strings.Join(words, " ")
	return strings.ToValidUTF8(text[:min(len(text), maxTextBytes)], "?")
}

// valueBits keeps a float32's 0.1 from being written as 0.10000000149011612.
func valueBits(format string) int {
	if format == "float32" {
		return 32
	}
	return 64
}
