package runlog

import (
	"errors"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"syscall"
	"testing"
	"testing/synctest"
	"time"

	"entrain/internal/base/usage"
)

// disk is a file in memory that can fill up, stall and fail.
type disk struct {
	mu                    sync.Mutex
	data                  []byte
	room                  int // 0 is unlimited
	syncErr               error
	stallWrite, stallSync chan struct{}
}

func (d *disk) Write(p []byte) (n int, err error) {
	if d.stallWrite != nil {
		<-d.stallWrite
	}
	d.mu.Lock()
	defer d.mu.Unlock()
	if d.room > 0 && len(d.data)+len(p) > d.room {
		p, err = p[:d.room-len(d.data)], syscall.ENOSPC
	}
	d.data = append(d.data, p...)
	return len(p), err
}

func (d *disk) Sync() error {
	if d.stallSync != nil {
		<-d.stallSync
	}
	return d.syncErr
}

func (d *disk) Close() error { return nil }

func (d *disk) bytes() []byte {
	d.mu.Lock()
	defer d.mu.Unlock()
	return slices.Clone(d.data)
}

// feed adds a record every 10 ms for a while, and returns them.
func feed(w *Writer, d time.Duration) (records []Record) {
	for range d / (10 * time.Millisecond) {
		r := Record{Kind: Signal, Payload: []byte(time.Now().String())}
		w.Add(r.Kind, r.Payload)
		records = append(records, r)
		time.Sleep(10 * time.Millisecond)
	}
	return records
}

func TestRecordsReachTheFileWithinATenthOfASecond(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		d := &disk{stallSync: make(chan struct{})}
		w := NewWriter(d)
		w.Add(Setup, nil)
		synctest.Wait()
		if got, _ := readAll(d.bytes()); len(got) != 1 {
			t.Error("the first record was not written at once")
		}
		for added := 1; added < 200; added++ {
			feed(w, 10*time.Millisecond)
			if got, _ := readAll(d.bytes()); len(got) < added-10 {
				t.Fatalf("%d of %d records are written", len(got), added)
			}
			if err := w.Trouble(); err != nil {
				t.Fatal(err)
			}
		}
		time.Sleep(unsyncedAfter)
		if w.Trouble() == nil {
			t.Error("a disk that never finishes a sync is no trouble")
		}
		close(d.stallSync)
		if err := errors.Join(w.Close(), w.Close()); err != nil {
			t.Error(err)
		}
	})
}

func TestAFullDiskLosesNothingIfSpaceIsFreed(t *testing.T) {
	for _, freed := range []bool{true, false} {
		synctest.Test(t, func(t *testing.T) {
			d := &disk{room: 1000}
			w := NewWriter(d)
			want := feed(w, time.Second)
			if err := w.Trouble(); !errors.Is(err, syscall.ENOSPC) {
				t.Errorf("trouble is %v on a full disk", err)
			}
			if freed {
				d.mu.Lock()
				d.room = 0
				d.mu.Unlock()
			}
			want = append(want, feed(w, time.Second)...)
			trouble, closed := w.Trouble(), w.Close()
			if (trouble == nil) != freed || (closed == nil) != freed {
				t.Errorf("freed %v: trouble %v, and Close gave %v", freed, trouble, closed)
			}
			n := readPrefix(t, d.bytes(), want)
			if n == 0 || (n == len(want)) != freed {
				t.Errorf("freed %v: read %d of %d records", freed, n, len(want))
			}
		})
	}
}

func TestASlowDiskNeverHoldsUpTheCaller(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		d := &disk{stallWrite: make(chan struct{})}
		w, start := NewWriter(d), time.Now()
		want := feed(w, 3*time.Second)
		if took, err := time.Since(start), w.Trouble(); took != 3*time.Second || err == nil {
			t.Errorf("3 s of records took %v, with trouble %v", took, err)
		}
		close(d.stallWrite)
		want = append(want, feed(w, time.Second)...)
		if err := errors.Join(w.Trouble(), w.Close()); err != nil {
			t.Error(err)
		}
		if n := readPrefix(t, d.bytes(), want); n != len(want) {
			t.Fatalf("read %d of %d records", n, len(want))
		}
		if got, _ := readAll(d.bytes()); got[100].Time != time.Second {
			t.Errorf("the record added after a second has the time %v", got[100].Time)
		}
	})
}

func TestADiskTooFarBehindEndsTheRecordingWithoutAHole(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		d := &disk{stallWrite: make(chan struct{})}
		w := NewWriter(d)
		w.room = 2000
		want := feed(w, time.Second)
		close(d.stallWrite)
		feed(w, time.Second)
		if w.Trouble() == nil || w.Close() == nil {
			t.Error("records were lost in silence")
		}
		if n := readPrefix(t, d.bytes(), want); n == 0 || n == len(want) {
			t.Errorf("read %d of %d records", n, len(want))
		}
	})
}

func TestCloseGivesUpOnADeadDisk(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		d := &disk{stallWrite: make(chan struct{})}
		defer close(d.stallWrite)
		if err := NewWriter(d).Close(); err == nil {
			t.Error("Close gave no error")
		}
	})
}

func TestAFailedSyncIsTroubleUnlessThereIsNoSuchCall(t *testing.T) {
	for cause, bad := range map[error]bool{syscall.EIO: true, syscall.EINVAL: false, syscall.ENOSYS: false} {
		synctest.Test(t, func(t *testing.T) {
			w := NewWriter(&disk{syncErr: cause})
			feed(w, time.Second)
			if trouble, closed := w.Trouble(), w.Close(); (trouble != nil) != bad || (closed != nil) != bad {
				t.Errorf("%v: trouble %v, and Close gave %v", cause, trouble, closed)
			}
		})
	}
}

func TestAddDoesNotAllocate(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		w, payload := NewWriter(&disk{}), make([]byte, 300)
		defer w.Close()
		for range 4 { // both buffers grow to their working size
			for range 200 {
				w.Add(Signal, payload)
			}
			time.Sleep(writeEvery)
			synctest.Wait()
		}
		if n := testing.AllocsPerRun(100, func() { w.Add(Signal, payload) }); n != 0 {
			t.Errorf("%v allocations", n)
		}
	})
}

func TestARunIsNeverOverwritten(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "new", "folder")
	w, err := Create(dir)
	if err != nil {
		t.Fatal(err)
	}
	w.Add(Setup, []byte("first"))
	if _, err := Create(dir); !usage.Is(err) {
		t.Errorf("during the run: %v", err)
	}
	if err := w.Close(); err != nil {
		t.Fatal(err)
	}
	if _, err := Create(dir); !usage.Is(err) || !strings.Contains(err.Error(), "--out") {
		t.Errorf("after the run: %v", err)
	}
	data, _ := os.ReadFile(filepath.Join(dir, FileName))
	if n := readPrefix(t, data, []Record{{Kind: Setup, Payload: []byte("first")}}); n != 1 {
		t.Errorf("the run now holds %d records", n)
	}
}

func TestASimulationWaitsForASlowDisk(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		const records, size = 24, 1 << 20
		d := &disk{stallWrite: make(chan struct{})}
		time.AfterFunc(time.Second, func() { close(d.stallWrite) })
		w := NewWriter(d)
		w.room = 2 * patientWaiting
		for range records {
			w.AddPatiently(Event, make([]byte, size))
		}
		if err := w.Close(); err != nil {
			t.Error(err)
		}
		if got, _ := readAll(d.bytes()); len(got) != records {
			t.Errorf("read %d of %d records", len(got), records)
		}
	})
}

func TestAFastStreamIsPackedALittleAtATime(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		w := NewWriter(&disk{})
		defer w.Close()
		for ms := range 150 {
			w.Add(Event, make([]byte, blockSize/4))
			time.Sleep(time.Millisecond)
			if waiting := w.backlog(); ms > 100 && waiting > 2*blockSize {
				t.Fatalf("%d bytes wait after %d ms", waiting, ms)
			}
		}
	})
}

func TestTheWriterIsPreparedAtTheFirstRecord(t *testing.T) {
	w, err := Create(t.TempDir())
	if err != nil {
		t.Fatal(err)
	}
	defer w.Close()
	prepared := make(chan struct{})
	w.Prepare(func() { close(prepared) })
	w.Add(Setup, []byte("{}"))
	select {
	case <-prepared:
	case <-time.After(time.Minute):
		t.Error("it was never prepared")
	}
}
