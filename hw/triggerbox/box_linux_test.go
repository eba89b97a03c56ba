package triggerbox

import (
	"context"
	"errors"
	"strings"
	"testing"
	"time"

	"entrain/internal/rig/ptytest"
)

func plugIn(t *testing.T, kind string) (*Box, *ptytest.Box) {
	t.Helper()
	far := ptytest.New(t)
	b, err := Open(t.Context(), Config{Port: far.Port, Box: kind})
	if err != nil {
		t.Fatal(err)
	}
	return b, far
}

// A terminal that was not in raw mode would change 10, 13 and 17.
func TestExactBytesOverAPort(t *testing.T) {
	for kind, want := range map[string][]byte{
		"triggerbox": {0, 10, 0, 13, 0, 17, 0, 254, 0},
		"latching":   {0, 10, 0, 13, 0, 17, 0, 254, 0},
		"biosemi":    {10, 13, 17, 254},
		"mmbt-s":     {10, 13, 17, 254},
	} {
		b, far := plugIn(t, kind)
		for _, code := range []float64{0, 10, 0, 13, 17, 254} {
			write(t, b, code)
		}
		if err := b.Close(); err != nil {
			t.Fatal(err)
		}
		expectBytes(t, "for "+kind, far.Rest(), want...)
	}
}

func TestAnUnpluggedBoxFailsWithoutAPulse(t *testing.T) {
	b, far := plugIn(t, "biosemi")
	defer b.Close()
	far.Unplug()
	b.reading.Wait()
	if err := b.Write([]float64{0}); err == nil || !strings.Contains(err.Error(), far.Port+" is lost") {
		t.Errorf("a sample without a pulse gave %v", err)
	}
}

func TestAnArduinoIsWaitedForAndGetsNoByte(t *testing.T) {
	far := ptytest.New(t)
	ctx, cancel := context.WithTimeout(t.Context(), 20*time.Millisecond)
	defer cancel()
	if _, err := Open(ctx, Config{Port: far.Port, Box: "arduino"}); !errors.Is(err, context.DeadlineExceeded) {
		t.Errorf("opening gave %v", err)
	}
	expectBytes(t, "on opening", far.Rest())
}
