package rig

import (
	"context"
	"log/slog"
	"math"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/nats-io/nats.go"
	"periph.io/x/conn/v3/gpio"

	"entrain/bus"
	"entrain/hw"
	"entrain/internal/rig/emulator"
)

func await(t *testing.T, what string, condition func() bool) {
	t.Helper()
	for deadline := time.Now().Add(30 * time.Second); !condition(); time.Sleep(2 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("gave up waiting until %s", what)
		}
	}
}

// stimulating is a rig that serves in real time, with current flowing.
type stimulating struct {
	*Rig
	cancel func()
	ended  chan error
	panics atomic.Bool // the next conversion does
}

// startStimulating makes commands last so long that no expiry can be what makes the output safe.
func startStimulating(t *testing.T) *stimulating {
	s := &stimulating{ended: make(chan error, 1)}
	s.Rig = mustOpen(t, pi(t, "ramp_s=0.01", "signal.rate_hz=250", "hold_ms=100000", "watchdog_ms=100000"), false)
	b := s.devices.emulated
	server, err := bus.Serve("", bus.Access{})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(server.Close)
	connect := func() *nats.Conn {
		conn, err := server.Connect()
		if err != nil {
			t.Fatal(err)
		}
		t.Cleanup(conn.Close)
		return conn
	}
	s.sensor = panicky{s.sensor, &s.panics}
	ctx, cancel := context.WithCancel(t.Context())
	conn := connect()
	controller := connect()
	done := make(chan struct{})
	go func() {
		defer close(done)
		_, err := s.Serve(ctx, conn, slog.New(slog.DiscardHandler))
		s.ended <- err
	}()
	t.Cleanup(func() { cancel(); <-done })
	s.cancel = cancel

	tone := hw.Command{Block: hw.Block{Channels: 8, Values: make([]float64, 24)}, Form: hw.Tone, Run: "test", Arm: true, Expires: math.MaxInt32}
	for i := range 8 {
		tone.Row(0)[i] = 0.4
		tone.Row(1)[i] = float64(i)
		tone.Row(2)[i] = 0.25
	}
	await(t, "current flows", func() bool {
		if s.Status().Run == "" {
			tone.Seq = tone.Seq + 1
			tone.Sample = s.Status().Sample + 1
			_ = controller.Publish(bus.Command.Of("default"), bus.Binary.AppendCommand(nil, &tone))
		}
		e := s.Emulated()
		return e.Enabled && e.Unsafe == 8 && b.Pin("GPIO22").Rises() > 2
	})
	return s
}

type panicky struct {
	hw.Sensor
	now *atomic.Bool
}

func (p panicky) Read(ctx context.Context, dst []float64) (int64, error) {
	if p.now.Load() {
		panic("a bug")
	}
	return p.Sensor.Read(ctx, dst)
}

func TestEveryFailureEndsSafe(t *testing.T) {
	dac := func(s *stimulating) *emulator.Port { return s.devices.emulated.ports["SPI0.1"] }
	for name, test := range map[string]struct {
		cause      func(*stimulating)
		fault, err string // the rig goes on with a fault, or ends with an error
		deadBus    bool
	}{
		"emergency stop": {cause: func(s *stimulating) { s.devices.emulated.fail("stop") }, fault: "emergency stop"},
		"brief emergency stop": {fault: "emergency stop", cause: func(s *stimulating) {
			s.devices.emulated.fail("stop")
			s.devices.emulated.Pin("GPIO27").Switch(gpio.High)
		}},
		"one SPI error":  {cause: func(s *stimulating) { dac(s).Fail(1) }, fault: "emulated bus error"},
		"dead SPI bus":   {cause: func(s *stimulating) { dac(s).Fail(math.MaxInt) }, fault: "emulated bus error", deadBus: true},
		"unplugged DAC":  {cause: func(s *stimulating) { dac(s).Unplug() }, fault: "reads back", deadBus: true},
		"ADC SPI error":  {cause: func(s *stimulating) { s.devices.emulated.ports["SPI0.0"].Fail(1) }, err: "emulated bus error"},
		"unplugged ADC":  {cause: func(s *stimulating) { s.devices.emulated.ports["SPI0.0"].Unplug() }, err: "no status word"},
		"stuck DRDY":     {cause: func(s *stimulating) { s.devices.emulated.fail("drdy") }, err: "DRDY on GPIO25 is stuck"},
		"panic":          {cause: func(s *stimulating) { s.panics.Store(true) }, err: "a bug"},
		"end of context": {cause: func(s *stimulating) { s.cancel() }},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			s := startStimulating(t)
			test.cause(s)
			if test.fault != "" {
				await(t, "there is a fault", func() bool { return s.Status().Fault != "" })
				if got := s.Status().Fault; !strings.Contains(got, test.fault) {
					t.Errorf("fault %q, want %q", got, test.fault)
				}
			} else if err := <-s.ended; (err == nil) != (test.err == "") || err != nil && !strings.Contains(err.Error(), test.err) {
				t.Errorf("ended with %v, want %q", err, test.err)
			}
			if e := s.Emulated(); e.Enabled || (e.Unsafe > 0) != test.deadBus {
				t.Errorf("left as %+v", *e)
			}
		})
	}
}

func TestFaultStopsTheHeartbeatAndResetWaitsForTheStop(t *testing.T) {
	r := mustOpen(t, pi(t, "fault=stop", "fault_at_s=0.1"), true)
	heartbeat := r.devices.emulated.Pin("GPIO22")
	beats := func() int {
		before := heartbeat.Rises()
		for range 100 {
			if err := r.Step(t.Context(), ignore); err != nil {
				t.Fatal(err)
			}
		}
		return heartbeat.Rises() - before
	}
	if healthy, faulted := beats(), beats(); healthy != 50 || faulted != 0 {
		t.Errorf("%d beats before the stop and %d after", healthy, faulted)
	}
	reset := bus.RigRequest{Op: bus.OpReset}
	if err := r.Operate(reset); err == nil || r.Status().Fault != "emergency stop" {
		t.Errorf("reset with the stop pressed: %v, fault %q", err, r.Status().Fault)
	}
	r.devices.emulated.Pin("GPIO27").Switch(gpio.High)
	if err := r.Operate(reset); err != nil {
		t.Fatalf("reset after its release: %v", err)
	}
	resumed := beats()
	if resumed != 50 {
		t.Errorf("%d beats after the reset, want 50", resumed)
	}
	if r.Emulated().EverEnabled {
		t.Error("the enable line rose without arming")
	}
}
