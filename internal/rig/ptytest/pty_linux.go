package ptytest

import (
	"fmt"
	"io"
	"os"
	"testing"
	"time"

	"golang.org/x/sys/unix"
)

// patience keeps a test that waits for a byte in vain from hanging.
const patience = time.Minute

// Box is the far end of a serial port.
type Box struct {
	// Port is the name to open.
	Port string

	tb  testing.TB
	end *os.File
}

// New returns a box that lasts until the test ends.
func New(tb testing.TB) *Box {
	tb.Helper()
	fd, err := unix.Open("/dev/ptmx", unix.O_RDWR|unix.O_NOCTTY|unix.O_NONBLOCK|unix.O_CLOEXEC, 0)
	if err != nil {
		tb.Fatal(err)
	}
	b := &Box{tb: tb, end: os.NewFile(uintptr(fd), "ptmx")}
	tb.Cleanup(b.Unplug)
	if err := unix.IoctlSetPointerInt(fd, unix.TIOCSPTLCK, 0); err != nil {
		tb.Fatal(err)
	}
	number, err := unix.IoctlGetUint32(fd, unix.TIOCGPTN)
	if err != nil {
		tb.Fatal(err)
	}
	b.Port = fmt.Sprint("/dev/pts/", number)
	return b
}

// Take waits for n bytes.
func (b *Box) Take(n int) []byte {
	b.tb.Helper()
	got := make([]byte, n)
	_ = b.end.SetReadDeadline(time.Now().Add(patience))
	if read, err := io.ReadFull(b.end, got); err != nil {
		b.tb.Fatalf("the box got only % x of %d bytes: %v", got[:read], n, err)
	}
	return got
}

// Rest returns all that comes until the port is closed.
func (b *Box) Rest() []byte {
	b.tb.Helper()
	_ = b.end.SetReadDeadline(time.Now().Add(patience))
	got, err := io.ReadAll(b.end) // a closed port reads as EIO
	if os.IsTimeout(err) {
		b.tb.Fatal("the port was never closed")
	}
	return got
}

// Unplug makes the port fail as that of an unplugged USB device does.
func (b *Box) Unplug() { b.end.Close() }
