package rig

import (
	"context"
	"log/slog"
	"sync"
	"testing"
	"time"

	"github.com/nats-io/nats.go"

	"entrain/bus"
	"entrain/internal/live/service/servicetest"
)

func TestAHungServerStopsNeitherSamplesNorWatchdog(t *testing.T) {
	fed := servicetest.Watchdog(t)
	server, err := bus.Serve("127.0.0.1:0", bus.Access{})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(server.Close)
	conn, err := bus.Connect(server.URL(), bus.Access{}, nats.Timeout(time.Hour)) // so the handshake outlasts the test
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(conn.Close)
	r := mustOpen(t, pi(t, "rig.sensor=simulated", "signal.rate_hz=250"), false)
	ctx, cancel := context.WithCancel(t.Context())
	var serving sync.WaitGroup
	serving.Go(func() {
		if _, err := r.Serve(ctx, conn, slog.New(slog.DiscardHandler)); err != nil {
			t.Error(err)
		}
	})
	t.Cleanup(func() {
		cancel()
		serving.Wait()
	})
	await(t, "samples come", func() bool { return r.Status().Sample > 0 })

	servicetest.Hang(t, server, 1)
	sample, feeds := r.Status().Sample, fed.Load()
	await(t, "samples go on", func() bool { return r.Status().Sample > sample+100 })
	await(t, "the watchdog is fed again", func() bool { return fed.Load() > feeds+2 })
}
