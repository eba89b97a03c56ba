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

// allowInterruption moves the calling goroutine for good to a thread that a waking one can interrupt, with the same share of a busy machine.
func allowInterruption() { setThread(0, 5*time.Millisecond) }

// giveWay also lowers that share. The lowest would be unsafe: the collector
// stops every thread, and on a busy machine would wait long for this one.
func giveWay() { setThread(10, 100*time.Millisecond) }

// setThread raises the thread's niceness, and sets its time slice. From Linux 6.12, a thread with a shorter one goes first.
func setThread(nicer int32, slice time.Duration) {
	const nicest = 19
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
