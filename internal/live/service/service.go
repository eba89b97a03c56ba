// Package service has what the long-running commands share: the link to NATS,
// systemd's readiness and watchdog, and panics that end as errors.
package service

import (
	"errors"
	"fmt"
	"log/slog"
	"runtime/debug"
	"time"

	"github.com/nats-io/nats.go"

	"entrain/bus"
)

// Guard turns a panic in f into an error, so that whoever waits for it can still make the output safe.
func Guard(f func() error) func() error {
	return func() (err error) {
		defer func() {
			if cause := recover(); cause != nil {
				err = fmt.Errorf("internal error: %v\n%s", cause, debug.Stack())
			}
		}()
		return f()
	}
}

// Taken reports whether someone already answers requests on a subject. It fails if the server forbids asking.
func Taken(conn *nats.Conn, subject string) (bool, error) {
	// With no subscriber the server says so at once. The wait is for one that only listens.
	_, unanswered := conn.Request(subject, []byte(bus.OpStatus), time.Second)
	if err := conn.Flush(); err != nil {
		return false, fmt.Errorf("the NATS server does not answer: %w", err)
	}
	if err := conn.LastError(); errors.Is(err, nats.ErrPermissionViolation) {
		return false, fmt.Errorf("%w; connect as a user that may, as in examples/nats-server.conf", err)
	}
	return unanswered == nil, nil
}

// Watch logs what happens to a connection, and calls lost when it breaks.
func Watch(conn *nats.Conn, log *slog.Logger, lost func()) {
	conn.SetDisconnectErrHandler(func(_ *nats.Conn, cause error) {
		// Close gives no cause. Asking the connection would wait out the next handshake.
		if cause != nil {
			lost()
			log.Warn("lost the NATS server; reconnecting")
		}
	})
	conn.SetReconnectHandler(func(*nats.Conn) { log.Info("reconnected to the NATS server") })
	var quietUntil time.Time // a forbidden subject gives an error for every message
	conn.SetErrorHandler(func(_ *nats.Conn, _ *nats.Subscription, err error) {
		if now := time.Now(); now.After(quietUntil) {
			quietUntil = now.Add(time.Second)
			log.Warn("NATS", "error", err)
		}
	})
}
