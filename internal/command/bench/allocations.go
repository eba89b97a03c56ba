package bench

import (
	"reflect"
	"runtime"
)

// counted calls f with every allocation profiled. The runtime's plain count will
// not do, since timers in the NATS server and in the runtime add to it.
//
//go:noinline
func counted(f func()) {
	usual := runtime.MemProfileRate
	runtime.MemProfileRate = 1
	f()
	runtime.MemProfileRate = usual
}

// countedAllocations is the number of allocations made so far under counted.
func countedAllocations() (total int64) {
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
	entry := reflect.ValueOf(counted).Pointer()
	for _, record := range records[:n] {
		for _, pc := range record.Stack() {
			if f := runtime.FuncForPC(pc); f != nil && f.Entry() == entry {
				total += record.AllocObjects
				break
			}
		}
	}
	return total
}
