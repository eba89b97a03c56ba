package daemon

import (
	"runtime"
	"testing"

	"golang.org/x/sys/unix"
)

func niceness(t *testing.T) int32 {
	t.Helper()
	attr, err := unix.SchedGetAttr(0, 0)
	if err != nil {
		t.Error(err)
		return 0
	}
	return attr.Nice
}

func TestOnlyTheSlowLoopsThreadGivesWay(t *testing.T) {
	before := niceness(t)
	slow := make(chan int32)
	go func() {
		giveWay()
		slow <- niceness(t)
	}()
	if got, want := <-slow, min(before+10, 19); got != want {
		t.Errorf("its niceness is %d, want %d", got, want)
	}
	if after := niceness(t); after != before {
		t.Errorf("another thread's went from %d to %d", before, after)
	}
}

func TestAThreadThatAllowsInterruptionKeepsItsShare(t *testing.T) {
	own := make(chan int32)
	go func() {
		allowInterruption()
		own <- niceness(t)
	}()
	if got, want := <-own, niceness(t); got != want {
		t.Errorf("its niceness is %d, want %d", got, want)
	}
}

func TestThreadsAreAddedForTheRunAlone(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(2))
	for setting, want := range map[string]int{"": leastThreads, "2": 2} {
		t.Setenv("GOMAXPROCS", setting)
		restore := addThreads()
		if got := runtime.GOMAXPROCS(0); got != want {
			t.Errorf("with GOMAXPROCS=%s, %d threads run, want %d", setting, got, want)
		}
		restore()
		if got := runtime.GOMAXPROCS(0); got != 2 {
			t.Errorf("%d threads run afterwards, want 2", got)
		}
	}
}
