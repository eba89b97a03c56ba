//go:build !linux

package bench

import "time"

// threadTime falls back on the wall clock.
func threadTime() time.Duration { return wallTime() }
