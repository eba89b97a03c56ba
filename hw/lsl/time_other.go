//go:build !linux

package lsl

import "time"

func sleepFinely(d time.Duration) { time.Sleep(d) }

var started = time.Now()

// localClock is in seconds. It is not liblsl's clock, so an inlet must correct stamps, as it does those of another machine.
func localClock() float64 { return time.Since(started).Seconds() }
