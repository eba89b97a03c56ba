package rig

import (
	"slices"

	"entrain/internal/config"
	"entrain/internal/rig/pace"
)

// tune asks for the configured scheduling, and returns what was refused.
func tune(c config.Realtime) (refused []error) {
	if len(c.CPUs) > 0 {
		refused = append(refused, pace.Pin(c.CPUs))
	}
	if c.LockMemory {
		refused = append(refused, pace.LockMemory())
	}
	if c.Priority > 0 {
		refused = append(refused, pace.SetPriority(c.Priority))
	}
	return slices.DeleteFunc(refused, func(err error) bool { return err == nil })
}
