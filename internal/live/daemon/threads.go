package daemon

import (
	"os"
	"runtime"

	"entrain/internal/files/network"
)

const (
	// leastThreads leaves two to samples and NATS while the slow loop and the recording each hold one.
	leastThreads = 4
	// manyRegions make a turn of the slow loop long enough to delay commands for a noticeable share of the time.
	manyRegions = 256
)

// large reports whether the slow loop and the recording must be kept out of the commands' way.
// For a small network, more threads would only add to the waking of cores.
func large(net *network.Network) bool { return len(net.Labels) >= manyRegions }

// addThreads lets more goroutines run at once than a small machine has cores, until restore is called.
// Go hears of a new sample only when it has a thread to spare, and takes none from a computation
// for 10 ms. The system's scheduler is quicker. A user's own GOMAXPROCS stands.
func addThreads() (restore func()) {
	before := runtime.GOMAXPROCS(0)
	if before >= leastThreads || os.Getenv("GOMAXPROCS") != "" || realTime() {
		return func() {}
	}
	runtime.GOMAXPROCS(leastThreads)
	return func() { runtime.GOMAXPROCS(before) }
}
