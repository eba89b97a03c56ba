package lsl

import (
	"context"
	"errors"
	"io"
	"math"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"go.uber.org/goleak"

	"entrain/hw"
	"entrain/internal/files/recording/series/seriestest"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

// reader checks that each index keeps its distance from the sender's counter, and
// that no sample is released before its time.
type reader struct {
	*Inlet
	lab      *lab
	distance float64 // NaN at first
	values   []float64
}

func connect(l *lab, config Config) *reader {
	l.t.Helper()
	in, err := Open(l.t.Context(), config, nil)
	if err != nil {
		l.t.Fatal(err)
	}
	l.t.Cleanup(func() { _ = in.Halt() })
	return &reader{in, l, math.NaN(), make([]float64, in.Info().Channels)}
}

// until reads while done is false. A busy machine may drop samples, and spoil
// the clock's measurement by up to the given number of samples.
func (r *reader) until(slip float64, done func() bool) error {
	ctx, cancel := context.WithTimeout(r.lab.t.Context(), time.Minute)
	defer cancel()
	for !done() {
		index, err := r.Read(ctx, r.values)
		if err != nil {
			return err
		}
		count := r.values[0]
		if math.IsNaN(r.distance) {
			r.distance = count - float64(index)
		}
		if age := time.Since(r.lab.epoch) - duration(count/testRate); age < r.Info().Delay-probeWait/2 {
			r.lab.t.Fatalf("sample %g was released at the age of %v", count, age)
		}
		if math.Abs(count-float64(index)-r.distance) > slip {
			r.lab.t.Fatalf("sample %g has index %d, but sample %g had index 0", count, index, r.distance)
		}
	}
	return nil
}

func (r *reader) some(slip float64) {
	n := 0
	if err := r.until(slip, func() bool { n++; return n > 100 }); err != nil {
		r.lab.t.Fatal(err)
	}
}

func TestFindsByNameAndKeepsCountOverLosses(t *testing.T) {
	l := newLab(t)
	lossy, other := eeg(), eeg()
	lossy.lose = func(i int) bool { return i%50 == 7 || i%300 > 270 }
	other.name = "Other"
	l.start(lossy)
	l.start(other)
	config := l.config()
	config.Name, config.Channels = "amp", []string{"1", "o2"}
	r := connect(l, config)
	info := r.Info()
	if !slices.Equal(info.Labels, []string{"Count", "O2.."}) {
		t.Errorf("the labels are %q", info.Labels)
	}
	if info.RateHz != testRate {
		t.Errorf("the nominal rate is %g Hz", info.RateHz)
	}
	if info.Delay != 600*time.Millisecond {
		t.Errorf("the delay is %v", info.Delay)
	}
	for range 3 {
		r.some(0)
	}
	if math.Abs(r.values[1]-5e-6) > 1e-15 {
		t.Errorf("5 µV came as %g V", r.values[1])
	}
	stats := r.Stats()
	if stats.Lost < 29 {
		t.Errorf("only %d samples count as lost", stats.Lost)
	}
	if math.Abs(stats.RateHz-testRate) > 1e-3 {
		t.Errorf("the measured rate is %g Hz", stats.RateHz)
	}
	if err := errors.Join(r.Halt(), r.Halt()); err != nil {
		t.Error(err)
	}
	if _, err := r.Read(t.Context(), r.values); !errors.Is(err, io.EOF) {
		t.Errorf("Read after Halt gave %v", err)
	}
}

func TestScalingFactorLeadsToVolts(t *testing.T) {
	l := newLab(t)
	amplifier := eeg()
	amplifier.format, amplifier.scaling = "int16", "0.25"
	l.start(amplifier)
	r := connect(l, l.config())
	r.some(0)
	if math.Abs(r.values[2]-1.25e-6) > 1e-15 {
		t.Errorf("5 steps of 0.25 µV came as %g V", r.values[2])
	}
}

func TestSpoiltStampsLoseNothing(t *testing.T) {
	// Each sender's trouble is counted from its first sample, and is over by sample 600.
	for name, late := range map[string]func(i int) float64{
		"bursts": func(i int) float64 { return float64(testChunk-1-i%testChunk) * (1/testRate - 2e-5) },
		"wild stamps": func(i int) float64 {
			return map[int]float64{300: 200_000, 400: -1000}[i]
		},
		"a block that is late for longer than the buffer": func(i int) float64 {
			if i >= 300 && i < 460 {
				return 0.3
			}
			return 0
		},
	} {
		t.Run(name, func(t *testing.T) {
			l := newLab(t)
			var first atomic.Int64
			first.Store(-1)
			s := eeg()
			s.late = func(i int) float64 {
				first.CompareAndSwap(-1, int64(i))
				return late(i - int(first.Load()))
			}
			l.start(s)
			r := connect(l, l.config())
			if err := r.until(math.Inf(1), func() bool { return r.values[0] > float64(first.Load()+700) }); err != nil {
				t.Fatal(err)
			}
			index, err := r.Read(t.Context(), r.values)
			if err != nil {
				t.Fatal(err)
			}
			if slip := r.values[0] - float64(index) - r.distance; slip != 0 {
				t.Errorf("the index has slipped by %g samples", slip)
			}
			if lost := r.Stats().Lost; lost != 0 {
				t.Errorf("%d samples count as lost", lost)
			}
		})
	}
}

func TestRestartOnAnotherClockIsAJumpOfTheRightSize(t *testing.T) {
	l := newLab(t)
	stop := l.start(eeg())
	r := connect(l, l.config())
	r.some(0)
	stop()
	l.mu.Lock()
	l.ahead = 12.5
	l.mu.Unlock()
	l.start(eeg())
	slip := probeWait.Seconds() / 10 * testRate
	if err := r.until(slip, func() bool { return r.Stats().Reconnections > 0 }); err != nil {
		t.Fatal(err)
	}
	r.some(slip)
	if r.Stats().Lost < 40 {
		t.Errorf("the outage is not in %+v", r.Stats())
	}
}

func TestSilentLinkIsDialledAgain(t *testing.T) {
	l := newLab(t)
	mute, silent := eeg(), make(chan struct{})
	mute.lose = func(int) bool {
		select {
		case <-silent:
			return true
		default:
			return false
		}
	}
	stop := l.start(mute)
	r := connect(l, l.config())
	close(silent)
	// The old connection stays open, but only the new outlet answers queries.
	l.mu.Lock()
	clear(l.adverts)
	l.mu.Unlock()
	l.start(eeg())
	if err := r.until(math.Inf(1), func() bool { return r.Stats().Reconnections > 0 }); err != nil {
		t.Fatal(err)
	}
	stop()
}

func TestStreamThatComesBackChangedIsAnError(t *testing.T) {
	l := newLab(t)
	stop := l.start(eeg())
	r := connect(l, l.config())
	stop()
	swapped := eeg()
	slices.Reverse(swapped.labels[:])
	l.start(swapped)
	if err := r.until(0, func() bool { return false }); !errors.Is(err, errChanged) {
		t.Errorf("got %v", err)
	}
}

func TestOpenRefuses(t *testing.T) {
	for want, change := range map[string]func(*lab, *sender, *Config){
		"several streams match":   func(l *lab, s *sender, _ *Config) { l.start(*s) },
		`one of "Amp" of type`:    func(_ *lab, _ *sender, c *Config) { c.Type, c.TimeoutS = "EMG", 3 },
		`no channel "Cz"`:         func(_ *lab, _ *sender, c *Config) { c.Channels = []string{"Cz"} },
		"states no sampling rate": func(_ *lab, s *sender, _ *Config) { s.statedRate = 0 },
		"runs at 200 Hz":          func(_ *lab, s *sender, _ *Config) { s.statedRate = 250 },
		"lsl_local_clock":         func(_ *lab, s *sender, _ *Config) { s.stampsAhead = 1.7e9 },
		"but buffer_ms is 5":      func(_ *lab, _ *sender, c *Config) { c.BufferMs = 5 },
		"buffer_ms is -1":         func(_ *lab, _ *sender, c *Config) { c.BufferMs = -1 },
		"not HOST or HOST:PORT":   func(_ *lab, _ *sender, c *Config) { c.Address += "x" },
	} {
		t.Run(want, func(t *testing.T) {
			l := newLab(t)
			s, config := eeg(), l.config()
			change(l, &s, &config)
			l.start(s)
			_, err := Open(t.Context(), config, nil)
			seriestest.Refused(t, err, want)
		})
	}
}

func TestOpenGivesUp(t *testing.T) {
	l := newLab(t)
	config := l.config()
	config.TimeoutS = 0.3
	if _, err := Open(t.Context(), config, nil); err == nil || !strings.Contains(err.Error(), "no stream answered") {
		t.Errorf("got %v", err)
	}
}

func TestChunksLeaveEvenlyAndABacklogIsDropped(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		in := newInlet(nil)
		in.info, in.sleep = hw.Info{Channels: 1, RateHz: 256, Delay: 50 * time.Millisecond}, time.Sleep
		in.queue = make(chan sample, 100)
		due := func(i int64) float64 { return 0.05 + float64(i)/256 }
		for i := range int64(100) {
			in.enqueue(sample{index: 500 + i, at: due(i), values: []float64{float64(i)}})
		}
		dst := make([]float64, 1)
		expect := func(want int64, at float64) {
			t.Helper()
			index, err := in.Read(t.Context(), dst)
			if err != nil {
				t.Fatal(err)
			}
			if index != want || dst[0] != float64(want) {
				t.Fatalf("got sample %g with the index %d, want %d", dst[0], index, want)
			}
			if math.Abs(in.now()-at) > 1e-8 {
				t.Fatalf("sample %d left at %g s, want %g s", index, in.now(), at)
			}
		}
		impatient, cancel := context.WithTimeout(t.Context(), time.Millisecond)
		defer cancel()
		if _, err := in.Read(impatient, dst); !errors.Is(err, context.DeadlineExceeded) {
			t.Fatalf("got %v", err)
		}
		for i := range int64(10) {
			expect(i, due(i))
		}
		time.Sleep(duration(50.0 / 256))
		expect(57, due(59)) // 10 ms of slack covers two periods.
		if late := in.Stats().Late; late != 47 {
			t.Errorf("%d samples count as late, want 47", late)
		}
	})
}
