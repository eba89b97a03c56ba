// Package allocs counts the allocations of one goroutine. The runtime's plain count
// will not do, since timers in the NATS server and in the runtime add to it.
package allocs

import (
	"reflect"
	"runtime"
	"strings"
)

// Warm returns how often f allocates, after a first call that does not count.
func Warm(f func()) int64 {
	f()
	before := Total()
	Count(f)
	return Total() - before
}

// Count calls f, and adds its allocations to the total.
//
//go:noinline
func Count(f func()) {
	usual := runtime.MemProfileRate
	runtime.MemProfileRate = 1
	f()
	runtime.MemProfileRate = usual
}

// Total is the number of allocations made so far under [Count].
func Total() (total int64) {
	// The profile is up to two collections behind.
	for range 3 {
		runtime.GC()
	}
	var records []runtime.MemProfileRecord
	n, complete := runtime.MemProfile(nil, true)
	for !complete {
		records = make([]runtime.MemProfileRecord, 2*n)
		n, complete = runtime.MemProfile(records, true)
	}
	for _, record := range records[:n] {
		if counts(record.Stack()) {
			total += record.AllocObjects
		}
	}
	return total
}

// counts reports whether an allocation was made under Count. It leaves out the cache
// that the runtime builds for a type assertion or switch, once and at a random call.
func counts(stack []uintptr) bool {
	entry := reflect.ValueOf(Count).Pointer()
	for _, pc := range stack {
		switch f := runtime.FuncForPC(pc); {
		case f == nil:
		case strings.HasPrefix(f.Name(), "runtime.build") && strings.HasSuffix(f.Name(), "Cache"):
			return false
		case f.Entry() == entry:
			return true
		}
	}
	return false
}
