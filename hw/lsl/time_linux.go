package lsl

import (
	"errors"
	"time"

	"golang.org/x/sys/unix"
)

// sleepFinely blocks the thread itself, because Go's timers on Linux wake up to
// a millisecond late.
func sleepFinely(d time.Duration) {
	left := unix.NsecToTimespec(int64(d))
	for interrupted := true; interrupted; {
		interrupted = errors.Is(unix.Nanosleep(&left, &left), unix.EINTR)
	}
}

// localClock is in seconds. It is liblsl's clock too, so stamps from this machine need no correction.
func localClock() float64 {
	var now unix.Timespec
	_ = unix.ClockGettime(unix.CLOCK_MONOTONIC, &now) // it fails only for an unknown clock
	return float64(now.Nano()) / 1e9
}
