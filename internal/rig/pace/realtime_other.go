//go:build !linux

package pace

import "errors"

// SetPriority gives the process a real-time priority, on Linux.
func SetPriority(int) error { return errors.New("real-time priority is available on Linux only") }

// Pin keeps the process on some CPUs, on Linux.
func Pin([]int) error { return errors.New("choosing CPUs is available on Linux only") }

// LockMemory keeps the process out of swap, on Linux.
func LockMemory() error { return errors.New("locked memory is available on Linux only") }
