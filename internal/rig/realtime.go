package rig

import (
	"errors"
	"slices"

	"entrain/internal/config"
	"entrain/internal/rig/pace"
)

func checkRealtime(cfg *config.Config) error {
	c := &cfg.Rig.Realtime
	if c.Priority < 0 || c.Priority > 99 {
		return errors.New("rig.realtime.priority must be from 0 to 99")
	}
	if slices.ContainsFunc(c.CPUs, func(cpu int) bool { return cpu < 0 }) {
		return errors.New("rig.realtime.cpus counts from 0")
	}
	return nil
}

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
