// Package servicetest stands in for systemd, and for a NATS server that has hung.
package servicetest

import (
	"net"
	"os"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"entrain/bus"
)

// Watchdog counts how often this process feeds systemd's watchdog.
func Watchdog(tb testing.TB) *atomic.Int64 {
	tb.Helper()
	dir, err := os.MkdirTemp("", "") // a test's own folder can be too long for a socket's name
	if err != nil {
		tb.Fatal(err)
	}
	tb.Cleanup(func() { os.RemoveAll(dir) })
	socket, err := net.ListenPacket("unixgram", filepath.Join(dir, "notify"))
	if err != nil {
		tb.Fatal(err)
	}
	tb.Cleanup(func() { socket.Close() })
	tb.Setenv("NOTIFY_SOCKET", socket.LocalAddr().String())
	var fed atomic.Int64
	go func() {
		buffer := make([]byte, 100)
		for {
			n, _, err := socket.ReadFrom(buffer)
			if err != nil {
				return
			}
			if string(buffer[:n]) == "WATCHDOG=1" {
				fed.Add(1)
			}
		}
	}()
	return &fed
}

// Hang closes a server, and takes its port with a listener that never speaks. It
// returns once some clients wait in their handshakes, which last until the test ends or they give up.
func Hang(tb testing.TB, server *bus.Server, clients int) {
	tb.Helper()
	address := strings.TrimPrefix(server.URL(), "nats://")
	server.Close()
	listener, err := net.Listen("tcp", address)
	if err != nil {
		tb.Fatal(err)
	}
	defer listener.Close()
	giveUp := time.AfterFunc(time.Minute, func() { listener.Close() })
	defer giveUp.Stop()
	for range clients {
		conn, err := listener.Accept()
		if err != nil {
			tb.Fatalf("no client came back: %v", err)
		}
		tb.Cleanup(func() { conn.Close() })
	}
}
