//go:build unix

package recording

import (
	"bufio"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"runtime"
	"syscall"
	"testing"
	"time"
)

const (
	benchRate     = 250
	benchChannels = 2
)

// writer makes the files of a recording in a folder.
type writer struct {
	*bufio.Writer
	b   *testing.B
	dir string
}

// file writes one file, and returns its path.
func (w *writer) file(name string, content func()) string {
	path := filepath.Join(w.dir, name)
	if err := os.MkdirAll(filepath.Dir(path), 0o700); err != nil {
		w.b.Fatal(err)
	}
	f, err := os.Create(path)
	if err != nil {
		w.b.Fatal(err)
	}
	w.Writer = bufio.NewWriter(f)
	content()
	if err := errors.Join(w.Flush(), f.Close()); err != nil {
		w.b.Fatal(err)
	}
	return path
}

// put writes values. An error shows when the file is flushed.
func (w *writer) put(order binary.ByteOrder, values ...any) {
	for _, v := range values {
		_ = binary.Write(w, order, v)
	}
}

// samples writes so many seconds of values of a size.
func (w *writer) samples(seconds, size int) {
	second := make([]byte, benchRate*benchChannels*size)
	for i := range second {
		second[i] = byte(i % 61)
	}
	for range seconds {
		w.put(binary.LittleEndian, second)
	}
}

// longFiles write a recording of so many seconds, and return the path to open.
var longFiles = map[string]func(w *writer, seconds int) string{
	"CSV in bursts": func(w *writer, seconds int) string {
		return w.file("a.csv", func() {
			fmt.Fprintln(w, "time,a,b")
			for k := range seconds * benchRate {
				fmt.Fprintf(w, "%.5f,%g,%g\n", float64(k/9*9)/benchRate+float64(k%9)*2e-5, tone(0, k), tone(1, k))
			}
		})
	},
	"npy": func(w *writer, seconds int) string {
		return w.file("a.npy", func() {
			fmt.Fprint(w, npyFile("<f4", false, fmt.Sprint(seconds*benchRate, ",", benchChannels), nil))
			w.samples(seconds, 4)
		})
	},
	"EDF": func(w *writer, seconds int) string {
		return w.file("a.edf", func() {
			header, err := os.ReadFile("testdata/cut.edf")
			if err != nil {
				w.b.Fatal(err)
			}
			w.put(binary.LittleEndian, header[:256*(benchChannels+1)])
			w.samples(seconds, 2)
		})
	},
	"BrainVision": func(w *writer, seconds int) string {
		w.file("a.eeg", func() { w.samples(seconds, 2) })
		return w.file("a.vhdr", func() {
			fmt.Fprint(w, "[Common Infos]\nDataFile=a.eeg\nDataFormat=BINARY\nNumberOfChannels=2\nSamplingInterval=4000\n",
				"[Binary Infos]\nBinaryFormat=INT_16\n[Channel Infos]\nCh1=a\nCh2=b\n")
		})
	},
	"XDF with a pause of days": func(w *writer, seconds int) string {
		return w.file("a.xdf", func() {
			const info = "<info><channel_count>2</channel_count><nominal_srate>250</nominal_srate><channel_format>int16</channel_format></info>"
			w.put(binary.LittleEndian, []byte("XDF:\x04"), uint32(6+len(info)), uint16(2), uint32(1), []byte(info))
			for k := range seconds {
				stamp := float64(k + 2*k/seconds*3*86400)
				rest := make([]byte, 4+(benchRate-1)*5)
				w.put(binary.LittleEndian, byte(4), uint32(17+len(rest)), uint16(3), uint32(1), []byte{1, benchRate, 8}, stamp, rest)
			}
		})
	},
	"FIF": func(w *writer, seconds int) string {
		return w.file("a.fif", func() {
			channel := []int32{203, 30, 96, 0, 27: 0}
			w.put(binary.BigEndian, []int32{100, 31, 20, 0, 8: 0}, []int32{104, 3, 4, 0, 101}, []int32{201, 4, 4, 0}, float32(benchRate),
				channel, channel, []int32{104, 3, 4, 0, 102})
			for range seconds {
				w.put(binary.BigEndian, []int32{300, 4, 4 * benchRate * benchChannels, 0})
				w.samples(1, 4)
			}
		})
	},
	"EEGLAB in one file": func(w *writer, seconds int) string {
		return w.file("a.set", func() {
			variable := func(name string, rows, cols int32) {
				size := 8 * rows * cols
				w.put(binary.LittleEndian, []int32{14, 56 + size, 6, 8, 6, 0, 5, 8, rows, cols, 1, int32(len(name))},
					append([]byte(name), make([]byte, 8-len(name))...), []int32{9, size})
			}
			fmt.Fprintf(w, "%-124s\x00\x01IM", "MATLAB 5.0")
			for name, value := range map[string]int{"nbchan": benchChannels, "pnts": seconds * benchRate, "srate": benchRate} {
				variable(name, 1, 1)
				w.put(binary.LittleEndian, float64(value))
			}
			variable("data", benchChannels, int32(seconds*benchRate))
			w.samples(seconds, 8)
		})
	},
	"Open Ephys": func(w *writer, seconds int) string {
		w.file("continuous/a/continuous.dat", func() { w.samples(seconds, 2) })
		w.file("continuous/a/sample_numbers.npy", func() {
			fmt.Fprint(w, npyFile("<i8", false, fmt.Sprint(seconds*benchRate, ","), nil))
			for k := range int64(seconds * benchRate) {
				w.put(binary.LittleEndian, k)
			}
		})
		return w.file("structure.oebin", func() {
			fmt.Fprint(w, `{"continuous": [{"folder_name": "a", "sample_rate": 250, "num_channels": 2, "channels": [{}, {}]}]}`)
		})
	},
}

// readWhole opens and reads a recording, and calls visit a few times on the way.
func readWhole(b *testing.B, path string, seconds int, visit func()) {
	r, err := Open(path, Options{})
	if err != nil {
		b.Fatal(err)
	}
	defer r.Close()
	if info := r.Info(); info.Samples-info.Missing != int64(seconds*benchRate) {
		b.Fatalf("got %+v", info)
	}
	row := make([]float64, benchChannels)
	for k := int64(0); err == nil; k++ {
		if k%(r.Info().Samples/4) == 0 {
			visit()
		}
		err = r.Read(row)
	}
	if !errors.Is(err, io.EOF) {
		b.Fatal(err)
	}
}

// processorTime is what the process has used so far, which other programs do not lengthen.
func processorTime(b *testing.B) time.Duration {
	var used syscall.Rusage
	if err := syscall.Getrusage(syscall.RUSAGE_SELF, &used); err != nil {
		b.Fatal(err)
	}
	return time.Duration(used.Utime.Nano() + used.Stime.Nano())
}

func liveBytes() float64 {
	var m runtime.MemStats
	runtime.GC()
	runtime.ReadMemStats(&m)
	return float64(m.HeapAlloc)
}

// BenchmarkTenTimesAsLong compares 50 minutes with 5, by the least processor time of
// each and by the largest live heap while it is read.
func BenchmarkTenTimesAsLong(b *testing.B) {
	seconds := [2]int{300, 3000}
	for name, write := range longFiles {
		b.Run(name, func(b *testing.B) {
			var paths [2]string
			var heap [2]float64
			for i := range paths {
				paths[i] = write(&writer{b: b, dir: b.TempDir()}, seconds[i])
				readWhole(b, paths[i], seconds[i], func() { heap[i] = max(heap[i], liveBytes()) })
			}
			least := [2]time.Duration{time.Hour, time.Hour}
			for b.Loop() {
				// The short one is read ten times, so that both are timed for as long.
				for i, repeats := range []int{10, 1} {
					start := processorTime(b)
					for range repeats {
						readWhole(b, paths[i], seconds[i], func() {})
					}
					least[i] = min(least[i], (processorTime(b)-start)/time.Duration(repeats))
				}
			}
			b.ReportMetric(float64(least[1])/float64(least[0]), "x-time")
			b.ReportMetric(heap[1]/heap[0], "x-memory")
		})
	}
}
