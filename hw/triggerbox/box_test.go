package triggerbox

import (
	"errors"
	"io"
	"math"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"go.bug.st/serial"
)

// fakePort keeps what it is sent. While it is stalled, Drain waits for a flush.
type fakePort struct {
	serial.Port
	got             []byte
	stalled         bool
	flushed, closed chan struct{}
}

func (p *fakePort) Write(b []byte) (int, error) {
	p.got = append(p.got, b...)
	return len(b), nil
}

func (p *fakePort) Read([]byte) (int, error) {
	<-p.closed
	return 0, io.EOF
}

func (p *fakePort) Drain() error {
	if p.stalled {
		<-p.flushed
	}
	return nil
}

func (p *fakePort) ResetOutputBuffer() error {
	close(p.flushed)
	return nil
}

func (p *fakePort) Close() error {
	close(p.closed)
	return nil
}

func fake(t *testing.T, kind string, stalled bool) (*Box, *fakePort) {
	t.Helper()
	port := &fakePort{stalled: stalled, flushed: make(chan struct{}), closed: make(chan struct{})}
	b, err := newBox(port, Config{Box: kind})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = b.Close() })
	return b, port
}

func write(t *testing.T, b *Box, code float64) {
	t.Helper()
	if err := b.Write([]float64{code}); err != nil {
		t.Fatal(err)
	}
}

func expectBytes(t *testing.T, when string, got []byte, want ...byte) {
	t.Helper()
	if !slices.Equal(got, want) {
		t.Errorf("%s, the bytes are %v, want %v", when, got, want)
	}
}

func TestALatchingBoxHoldsACodeForItsWidth(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		b, port := fake(t, "triggerbox", false)
		write(t, b, 5)
		time.Sleep(7 * time.Millisecond)
		write(t, b, 0)
		expectBytes(t, "after 7 ms", port.got, 0, 5)
		time.Sleep(time.Millisecond)
		write(t, b, 0)
		write(t, b, 0)
		expectBytes(t, "after 8 ms", port.got, 0, 5, 0)

		write(t, b, 6)
		write(t, b, 6)
		if err := errors.Join(b.Halt(), b.Halt()); err != nil {
			t.Fatal(err)
		}
		expectBytes(t, "after two codes at once and two halts", port.got[3:], 6, 0, 6, 0)
	})
}

func TestCodesThatAreNeverSent(t *testing.T) {
	b, port := fake(t, "biosemi", false)
	for _, code := range []float64{255, 256, -1, math.NaN()} {
		if b.Write([]float64{code}) == nil {
			t.Errorf("%g was accepted", code)
		}
	}
	expectBytes(t, "afterwards", port.got)
}

func TestAStuckByteIsDiscardedAndIsAFailure(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		b, port := fake(t, "biosemi", true)
		write(t, b, 1)
		<-port.flushed
		if err := b.Write([]float64{2}); err == nil || !strings.Contains(err.Error(), "takes no bytes") {
			t.Errorf("the next pulse gave %v", err)
		}
		expectBytes(t, "afterwards", port.got, 1)
	})
}

func TestOpenRefuses(t *testing.T) {
	for want, c := range map[string]Config{
		"say which kind":          {},
		"resets many boxes":       {Box: "mmbt-s", Baud: 1200},
		"width_ms is NaN":         {Box: "latching", WidthMS: math.NaN()},
		"there is no port absent": {Box: "biosemi"},
	} {
		c.Port = "absent"
		if _, err := Open(t.Context(), c); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%v, want %q", err, want)
		}
	}
}
