package daemon

import (
	"context"
	"log/slog"
	"runtime"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/nats-io/nats.go"

	"entrain/bus"
	"entrain/internal/config"
	"entrain/internal/loop"
	"entrain/internal/rig"
	"entrain/internal/run/runlog"
)

const smallSystem = "../faults/testdata/small.toml"

// fakeDisk keeps nothing. It can fail, and hangs while it is locked.
type fakeDisk struct {
	sync.Mutex
	failure atomic.Pointer[error]
}

func (f *fakeDisk) Write(b []byte) (int, error) {
	f.Lock()
	defer f.Unlock()
	if err := f.failure.Load(); err != nil {
		return 0, *err
	}
	return len(b), nil
}

func (*fakeDisk) Sync() error  { return nil }
func (*fakeDisk) Close() error { return nil }

// stepped is a running daemon, and a rig that waits for it after each frame. Its clock thus runs as fast as it can.
type stepped struct {
	*Daemon
	tb       testing.TB
	rig      *rig.Rig
	link     *nats.Conn
	commands *nats.Subscription
	disk     fakeDisk
	planning sync.Mutex
	// instead, if set, is done in place of the slow loop's work.
	instead atomic.Pointer[func()]
	end     func() error
}

func check(tb testing.TB, err error) {
	tb.Helper()
	if err != nil {
		tb.Fatal(err)
	}
}

// startStepped uses a long watchdog, since the daemon's runs on the wall clock.
func startStepped(tb testing.TB, name string, settings ...string) *stepped {
	tb.Helper()
	cfg, err := config.Load(name)
	check(tb, err)
	for _, setting := range append([]string{"bus.listen=127.0.0.1:0", "watchdog_ms=60000"}, settings...) {
		check(tb, cfg.Set(setting))
	}
	tb.Setenv("ENTRAIN_NATS_URL", "")
	setup, err := loop.Load(cfg, "test")
	check(tb, err)
	s := &stepped{tb: tb}
	ctx, cancel := context.WithCancel(context.Background())
	s.Daemon, err = start(ctx, setup, Options{Log: slog.New(slog.DiscardHandler)}, func() (*runlog.Writer, error) { return runlog.NewWriter(&s.disk), nil })
	check(tb, err)
	s.work = func(w *loop.Work) {
		if f := s.instead.Load(); f != nil {
			(*f)()
		}
		s.planning.Lock()
		defer s.planning.Unlock()
		w.Run()
	}
	s.rig, err = rig.Open(ctx, cfg, setup.Network, true)
	check(tb, err)
	s.link, err = s.Connect(ctx)
	check(tb, err)
	s.commands, err = s.link.SubscribeSync(s.subject(bus.Command))
	check(tb, err)
	ended := make(chan error, 1)
	go func() { _, err := s.Run(ctx); ended <- err }()
	s.end = sync.OnceValue(func() error {
		cancel()
		defer s.link.Close()
		defer s.rig.Close()
		return <-ended
	})
	tb.Cleanup(func() { _ = s.end() })
	return s
}

func (s *stepped) publishFrame() {
	for range s.setup.Config.FrameSamples() {
		check(s.tb, s.rig.Step(context.Background(), func(topic bus.Topic, message []byte) { _ = s.link.Publish(s.subject(topic), message) }))
	}
}

// settle passes the daemon's answers on to the rig.
func (s *stepped) settle() {
	for _, command := range s.answers() {
		_ = s.rig.Command(command) // the rig counts refusals
	}
}

// answers waits until the daemon has answered all that was sent, and returns its commands.
func (s *stepped) answers() (commands [][]byte) {
	_, _ = s.link.Flush(), s.conn.Flush() // they fail once the run has ended
	s.awaitIntake()
	s.call(func() {})
	s.awaitIntake() // this is a new batch, so the commands of those before are out
	s.planning.Lock()
	s.planning.Unlock() //nolint:staticcheck // this waits for the slow loop
	s.outbox.Drain()
	_, _ = s.conn.Flush(), s.link.Flush()
	for n, _, _ := s.commands.Pending(); n > 0; n-- {
		m, err := s.commands.NextMsg(time.Minute)
		check(s.tb, err)
		commands = append(commands, m.Data)
	}
	return commands
}

func (s *stepped) run(seconds float64) {
	cfg := s.setup.Config
	for range int(seconds*cfg.Signal.RateHz) / cfg.FrameSamples() {
		s.publishFrame()
		s.settle()
	}
}

func (s *stepped) status() bus.ControllerStatus {
	_ = s.Do(bus.Request{Op: bus.OpStatus}) // after the end, the last snapshot stands
	return s.Snapshot().Status
}

// until waits on the wall clock, with the rig stepping on or standing still.
func (s *stepped) until(what string, stepping bool, done func(bus.ControllerStatus) bool) {
	s.tb.Helper()
	for deadline := time.Now().Add(time.Minute); !done(s.status()); time.Sleep(5 * time.Millisecond) {
		if time.Now().After(deadline) {
			s.tb.Fatalf("gave up waiting for %s: %+v", what, s.status())
		}
		if stepping {
			s.run(0.2)
		}
	}
}

func (s *stepped) stimulate() {
	s.tb.Helper()
	s.until("the end of the baseline", true, func(status bus.ControllerStatus) bool { return status.State == "ready" })
	check(s.tb, s.Do(bus.Request{Op: bus.OpArm}))
	s.run(s.setup.Config.Control.RampS + 0.1)
	if s.rig.Status().Output == 0 {
		s.tb.Fatalf("no output: %+v", s.status())
	}
}

// awaitIntake sends a message on no subject, which does nothing, and waits until it has been taken or the run has ended.
func (s *stepped) awaitIntake() {
	s.messages <- &nats.Msg{}
	for len(s.messages) > 0 {
		select {
		case <-s.stopped:
			return
		default:
			runtime.Gosched()
		}
	}
}
