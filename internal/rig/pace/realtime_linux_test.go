package pace

import (
	"runtime"
	"strings"
	"testing"

	"golang.org/x/sys/unix"
)

func TestPinReachesEveryThread(t *testing.T) {
	var before unix.CPUSet
	if err := unix.SchedGetaffinity(0, &before); err != nil {
		t.Fatal(err)
	}
	defer eachThread(func(id int) error { return unix.SchedSetaffinity(id, &before) }) //nolint:errcheck // it was allowed before
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(0))
	cpu := 0
	for !before.IsSet(cpu) {
		cpu++
	}
	if err := Pin([]int{cpu, 100000}); err == nil || !strings.Contains(err.Error(), "CPU 100000 was refused") {
		t.Error(err)
	}
	if err := Pin([]int{cpu}); err != nil {
		t.Fatal(err)
	}
	threads := 0
	err := eachThread(func(id int) error {
		var set unix.CPUSet
		err := unix.SchedGetaffinity(id, &set)
		threads++
		if err == nil && (set.Count() != 1 || !set.IsSet(cpu)) {
			t.Errorf("thread %d may run on %d CPUs", id, set.Count())
		}
		return err
	})
	if err != nil {
		t.Fatal(err)
	}
	if threads < 2 {
		t.Errorf("only %d thread was visited", threads)
	}
	if procs := runtime.GOMAXPROCS(0); procs != 1 {
		t.Errorf("GOMAXPROCS is %d on one CPU", procs)
	}
}

func TestRefusalsNameTheRemedy(t *testing.T) {
	if err := SetPriority(1000); err == nil || !strings.Contains(err.Error(), "LimitRTPRIO") {
		t.Error(err)
	}
	var limit unix.Rlimit
	if err := unix.Getrlimit(unix.RLIMIT_MEMLOCK, &limit); err != nil {
		t.Fatal(err)
	}
	defer unix.Setrlimit(unix.RLIMIT_MEMLOCK, &limit) //nolint:errcheck // it was allowed before
	if err := unix.Setrlimit(unix.RLIMIT_MEMLOCK, &unix.Rlimit{Max: limit.Max}); err != nil {
		t.Fatal(err)
	}
	if err := LockMemory(); err == nil || !strings.Contains(err.Error(), "LimitMEMLOCK") {
		t.Error(err)
	}
}
