package runlog

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"sync"
	"syscall"
	"time"

	"entrain/internal/base/usage"
)

const (
	writeEvery = 50 * time.Millisecond
	syncEvery  = 500 * time.Millisecond
	// slowAfter is how long records may wait for the disk before that is trouble.
	slowAfter = 2 * time.Second
	// unsyncedAfter is the same for the system's cache, which can take writes long after the disk has stopped.
	unsyncedAfter = 30 * time.Second
	// maxWaiting bytes are held for a disk that is full or slow. Then the
	// recording ends, since one with a hole could not be replayed.
	maxWaiting = 256 << 20
	// patientWaiting bytes may wait before AddPatiently does.
	patientWaiting = 4 << 20
	// closeWait bounds how long Close waits for a disk that does not answer.
	closeWait = 10 * time.Second
)

// File is where a Writer puts its bytes.
type File interface {
	io.WriteCloser
	Sync() error
}

// Writer records without ever making its caller wait for the disk.
type Writer struct {
	file    File
	start   time.Time
	room    int           // for waiting records, in bytes
	first   chan struct{} // closed by the first record, which a reader cannot do without
	hurry   chan struct{} // takes word from a caller that waits for the queue to empty
	quit    chan struct{}
	done    chan error
	close   func() error
	prepare func() // may be nil

	mu        sync.Mutex
	waiting   []byte    // records, not packed yet
	caughtUp  time.Time // everything added before this is written
	synced    time.Time // when the latest sync ended
	begun     bool
	writeErr  error // from the latest write
	permanent error // records were lost
}

// Create starts a recording in dir, which it makes if need be. It never overwrites one.
func Create(dir string) (*Writer, error) {
	if err := os.MkdirAll(dir, 0o755); err != nil {
		return nil, usage.Unwritable(dir, "--out", err)
	}
	f, err := os.OpenFile(filepath.Join(dir, FileName), os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o644)
	if errors.Is(err, fs.ErrExist) {
		return nil, usage.Errorf("%s already holds a recorded run, and none is ever overwritten; choose another --out", dir)
	}
	if err != nil {
		return nil, usage.Unwritable(dir, "--out", err)
	}
	if folder, err := os.Open(dir); err == nil {
		_ = folder.Sync() // so that a power cut leaves the file's name; not every system can
		folder.Close()
	}
	return NewWriter(f), nil
}

// NewWriter starts a recording in an empty file, which Close closes.
func NewWriter(f File) *Writer {
	now := time.Now()
	w := &Writer{
		file: f, start: now, room: maxWaiting, caughtUp: now, synced: now,
		first: make(chan struct{}), hurry: make(chan struct{}), quit: make(chan struct{}), done: make(chan error, 1),
	}
	w.close = sync.OnceValue(w.finish)
	go func() {
		// Syncing can take seconds on a busy disk, and must not hold up the writes.
		var syncing sync.WaitGroup
		syncing.Go(w.syncLoop)
		w.writeLoop()
		syncing.Wait()
		w.done <- cmp.Or(w.sync(), f.Close())
	}()
	return w
}

// Prepare has the goroutine that packs and writes call f when the first record comes. It must precede that.
func (w *Writer) Prepare(f func()) { w.prepare = f }

// Add copies a record into memory. It allocates only when the disk has fallen further behind than ever before.
func (w *Writer) Add(kind Kind, payload []byte) {
	w.mu.Lock()
	defer w.mu.Unlock()
	if w.permanent == nil && (len(w.waiting) > w.room || len(payload) > maxPayload) {
		w.permanent = errors.New("the disk fell too far behind, so the recording has ended early")
	}
	if w.permanent == nil {
		w.waiting = appendRecord(w.waiting, Record{kind, time.Since(w.start), payload})
	}
	if !w.begun {
		w.begun = true
		close(w.first)
	}
}

// AddPatiently is Add for a simulation, which can outrun the packing or the disk. It waits for them, unless they are in trouble.
func (w *Writer) AddPatiently(kind Kind, payload []byte) {
	for w.backlog() > patientWaiting && w.Trouble() == nil {
		select {
		case w.hurry <- struct{}{}:
		case <-time.After(writeEvery):
		}
	}
	w.Add(kind, payload)
}

func (w *Writer) backlog() int {
	w.mu.Lock()
	defer w.mu.Unlock()
	return len(w.waiting)
}

// Trouble says why records are not reaching the disk, or returns nil while they are.
func (w *Writer) Trouble() error {
	w.mu.Lock()
	defer w.mu.Unlock()
	switch {
	case w.permanent != nil:
		return w.permanent
	case w.writeErr != nil:
		return w.writeErr
	case time.Since(w.caughtUp) > slowAfter:
		return fmt.Errorf("the disk is more than %v behind", slowAfter)
	case time.Since(w.synced) > unsyncedAfter:
		return fmt.Errorf("the disk has confirmed nothing for %v", unsyncedAfter)
	}
	return nil
}

// Close writes what is waiting, and reports whether anything was lost. It may be repeated.
func (w *Writer) Close() error { return w.close() }

func (w *Writer) finish() error {
	close(w.quit)
	select {
	case err := <-w.done:
		w.mu.Lock()
		defer w.mu.Unlock()
		return cmp.Or(w.permanent, w.writeErr, err)
	case <-time.After(closeWait):
		return errors.New("the disk does not answer; the end of the recording is lost")
	}
}

// writeLoop keeps trying after a failed write, so that nothing is lost if space is freed in time.
func (w *Writer) writeLoop() {
	out := output{file: w.file, packer: newPacker(), unwritten: append([]byte(magic), version)}
	var batch []byte
	var taken time.Time // when the batch was
	wait := writeEvery
	for closing, first := false, w.first; ; {
		err := out.flush()
		now := time.Now()
		if err == nil {
			w.mu.Lock()
			batch, w.waiting = w.waiting, batch[:0]
			w.mu.Unlock()
			wait = blockTime(len(batch), now.Sub(taken))
			taken = now
			out.records = batch
			err = out.flush()
		}
		w.mu.Lock()
		w.writeErr = err
		if err == nil {
			w.caughtUp = now
		}
		w.mu.Unlock()
		if closing {
			return
		}
		select {
		case <-w.quit:
			closing = true
		case <-first:
			first = nil
			if w.prepare != nil {
				w.prepare()
			}
		case <-w.hurry:
		case <-time.After(wait):
		}
	}
}

// blockTime returns how long to wait after so many bytes came in a span. A fast stream is taken
// about a block at a time, since packing 50 ms of it at once would keep a core from the control loop.
func blockTime(size int, span time.Duration) time.Duration {
	seconds := span.Seconds() * blockSize / float64(max(1, size))
	return max(time.Millisecond, time.Duration(min(seconds, writeEvery.Seconds())*float64(time.Second)))
}

// output is what has left the queue and is not yet in the file.
type output struct {
	file      File
	packer    *packer
	records   []byte // that are not packed yet
	frame     []byte
	unwritten []byte // the end of frame
}

// flush packs and writes a block at a time. After an error it goes on where it stopped.
func (o *output) flush() error {
	for len(o.unwritten) > 0 || len(o.records) > 0 {
		if len(o.unwritten) == 0 {
			var block Record
			block, o.records = o.packer.pack(o.records)
			o.frame = appendFrame(o.frame[:0], block)
			o.unwritten = o.frame
		}
		n, err := o.file.Write(o.unwritten)
		o.unwritten = o.unwritten[n:]
		if err != nil {
			return err
		}
	}
	return nil
}

func (w *Writer) syncLoop() {
	for {
		select {
		case <-w.quit:
			return
		case <-time.After(syncEvery):
		}
		err := w.sync()
		w.mu.Lock()
		// After a failure the kernel may have dropped what it could not store.
		w.synced, w.permanent = time.Now(), cmp.Or(w.permanent, err)
		w.mu.Unlock()
	}
}

// sync does not count it as a failure that a file system has no such call.
func (w *Writer) sync() error {
	if err := w.file.Sync(); !errors.Is(err, errors.ErrUnsupported) && !errors.Is(err, syscall.EINVAL) {
		return err
	}
	return nil
}
