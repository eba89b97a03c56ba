package pace

import (
	"context"
	"errors"
	"os"
	"time"

	"golang.org/x/sys/unix"
)

// Timer sleeps until absolute deadlines. Go's own timers can be a millisecond
// late on Linux. A timerfd is exact, and unlike a sleeping system call it leaves
// the thread free for other goroutines.
type Timer struct {
	file *os.File
	fd   int
	// One moment on Go's clock and on the kernel's.
	epoch     time.Time
	monotonic int64
	count     [8]byte
}

// NewTimer returns a timer, which must be closed.
func NewTimer() (*Timer, error) {
	var now unix.Timespec
	epoch := time.Now()
	if err := unix.ClockGettime(unix.CLOCK_MONOTONIC, &now); err != nil {
		return nil, os.NewSyscallError("clock_gettime", err)
	}
	fd, err := unix.TimerfdCreate(unix.CLOCK_MONOTONIC, unix.TFD_NONBLOCK|unix.TFD_CLOEXEC)
	if err != nil {
		return nil, os.NewSyscallError("timerfd_create", err)
	}
	return &Timer{file: os.NewFile(uintptr(fd), "timerfd"), fd: fd, epoch: epoch, monotonic: now.Nano()}, nil
}

// Wait returns at the deadline, or within a tenth of a second of ctx ending.
func (t *Timer) Wait(ctx context.Context, deadline time.Time) error {
	const slice = 100 * time.Millisecond
	for {
		left := time.Until(deadline)
		if err := ctx.Err(); err != nil || left <= 0 {
			return err
		}
		wake := deadline.Sub(t.epoch) - max(0, left-slice)
		spec := unix.ItimerSpec{Value: unix.NsecToTimespec(t.monotonic + int64(wake))}
		if err := unix.TimerfdSettime(t.fd, unix.TFD_TIMER_ABSTIME, &spec, nil); err != nil {
			return os.NewSyscallError("timerfd_settime", err)
		}
		if _, err := t.file.Read(t.count[:]); err != nil {
			return err
		}
	}
}

// Close frees the timer. It may be repeated.
func (t *Timer) Close() error {
	if err := t.file.Close(); !errors.Is(err, os.ErrClosed) {
		return err
	}
	return nil
}
