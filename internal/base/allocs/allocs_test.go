package allocs

import (
	"runtime"
	"testing"
)

var kept, keptElsewhere []byte

func TestOnlyTheCountedCallsAllocationsCount(t *testing.T) {
	start, done := make(chan bool, 1), make(chan bool, 1)
	go func() {
		<-start
		keptElsewhere = make([]byte, 100)
		done <- true
	}()
	before := Total()
	Count(func() {
		start <- true
		for len(done) == 0 {
			runtime.Gosched()
		}
		for range 3 {
			kept = make([]byte, 100)
		}
	})
	if got := Total() - before; got != 3 {
		t.Errorf("%d allocations were counted, want 3", got)
	}
}

func TestWarmLeavesOutTheFirstCall(t *testing.T) {
	if got := Warm(func() { kept = make([]byte, 100) }); got != 1 {
		t.Errorf("%d allocations were counted, want 1", got)
	}
}
