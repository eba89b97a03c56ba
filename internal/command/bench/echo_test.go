package bench

import (
	"fmt"
	"testing"
	"time"

	"entrain/bus"
)

// BenchmarkBusyEcho shows what any work costs over NATS. A bare echo and a busy one take turns, so that both meet the same machine.
func BenchmarkBusyEcho(b *testing.B) {
	for _, c := range []struct {
		channels int
		work     time.Duration
	}{{66, 10 * time.Microsecond}, {66, 30 * time.Microsecond}, {1024, 150 * time.Microsecond}} {
		b.Run(fmt.Sprintf("%d channels/%v", c.channels, c.work), func(b *testing.B) { compareEchoes(b, c.channels, c.work) })
	}
}

func compareEchoes(b *testing.B, channels int, work time.Duration) {
	setup, err := newSetup(Options{Channels: channels, RateHz: 1000})
	if err != nil {
		b.Fatal(err)
	}
	server, err := bus.Serve("127.0.0.1:0", bus.Access{})
	if err != nil {
		b.Fatal(err)
	}
	defer server.Close()
	turn := func(work time.Duration) []float64 {
		us, err := timeEcho(b.Context(), setup, server.URL(), work, 300*time.Millisecond)
		if err != nil {
			b.Fatal(err)
		}
		return us
	}
	var bareUS, busyUS []float64
	for b.Loop() {
		bareUS = append(bareUS, turn(0)...)
		busyUS = append(busyUS, turn(work)...)
	}
	bare, busy := summarise(bareUS, framePeriod(setup)), summarise(busyUS, framePeriod(setup))
	b.ReportMetric(busy.P50US/bare.P50US, "p50/bare")
	b.ReportMetric(float64(busy.Missed)/float64(max(1, bare.Missed)), "late/bare")
}
