package daemon

import (
	"strings"
	"testing"
	"time"

	"entrain/bus"
	"entrain/internal/live/service/servicetest"
)

func TestAHungServerStopsNeitherLoopNorWatchdog(t *testing.T) {
	fed := servicetest.Watchdog(t)
	server, err := bus.Serve("127.0.0.1:0", bus.Access{})
	check(t, err)
	t.Cleanup(server.Close)
	s := startStepped(t, smallSystem, "bus.url="+server.URL())
	s.stimulate()
	s.link.Close()
	s.conn.Opts.Timeout = time.Hour // so the handshake outlasts the test
	s.conn.Stats()                  // this takes the lock under which a reconnect reads that

	servicetest.Hang(t, server, 1)
	feeds := fed.Load()
	for deadline := time.Now().Add(30 * time.Second); fed.Load() < feeds+3; time.Sleep(5 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatal("the watchdog is no longer fed")
		}
	}
	if fault := s.status().Fault; !strings.Contains(fault, "link to NATS") {
		t.Errorf("the fault is %q, want a broken link", fault)
	}
}
