package pace

import (
	"context"
	"errors"
	"testing"
	"time"

	"entrain/hw"
)

type counter struct{ next int64 }

func (*counter) Info() hw.Info { return hw.Info{Channels: 1, RateHz: 2000} }
func (*counter) Halt() error   { return nil }

func (c *counter) Read(context.Context, []float64) (int64, error) {
	c.next++
	return c.next - 1, nil
}

func TestFramesAreNeverEarlyAndNoSampleIsDropped(t *testing.T) {
	s, err := New(&counter{}, 4)
	if err != nil {
		t.Fatal(err)
	}
	defer s.Halt() //nolint:errcheck // nothing follows
	start := time.Now()
	for want := range int64(200) {
		index, err := s.Read(t.Context(), nil)
		if err != nil {
			t.Fatal(err)
		}
		if index != want {
			t.Fatalf("the index is %d, want %d", index, want)
		}
		if due := time.Duration(index-3) * time.Second / 2000; index%4 == 3 && time.Since(start) < due {
			t.Fatalf("sample %d came after %v, not %v", index, time.Since(start), due)
		}
		if index == 100 {
			s.Spin = true
			time.Sleep(10 * time.Millisecond)
		}
	}
}

func TestWaitEndsWithItsContext(t *testing.T) {
	timer, err := NewTimer()
	if err != nil {
		t.Fatal(err)
	}
	ctx, cancel := context.WithTimeout(t.Context(), 5*time.Millisecond)
	defer cancel()
	if err := timer.Wait(ctx, time.Now().Add(time.Hour)); !errors.Is(err, context.DeadlineExceeded) {
		t.Error(err)
	}
	if err := Spin(ctx, time.Now().Add(time.Hour)); !errors.Is(err, context.DeadlineExceeded) {
		t.Error(err)
	}
	if err := errors.Join(timer.Close(), timer.Close()); err != nil {
		t.Error(err)
	}
}
