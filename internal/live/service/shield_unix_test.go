//go:build unix

package service

import (
	"fmt"
	"os"
	"os/exec"
	"regexp"
	"strconv"
	"syscall"
	"testing"
	"time"
)

func TestShieldZeroesBeforeTheDump(t *testing.T) {
	if number, err := strconv.Atoi(os.Getenv("SHIELD_SIGNAL")); err == nil {
		Shield(t.Context(), func(string) {
			fmt.Println("zeroed")
			if number == int(syscall.SIGABRT) {
				select {} // a stuck device must not keep the process from ending
			}
		})
		_ = syscall.Kill(os.Getpid(), syscall.Signal(number))
		time.Sleep(time.Minute)
		return
	}
	for _, s := range []syscall.Signal{syscall.SIGQUIT, syscall.SIGABRT} {
		child := exec.Command(os.Args[0], "-test.run", t.Name())
		child.Env = []string{fmt.Sprint("SHIELD_SIGNAL=", int(s))}
		if out, err := child.CombinedOutput(); err == nil || !regexp.MustCompile(`(?s)^zeroed\nSIG(QUIT|ABRT).*goroutine`).Match(out) {
			t.Errorf("%v: error %v, output %.200s", s, err, out)
		}
	}
}
