package daemon

import (
	"runtime"
	"time"

	"golang.org/x/sys/unix"
)

// realTime reports whether the process has a real-time priority. A thread that spins
// for another would then keep that one from running, unless each has a core and the same priority.
func realTime() bool {
	attr, err := unix.SchedGetAttr(0, 0)
	return err == nil && attr.Priority > 0
}

// giveWay moves the calling goroutine for good to a thread that the others can interrupt at once. The lowest
// priority would be unsafe: the collector stops every thread, and on a busy machine would wait long for this one.
func giveWay() {
	const (
		nicer, nicest = 10, 19
		slice         = 100 * time.Millisecond // from Linux 6.12, a thread with a shorter one goes first
	)
	if realTime() {
		return
	}
	runtime.LockOSThread()
	attr, err := unix.SchedGetAttr(0, 0)
	if err != nil {
		return
	}
	attr.Nice = min(attr.Nice+nicer, nicest)
	attr.Runtime = uint64(slice)
	_ = unix.SchedSetAttr(0, attr, 0) // if it is refused, more commands are late
}
