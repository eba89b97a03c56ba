package bench

import (
	"context"
	"errors"
	"slices"
	"sync"
	"time"

	"github.com/nats-io/nats.go"
	"gonum.org/v1/gonum/stat"

	"entrain/bus"
	"entrain/hw"
	"entrain/internal/loop"
	"entrain/internal/rig"
	"entrain/internal/rig/pace"
)

// Latency is the time from when a frame was due until its command was back or, in process, written.
type Latency struct {
	Frames int     `json:"frames"`
	P50US  float64 `json:"p50_us"`
	P99US  float64 `json:"p99_us"`
	P999US float64 `json:"p99_9_us"`
	MaxUS  float64 `json:"max_us"`
	// Missed frames had no command by the time the next was due.
	Missed int `json:"missed_deadlines"`
}

func summarise(us []float64, period time.Duration) Latency {
	slices.Sort(us)
	at := func(p float64) float64 { return stat.Quantile(p, stat.Empirical, us, nil) }
	inTime, _ := slices.BinarySearch(us, micros(period))
	return Latency{Frames: len(us), P50US: at(0.5), P99US: at(0.99), P999US: at(0.999), MaxUS: at(1), Missed: len(us) - inTime}
}

// sender is a simulated rig that has each frame ready before it is due, and times the answers.
type sender struct {
	rig             *rig.Rig
	conn            *nats.Conn
	timer           *pace.Timer
	name            string
	samples         int64 // in a frame
	period          time.Duration
	ack, frame      []byte
	command         hw.Command
	deliverCommands bool

	mu       sync.Mutex
	start    time.Time // when frame 0 is due
	answered int64     // frames
	from     int64     // the first frame to time, or -1 before any answer
	warmUp   int64     // frames to let pass after the first answer
	us       []float64
}

func framePeriod(setup *loop.Setup) time.Duration {
	return time.Duration(float64(setup.Config.FrameSamples()) / setup.Config.Signal.RateHz * float64(time.Second))
}

// roundTrips plays a rig to whoever answers on the server, and returns the latencies of
// the frames in a duration that begins warmUp after the first answer.
func roundTrips(ctx context.Context, setup *loop.Setup, url string, deliver bool, warmUp, duration time.Duration) (us []float64, err error) {
	cfg := *setup.Config
	s := &sender{name: cfg.Bus.Rig, samples: int64(cfg.FrameSamples()), period: framePeriod(setup), from: -1, deliverCommands: deliver}
	frames := max(1, int(duration/s.period))
	s.warmUp = int64(warmUp / s.period)
	s.us = make([]float64, 0, frames)
	if s.rig, err = rig.Open(ctx, &cfg, setup.Network, true); err != nil {
		return nil, err
	}
	defer s.rig.Close()
	if s.timer, err = pace.NewTimer(); err != nil {
		return nil, err
	}
	defer s.timer.Close()
	if s.conn, err = bus.Connect(url, bus.Access{}); err != nil {
		return nil, err
	}
	defer s.conn.Close()
	s.start = time.Now().Add(20 * time.Millisecond)
	if _, err := s.conn.Subscribe(bus.Command.Of(s.name), s.receive); err != nil {
		return nil, err
	}
	return s.us[:frames], s.play(ctx)
}

func (s *sender) due(frame int64) time.Time { return s.start.Add(time.Duration(frame) * s.period) }

func (s *sender) play(ctx context.Context) error {
	const patience = time.Minute
	acks, signals := bus.Ack.Of(s.name), bus.Signal.Of(s.name)
	for frame := int64(0); ; frame++ {
		s.mu.Lock()
		done, silence := len(s.us) == cap(s.us), time.Duration(frame-s.answered)*s.period
		s.mu.Unlock()
		if done {
			return nil
		}
		if silence > patience {
			return errors.New("no command has come for a minute")
		}
		// The brain is stepped half way between frames, out of the round trip's way.
		err := s.timer.Wait(ctx, s.due(frame).Add(-s.period/2))
		for k := int64(0); k < s.samples && err == nil; k++ {
			err = s.rig.Step(ctx, s.keep)
		}
		if err == nil {
			err = errors.Join(s.waitExactly(ctx, s.due(frame)), s.conn.Publish(acks, s.ack), s.conn.Publish(signals, s.frame))
		}
		if err != nil {
			return err
		}
	}
}

// waitExactly spins through the last moments. Otherwise the time that a sleeping
// processor takes to wake would pad both the loop and the echo, and flatter their ratio.
func (s *sender) waitExactly(ctx context.Context, deadline time.Time) error {
	err := s.timer.Wait(ctx, deadline.Add(-min(s.period/4, 200*time.Microsecond)))
	if err != nil {
		return err
	}
	return pace.Spin(ctx, deadline)
}

func (s *sender) keep(topic bus.Topic, message []byte) {
	switch topic {
	case bus.Ack:
		s.ack = append(s.ack[:0], message...)
	case bus.Signal:
		s.frame = append(s.frame[:0], message...)
	}
}

// receive times a command. It also answers the earlier frames that got none of their own.
func (s *sender) receive(m *nats.Msg) {
	now := time.Now()
	if bus.DecodeCommand(&s.command, m.Data) != nil {
		return
	}
	if s.deliverCommands {
		_ = s.rig.Command(m.Data) // one that is too late has been counted as such
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	frames := s.command.Sample / s.samples
	if s.from < 0 {
		s.from = frames + s.warmUp
	}
	for ; s.answered < frames; s.answered++ {
		if s.answered >= s.from && len(s.us) < cap(s.us) {
			s.us = append(s.us, micros(now.Sub(s.due(s.answered))))
		}
	}
}
