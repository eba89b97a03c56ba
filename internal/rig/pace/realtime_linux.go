package pace

import (
	"errors"
	"fmt"
	"os"
	"runtime"
	"strconv"

	"golang.org/x/sys/unix"
)

// SetPriority gives the process a real-time priority from 1 to 99.
func SetPriority(priority int) error {
	attr := unix.SchedAttr{Policy: unix.SCHED_RR, Priority: uint32(priority)}
	if err := eachThread(func(id int) error { return unix.SchedSetAttr(id, &attr, 0) }); err != nil {
		return fmt.Errorf("real-time priority %d was refused (%w); allow it with LimitRTPRIO=%[1]d in the systemd unit, or rtprio in /etc/security/limits.conf", priority, err)
	}
	return nil
}

// Pin keeps the process on some CPUs, counted from 0.
func Pin(cpus []int) error {
	var wanted, got unix.CPUSet
	for _, cpu := range cpus {
		wanted.Set(cpu)
	}
	err := eachThread(func(id int) error { return unix.SchedSetaffinity(id, &wanted) })
	if err == nil {
		err = unix.SchedGetaffinity(0, &got)
	}
	for _, cpu := range cpus {
		if err != nil || !got.IsSet(cpu) { // the kernel drops the ones that it lacks in silence
			return fmt.Errorf("CPU %d was refused; name only CPUs that 'lscpu' lists and that the process's cpuset allows", cpu)
		}
	}
	// At real-time priority, a Go thread that spins for another on its own CPU holds it for a whole time slice.
	runtime.GOMAXPROCS(min(runtime.GOMAXPROCS(0), got.Count()))
	return nil
}

// LockMemory keeps the process out of swap.
func LockMemory() error {
	const remedy = "allow it with LimitMEMLOCK=infinity in the systemd unit, or memlock unlimited in /etc/security/limits.conf"
	// Under a finite limit the lock may succeed, and a later allocation end the process.
	var limit unix.Rlimit
	if err := unix.Getrlimit(unix.RLIMIT_MEMLOCK, &limit); err != nil || limit.Cur != unix.RLIM_INFINITY {
		return fmt.Errorf("locked memory was refused, since its limit is %d KiB; %s", limit.Cur>>10, remedy)
	}
	if err := unix.Mlockall(unix.MCL_CURRENT | unix.MCL_FUTURE | unix.MCL_ONFAULT); err != nil {
		return fmt.Errorf("locked memory was refused (%w); %s", err, remedy)
	}
	return nil
}

// eachThread reaches all threads, because a goroutine is woken by whichever of
// them polls. Later threads inherit from the one that starts them.
func eachThread(set func(id int) error) error {
	done := map[int]bool{}
	for {
		before := len(done)
		threads, err := os.ReadDir("/proc/self/task")
		if err != nil {
			return err
		}
		for _, thread := range threads {
			id, _ := strconv.Atoi(thread.Name())
			if err := set(id); err != nil && !errors.Is(err, unix.ESRCH) {
				return err
			}
			done[id] = true
		}
		if len(done) == before { // no thread was started meanwhile
			return nil
		}
	}
}
