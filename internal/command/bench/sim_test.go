//go:build unix

package bench

import (
	"fmt"
	"syscall"
	"testing"
	"time"

	"entrain/internal/base/testref"
	"entrain/sim"
)

// cpuTime returns the processor time that work takes, on all threads.
func cpuTime(b *testing.B, work func()) time.Duration {
	used := func() time.Duration {
		var u syscall.Rusage
		if err := syscall.Getrusage(syscall.RUSAGE_SELF, &u); err != nil {
			b.Fatal(err)
		}
		return time.Duration(u.Utime.Nano() + u.Stime.Nano())
	}
	start := used()
	work()
	return used() - start
}

// BenchmarkSim compares what one more second of 'sim paper --control off' costs on
// Hagmann's connectome, with all its files, with a second of the dense textbook loop.
func BenchmarkSim(b *testing.B) {
	const shortS, longS, textbookS = 120, 720, 3
	simulate := func(seconds int) {
		scenario, err := sim.Load("paper", "control.mode=off", fmt.Sprint("sim.duration_s=", seconds),
			"network.weights="+testref.Path(b, "data/networks/tvb/connectivity_66.zip"),
			"network.partition="+testref.Path(b, "reference/hagmann66/partition.csv"))
		if err == nil {
			_, err = sim.Run(b.Context(), scenario, sim.Options{Dir: b.TempDir()})
		}
		if err != nil {
			b.Fatal(err)
		}
	}
	brain := randomBrain(66, usualDegree(66))
	textbook := newPlainBrain(brain, newTextbookKuramoto(brain))
	simulate(1) // loads the fonts

	var added, plain time.Duration
	for b.Loop() {
		added += cpuTime(b, func() { simulate(longS) })
		added -= cpuTime(b, func() { simulate(shortS) })
		plain += cpuTime(b, func() {
			for range int(textbookS * brain.RateHz) {
				textbook.step()
			}
		})
	}
	simMS := 1000 * added.Seconds() / float64(b.N*(longS-shortS))
	textbookMS := 1000 * plain.Seconds() / float64(b.N*textbookS)
	b.ReportMetric(simMS, "sim-ms/s")
	b.ReportMetric(textbookMS, "textbook-ms/s")
	b.ReportMetric(textbookMS/simMS, "times-faster")
}
