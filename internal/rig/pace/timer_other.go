//go:build !linux

package pace

import (
	"context"
	"time"
)

// Timer sleeps until absolute deadlines, as exactly as the Go runtime can.
type Timer struct{}

// NewTimer returns a timer, which must be closed.
func NewTimer() (*Timer, error) { return &Timer{}, nil }

// Wait returns at the deadline, or when ctx ends.
func (*Timer) Wait(ctx context.Context, deadline time.Time) error {
	select {
	case <-ctx.Done():
	case <-time.After(time.Until(deadline)):
	}
	return ctx.Err()
}

// Close frees the timer. It may be repeated.
func (*Timer) Close() error { return nil }
