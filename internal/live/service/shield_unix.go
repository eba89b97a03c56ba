//go:build unix

package service

import (
	"context"
	"os"
	"os/signal"
	"syscall"
	"time"
)

// Shield calls zero before a signal suspends or crashes the process, until ctx ends. A DAC
// keeps its value when its writer stops, so Ctrl-Z would otherwise leave a direct current on.
func Shield(ctx context.Context, zero func(cause string)) {
	signal.Ignore(syscall.SIGTTOU) // a background job that logs must not be suspended for it
	signals := make(chan os.Signal, 1)
	signal.Notify(signals, syscall.SIGTSTP, syscall.SIGQUIT, syscall.SIGABRT)
	go func() {
		defer signal.Stop(signals)
		for {
			select {
			case <-ctx.Done():
				return
			case s := <-signals:
				obey(s.(syscall.Signal), zero)
			}
		}
	}()
}

func obey(s syscall.Signal, zero func(cause string)) {
	if s == syscall.SIGTSTP {
		zero("the rig was suspended")
		_ = syscall.Kill(os.Getpid(), syscall.SIGSTOP) // a process may always signal itself
		return
	}
	crash := func() {
		signal.Reset(s)
		_ = syscall.Kill(os.Getpid(), s)
	}
	time.AfterFunc(time.Second, crash) // the dump is wanted most when a device is stuck
	zero("the rig was told to crash")
	crash()
}
